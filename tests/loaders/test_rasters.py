import h5netcdf
import numpy as np
import pytest
import rasterio
import tifffile
from pyproj import CRS
from scipy.io import netcdf_file

from loaders.errors import LoadError

# North is up: one cell of land, and one with no value.
ELEVATIONS = np.array([[-10.5, -20, 5], [-30, -9999, -40]], np.float32)
SEA = {(-63.75, 47.75): 10.5, (-63.25, 47.75): 20, (-63.75, 47.25): 30, (-62.75, 47.25): 40}
LONGITUDES, LATITUDES = np.array([-63.75, -63.25, -62.75]), np.array([47.75, 47.25])


def points(rows):
    return {(row["longitude"], row["latitude"]): row["depth_m"] for row in rows.kept}


def geotiff(path, values=ELEVATIONS, corner=(-64, 48), cell=0.5, epsg=4326, point=False, **options):
    is_projected = epsg != 4326
    keys = [1, 1, 0, 3, 1024, 0, 1, 2 - is_projected, 1025, 0, 1, 1 + point]
    keys += [3072 if is_projected else 2048, 0, 1, epsg]
    tags = [
        (33550, "d", 3, (cell, cell, 0)),
        (33922, "d", 6, (0, 0, 0, *corner, 0)),
        (34735, "H", len(keys), keys),
        (42113, "s", 0, "-9999"),
    ]
    tifffile.imwrite(path, values, extratags=tags, **options)
    return path


def netcdf(path, grids, axes, is_classic=False, **attributes):
    with netcdf_file(path, "w") if is_classic else h5netcdf.File(path, "w") as file:
        variables = {name: ((name,), values, {}) for name, values in axes.items()}
        variables |= {name: (tuple(axes), values, attributes) for name, values in grids.items()}
        if is_classic:
            for name, values in axes.items():
                file.createDimension(name, len(values))
        else:
            file.dimensions = {name: len(values) for name, values in axes.items()}
        for name, (dimensions, values, notes) in variables.items():
            if is_classic:
                variable = file.createVariable(name, values.dtype, dimensions)
                variable[:] = values
                variable._attributes.update(notes)
            else:
                file.create_variable(name, dimensions, data=values).attrs.update(notes)
    return path


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw", "predictor": 3},
        {"compression": "zlib", "tile": (16, 16), "bigtiff": True, "byteorder": ">"},
        {"corner": (-63.75, 47.75), "point": True},
        {"corner": (296, 48)},
    ],
)
def test_a_geotiff_gives_the_depth_at_the_centre_of_each_cell_at_sea(read, tmp_path, options):
    rows = read("bathymetry", geotiff(tmp_path / "sea.tif", **options))
    assert points(rows) == SEA
    assert "4 of 6 cells are below sea level" in rows.staged.warnings[0]


def test_a_projected_geotiff_is_placed_in_degrees(read, tmp_path):
    # The centre of the first cell is on the central meridian of UTM zone 20, at 45° north.
    corner = (500_000 - 500, 4_982_950.4 + 500)
    first = read("bathymetry", geotiff(tmp_path / "a.tif", corner=corner, cell=1000, epsg=32620))
    assert next(iter(points(first))) == pytest.approx((-63, 45), abs=1e-6)
    unnamed = geotiff(tmp_path / "b.tif", corner=corner, cell=1000, epsg=32767)
    with pytest.raises(LoadError, match="--crs"):
        read("bathymetry", unnamed)
    assert points(read("bathymetry", unnamed, crs="EPSG:32620")) == points(first)


def test_depths_are_not_taken_for_land_and_the_remedy_works(read, tmp_path):
    path = geotiff(tmp_path / "depths.tif", np.where(ELEVATIONS < 0, -ELEVATIONS % 9999, 0))
    with pytest.raises(LoadError, match="--column 'depth_m = value'"):
        read("bathymetry", path)
    assert SEA.items() <= points(read("bathymetry", path, columns={"depth_m": "value"})).items()
    query = "select *, -value as depth_m from file where value < 0"
    assert points(read("bathymetry", geotiff(path), query=query)) == SEA


@pytest.mark.parametrize("is_classic", [True, False])
def test_netcdf_is_unpacked_whatever_the_order_of_its_axes(read, tmp_path, is_classic):
    packed = np.where(ELEVATIONS == -9999, 999, (ELEVATIONS + 10) * 2).astype(np.int16)
    notes = {"scale_factor": 0.5, "add_offset": -10.0, "missing_value": 999, "units": "m"}
    axes = {"lat": LATITUDES, "lon": LONGITUDES}
    path = netcdf(
        tmp_path / "a.nc", {"elevation": packed, "tid": packed}, axes, is_classic, **notes
    )
    assert points(read("bathymetry", path)) == SEA
    turned = {"time": np.zeros(1), "longitude": LONGITUDES + 360, "latitude": LATITUDES}
    path = netcdf(tmp_path / "b.nc", {"h": packed.T[None]}, turned, is_classic, **notes)
    assert points(read("bathymetry", path)) == SEA


@pytest.mark.parametrize("is_classic", [True, False])
def test_netcdfs_own_fill_is_no_depth_however_it_is_scaled(read, tmp_path, is_classic):
    packed = np.where(ELEVATIONS == -9999, -32767, ELEVATIONS * 10).astype(np.int16)
    axes = {"lat": LATITUDES, "lon": LONGITUDES}
    path = netcdf(tmp_path / "a.nc", {"z": packed}, axes, is_classic, scale_factor=0.1)
    assert points(read("bathymetry", path)) == SEA


def test_netcdf_says_its_direction_unit_and_projection(read, tmp_path):
    axes, depths = {"lat": LATITUDES, "lon": LONGITUDES}, -ELEVATIONS
    path = netcdf(tmp_path / "a.nc", {"h": depths}, axes, positive="down", missing_value=9999)
    assert points(read("bathymetry", path)) == SEA
    in_feet = read(
        "bathymetry", netcdf(path, {"z": ELEVATIONS / 0.3048}, axes, units="feet", valid_min=-999.0)
    )
    assert points(in_feet) == pytest.approx(SEA)
    with pytest.raises(LoadError, match='"dbar", which is not a known length'):
        read("bathymetry", netcdf(path, {"z": ELEVATIONS}, axes, units="dbar"))
    with pytest.raises(LoadError, match="--sheet: a, b"):
        read("bathymetry", netcdf(path, {"a": depths, "b": depths}, axes))
    axes = {"y": np.array([4982.9504, 4981]), "x": np.array([500.0, 501, 502])}
    netcdf(path, {"z": ELEVATIONS}, axes, grid_mapping="crs", missing_value=-9999)
    with h5netcdf.File(path, "a") as file:
        file["x"].attrs["units"] = "km"
        file.create_variable("crs", (), int).attrs["crs_wkt"] = CRS(32620).to_wkt()
    assert next(iter(points(read("bathymetry", path)))) == pytest.approx((-63, 45), abs=1e-6)


def test_pictures_and_damaged_grids_are_refused(read, tmp_path):
    with pytest.raises(LoadError, match="is a picture"):
        read("bathymetry", geotiff(tmp_path / "map.tif", np.zeros((4, 4, 3), np.uint8)))
    axes = {"lat": LATITUDES, "lon": LONGITUDES}
    for path in geotiff(tmp_path / "a.tif"), netcdf(tmp_path / "a.nc", {"z": ELEVATIONS}, axes):
        with pytest.raises(LoadError, match="cut short"):
            read("bathymetry", path.read_bytes()[:-10])


@pytest.mark.parametrize(
    ("crs", "metres"), [("EPSG:4326+3855", -1), ("EPSG:4269+6360", -0.3048), ("EPSG:4326+5715", 1)]
)
def test_gdals_scale_and_vertical_system_and_a_fill_that_it_was_not_told_of(
    read, tmp_path, crs, metres
):
    packed = np.where(ELEVATIONS == -9999, -9999, ELEVATIONS * -10 * np.sign(metres))
    place = {"crs": crs, "transform": rasterio.Affine(0.5, 0, -64, 0, -0.5, 48)}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 3, 2, 1, dtype="int16", **place) as tiff:
        tiff.scales = [0.1]  # GDAL drops it if the cells are written first.
        tiff.write(packed.astype(np.int16), 1)
    expected = {place: depth * abs(metres) for place, depth in SEA.items()}
    assert points(read("bathymetry", tmp_path / "a.tif")) == pytest.approx(expected)


@pytest.mark.parametrize("limits", [np.array([-500, 500], np.int16), np.array([-50.0, 50.0])])
def test_netcdfs_valid_range_packed_or_not(read, tmp_path, limits):
    packed = np.where(ELEVATIONS == -9999, -501, ELEVATIONS * 10).astype(np.int16)
    axes = {"lat": LATITUDES, "lon": LONGITUDES}
    path = netcdf(tmp_path / "a.nc", {"z": packed}, axes, scale_factor=0.1, valid_range=limits)
    assert points(read("bathymetry", path)) == SEA


def test_depths_with_some_shore_are_not_read_as_elevations(read, tmp_path):
    axes, path = {"lat": LATITUDES, "lon": LONGITUDES}, tmp_path / "a.nc"
    for values in (ELEVATIONS, -ELEVATIONS):
        assert points(read("bathymetry", netcdf(path, {"depth": values}, axes))) == SEA
    with pytest.raises(LoadError, match="which way"):
        read("bathymetry", netcdf(path, {"z": -ELEVATIONS}, axes))


def test_a_rotated_grid_is_placed_by_its_pole(read, tmp_path):
    axes = {"rlat": np.array([0.0, 1]), "rlon": np.array([0.0, 1, 2])}
    path = netcdf(tmp_path / "a.nc", {"z": ELEVATIONS}, axes, grid_mapping="pole")
    with pytest.raises(LoadError, match="rotated"):
        read("bathymetry", path, crs="EPSG:4326")
    with h5netcdf.File(path, "a") as file:
        file["rlon"].attrs["units"] = file["rlat"].attrs["units"] = "degrees"
        file.create_variable("pole", (), int).attrs.update(
            grid_mapping_name="rotated_latitude_longitude",
            grid_north_pole_latitude=43.0,
            grid_north_pole_longitude=116.0,
        )
    # The origin is a quarter turn from the pole, on the meridian opposite to it.
    assert next(iter(points(read("bathymetry", path)))) == pytest.approx((-64, 47))
