import json
import zipfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
from pyproj import Geod, Transformer

from loaders import limits
from loaders.errors import LoadError
from loaders.kinds import all_kinds

SQUARE = [[-63, 47], [-62, 47], [-62, 48], [-63, 48], [-63, 47]]
BOW_TIE = [[-63, 47], [-62, 48], [-62, 47], [-63, 48], [-63, 47]]
DEGREES = {"set_name": "kriging", "crs": "EPSG:4326"}


def vertices(ring, name="a"):
    return "".join(f"{name},{x},{y}\n" for x, y in ring)


def extent(connection):
    box = connection.sql("select st_extent(geometry) from staged_kept").fetchone()[0]
    return list(box.values())


@pytest.fixture
def geojson(tmp_path):
    shapes = [
        ("square", 1, {"type": "Polygon", "coordinates": [SQUARE]}),
        ("bow tie", 1, {"type": "Polygon", "coordinates": [BOW_TIE]}),
        (" ", 1, {"type": "Polygon", "coordinates": [SQUARE]}),
        ("coast", 1, {"type": "LineString", "coordinates": SQUARE}),
        ("nothing", 1, None),
        ("flat", 1, {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2], [0, 0]]]}),
        ("other", 2, {"type": "Polygon", "coordinates": [SQUARE]}),
    ]
    features = [
        {"type": "Feature", "properties": {"name": name, "code": code}, "geometry": shape}
        for name, code, shape in shapes
    ]
    path = tmp_path / "l'île [1].geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture
def export(connection, tmp_path):
    """Writes the square in UTM 20N."""

    def export(name, driver):
        ring = Transformer.from_crs(4326, 32620, always_xy=True).itransform(SQUARE)
        wkt = f"POLYGON(({', '.join(f'{x} {y}' for x, y in ring)}))"
        connection.execute(
            f"""copy (select 'Étang' as label, st_geomfromtext('{wkt}') as geom)
            to '{tmp_path / name}' (format gdal, driver '{driver}', srs 'EPSG:32620')"""
        )
        return tmp_path / name

    return export


def test_features_are_kept_repaired_set_aside_or_left_out(read, geojson):
    reading = read("polygons", geojson, set_name="kriging", where="code = 1")
    assert (reading["name"], reading["polygon_set"]) == (["square", "bow tie"], ["kriging"] * 2)
    assert list(reading.reasons) == [3, 4, 5, 6]
    assert reading.staged.warnings[0] == "--where left out 1 of 7 features."
    assert reading["repair"][0] is None
    square_m2, _ = Geod(ellps="WGS84").polygon_area_perimeter(*zip(*SQUARE, strict=True))
    assert float(reading["repair"][1].split()[-2]) == pytest.approx(square_m2 / 2e6, rel=0.01)


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.shp", "ESRI Shapefile"),
        ("a.gpkg", "GPKG"),
        ("a.fgb", "FlatGeobuf"),
        ("a.json", "GeoJSON"),
    ],
)
def test_projected_input_becomes_degrees(read, connection, export, name, driver):
    reading = read("polygons", export(name, driver), set_name="a", name_field="LABEL")
    assert (reading["name"], reading["source_crs"]) == (["Étang"], ["EPSG:32620"])
    assert extent(connection) == pytest.approx([-63, 47, -62, 48])


def test_a_shapefile_is_several_files_and_may_be_zipped(read, export, tmp_path):
    path, options = export("a.shp", "ESRI Shapefile"), {"set_name": "a", "name_field": "label"}
    members = all_kinds()["polygons"].members(path)
    assert [member.suffix for member in members] == [".shp", ".dbf", ".prj", ".shx"]
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for member in members:
            archive.write(member, f"maps/A{member.suffix.upper()}")
    assert read("polygons", tmp_path / "b.zip", **options)["name"] == ["Étang"]
    with pytest.raises(LoadError, match="contradicts the file"):
        read("polygons", path, crs="EPSG:32621", **options)
    path.with_suffix(".prj").unlink()
    with pytest.raises(LoadError, match="--crs"):
        read("polygons", path, **options)
    path.with_suffix(".shx").unlink()
    with pytest.raises(LoadError, match=r"\.shx file is missing"):
        read("polygons", path, **options)


def test_attributes_in_windows_1252(read, export):
    path = export("a.shp", "ESRI Shapefile")
    table = path.with_suffix(".dbf")
    contents = table.read_bytes().replace("Étang".encode(), b"\xc9tang ")
    contents = contents.replace(b"label\0", b"r\xe9gion")
    table.write_bytes(contents.replace(b"\xc9tang  ", b"L\x92\xc9tang"))
    assert read("polygons", path, set_name="a", name_field="région")["name"] == ["L’Étang"]


def test_a_table_of_vertices(read, connection):
    rows = vertices(SQUARE[:4], "01") + "NA,NA,NA\n" + vertices(SQUARE, "01") + "02,-60,47\n"
    reading = read("polygons", "zone,x,y\n" + rows, name_field="zone", **DEGREES)
    assert (reading["name"], list(reading.reasons)) == (["01", "01"], [3])
    assert extent(connection) == [-63, 47, -62, 48]


TABLE = "name,lon,lat\n" + vertices(SQUARE)


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        (TABLE, {"set_name": None}, "--set"),
        (TABLE, {"crs": None}, "--crs"),
        (TABLE, {"crs": "EPSG:0"}, "not a known system"),
        (TABLE, {"crs": "EPSG:32620"}, "cannot be the metres"),
        (TABLE.replace("47", "4700"), {}, "cannot be the degrees"),
        (
            "name,x,y\n" + vertices([(52e5, 5e5), (53e5, 5e5), (53e5, 6e5)]),
            {"crs": "EPSG:32620"},
            "far outside",
        ),
        (TABLE, {"name_field": "label"}, "--name-field.*name, lon, lat"),
        (TABLE, {"where": "name = 'b'"}, "no feature matches"),
        (TABLE, {"where": "name + 1 > 0"}, "cannot be evaluated"),
        (TABLE, {"where": "name in (select 1)"}, "query"),
        (TABLE.replace("-62,48", "-62,4x"), {}, "line 4.*change shape"),
    ],
)
def test_refusals(read, contents, options, message):
    with pytest.raises(LoadError, match=message):
        read("polygons", contents, **DEGREES | options)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".kml", ".fgb", ".mif"])
def test_a_damaged_map_is_refused(read, tmp_path, suffix):
    path = tmp_path / f"map{suffix}"
    path.write_text('{"type": "FeatureCollection", "features": [{')
    with pytest.raises(LoadError, match="cannot be read"):
        read("polygons", path, **DEGREES)


def test_too_many_vertices(read, geojson, monkeypatch):
    monkeypatch.setattr(limits, "POLYGON_VERTICES", 10)
    with pytest.raises(LoadError, match="over the limit"):
        read("polygons", geojson, **DEGREES)


def test_the_real_maps(read, connection, shared):
    maps = shared / "data/gulf-maps"
    zones = maps / "fishing.zone.polygons.shp"
    assert read("polygons", zones, set_name="a", name_field="label", where="spcs_cd = 2526").kept
    strata = read("polygons", maps / "survey.stratum.polygons.shp", name_field="label", **DEGREES)
    assert sum(repair is not None for repair in strata["repair"]) >= 4
    assert connection.sql("select bool_and(st_isvalid(geometry)) from staged_kept").fetchone()[0]
    read("polygons", maps / "scs.kriging.polygons.shp", where="name = 'gulf'", **DEGREES)
    area = "st_area(st_transform(geometry, 'EPSG:4326', 'EPSG:26920')) / 1e6"
    (gulf_km2,) = connection.sql(f"select {area} from staged_kept").fetchone()
    assert gulf_km2 == pytest.approx(58_050, abs=10)


def test_a_mapping_names_and_chooses_the_features_of_a_map(read, geojson):
    rows = read("polygons", geojson, set_name="a", columns={"name": "'zone ' || code"})
    assert dict(zip(rows["line"], rows["name"], strict=True))[7] == "zone 2"
    query = "select upper(name) as name from file where code > 1"
    rows = read("polygons", geojson, set_name="a", query=query)
    assert (rows["line"], rows["name"]) == ([7], ["OTHER"])
    with pytest.raises(LoadError, match="one `name`"):
        read("polygons", geojson, set_name="a", query="select distinct name from file")


def test_a_mapping_applies_to_a_table_of_vertices(read, connection):
    columns = {"longitude": "-west", "latitude": "north", "name": "'bank'"}
    rows = read("polygons", "west,north\n63,47\n62,47\n62,48\n", **DEGREES, columns=columns)
    assert rows["name"] == ["bank"]


@pytest.mark.parametrize("notation", ["signed", "0 to 360", "projected"])
def test_a_polygon_across_180_is_cut_there_and_keeps_its_area(read, connection, notation):
    ring = [(179, 51), (181, 51.2), (181.5, 52), (179.5, 51.6), (179.2, 52.4)]
    written, crs = {
        "signed": ([((x + 180) % 360 - 180, y) for x, y in ring], "EPSG:4326"),
        "0 to 360": (ring, "EPSG:4326"),
        "projected": (
            Transformer.from_crs(4326, 3338, always_xy=True).itransform(ring),
            "EPSG:3338",
        ),
    }[notation]
    read("polygons", "name,x,y\n" + vertices(written), set_name="kriging", crs=crs)
    query = (
        "select st_area_spheroid(geometry), st_contains(geometry, st_point(-179.5, 51.4)), repair"
    )
    area_m2 = Geod(ellps="WGS84").polygon_area_perimeter(*zip(*ring, strict=True))[0]
    found = connection.sql(f"{query} from staged_kept").fetchall()
    assert found == [(pytest.approx(area_m2, rel=0.005), True, None)]


@pytest.mark.parametrize("driver", ["KML", "LIBKML"])
def test_the_attributes_of_kml_as_gdal_writes_it(read, connection, tmp_path, driver):
    ring = ", ".join(f"{x} {y}" for x, y in SQUARE)
    shape = connection.sql(f"select st_aswkb('POLYGON(({ring}))'::geometry)::blob").fetchone()[0]
    shapes, zones = np.array([shape] * 2, object), np.array(["Baie <é>", "12"], object)
    path = tmp_path / "zones.kml"
    place = {"driver": driver, "geometry_type": "Polygon", "crs": "EPSG:4326"}
    pyogrio.raw.write(path, shapes, [np.array([1, 2]), zones], ["code", "zone"], **place)
    assert read("polygons", path, set_name="a", name_field="zone")["name"] == ["Baie <é>", "12"]
    assert read("polygons", path, set_name="a", name_field="zone", where="code = 2")["line"] == [2]


def test_multisurfaces_of_a_geopackage(read, connection):
    # From GDAL: a square degree with straight sides, and a circle of radius one degree.
    path = Path(__file__).parent / "files" / "multisurfaces.zip"
    assert read("polygons", path, set_name="a")["name"] == ["flat", "round"]
    areas = connection.sql("select st_area(geometry) from staged_kept order by line").fetchall()
    assert np.ravel(areas) == pytest.approx([1, np.pi], rel=0.002)


def test_a_table_of_package_sf(read, connection):
    """Saved by sf 1.0 in UTM 20N: a square of 10 km with a hole of 2, two squares, and a point."""
    found = read("polygons", Path(__file__).parent / "files" / "sf_polygons.rds", set_name="s")
    assert (found["name"], list(found.reasons)) == (["Baie", "Îles"], [3])
    query = """select st_area(st_transform(geometry, 'EPSG:4326', 'EPSG:32620')) / 1e6
        from staged_kept order by line"""
    assert [km2 for (km2,) in connection.execute(query).fetchall()] == pytest.approx([96, 125])
