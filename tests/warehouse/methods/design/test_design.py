"""The survey design, on a polygon with a hole and a separate island."""

import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from loaders.spec import ReadOptions
from udfs.design.grid import Surveyor, choose_in_proportion
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.methods.design.stations import Request, draw_design
from warehouse.settings.sections.region import RegionSettings
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

MAINLAND = [[-64, 47], [-62, 47], [-63, 48.5], [-64, 47]]
HOLE = [[-63.2, 47.3], [-63, 47.7], [-62.8, 47.3], [-63.2, 47.3]]
ISLAND = [[-61.8, 47], [-61.5, 47], [-61.5, 47.2], [-61.8, 47]]


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    workspace = Workspace.create(tmp_path_factory.mktemp("design"), "gulf")
    shape = {"type": "MultiPolygon", "coordinates": [[MAINLAND, HOLE], [ISLAND]]}
    path = workspace.root / "bank.geojson"
    path.write_text(json.dumps({"type": "Feature", "properties": {"n": "bank"}, "geometry": shape}))
    load_files(workspace, "polygons", [path], ReadOptions(set_name="kriging", name_field="n"))
    return workspace


def area_km2(ring, crs="EPSG:4269"):
    """By the shoelace formula: positive for a ring that runs anticlockwise."""
    x, y = Transformer.from_crs(crs, "EPSG:26920", always_xy=True).transform(*np.array(ring).T)
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2e6


AREA_KM2 = area_km2(MAINLAND) + area_km2(HOLE) + area_km2(ISLAND)


def drawn(workspace, n_stations, seed=1, polygon="bank", every_cell=False):
    region = workspace.settings().section(RegionSettings)
    with workspace.read() as connection:
        request = Request("kriging", polygon, n_stations, 2, seed, every_cell)
        return draw_design(connection, region, request)


@pytest.mark.parametrize("every_cell", [False, True])
@pytest.mark.parametrize("n_stations", [1, 7, 120])
def test_each_station_has_a_cell_of_its_own_with_two_alternates(mapped, n_stations, every_cell):
    design = drawn(mapped, n_stations, every_cell=every_cell)
    by_cell = design.stations.groupby(["grid_row", "grid_column"])
    assert (
        list(by_cell["role"].agg(tuple)) == [("primary", "alternate_1", "alternate_2")] * n_stations
    )
    assert (by_cell["x_km"].agg(np.ptp) < design.side_km).all()
    assert design.cells["weight_km2"].sum() == pytest.approx(AREA_KM2, rel=1e-6)
    assert every_cell or design.side_km**2 == pytest.approx(AREA_KM2 / n_stations)


def test_the_command_writes_both_formats_and_keeps_an_earlier_design(mapped, cli, rows, tmp_path):
    table, shapes = tmp_path / "stations.csv", tmp_path / "stations.geojson"
    command = ("-w", mapped.root, "design", "bank", table, shapes, "--stations", 50, "--seed", 7)
    assert "50 stations" in cli(*command).stdout
    assert table.read_text() == drawn(mapped, 50, seed=7).csv() != drawn(mapped, 50, seed=8).csv()
    stations = pd.read_csv(table)
    features = json.loads(shapes.read_text())["features"]
    points = [f["geometry"]["coordinates"] for f in features[:150]]
    assert points == pytest.approx(stations[["longitude", "latitude"]].to_numpy(), abs=3e-5)
    full = next(f for f in features[150:] if f["properties"]["cell_share"] == 1)
    ring = full["geometry"]["coordinates"][0]
    assert area_km2(ring, "EPSG:4326") == pytest.approx(AREA_KM2 / 50, rel=1e-4)
    inside = f"""select count(*) as n from st_read('{shapes}') as point
        join st_read('{shapes}') as cell using (station)
        where point.role <> 'cell' and cell.role = 'cell' and st_contains(cell.geom, point.geom)"""
    assert rows(mapped, inside) == [{"n": 150}]
    assert "--overwrite" in cli(*command, fails=True).stderr


def test_every_place_is_equally_likely_to_be_sampled(connection):
    """A right triangle's centroid is a third of the way along each leg."""
    triangle = "select st_aswkb('POLYGON((0 0, 90 0, 0 30, 0 0))'::geometry)::blob"
    surveyor, points = Surveyor(connection, connection.sql(triangle).fetchone()[0], seed=1), []
    for _ in range(20):
        grid, is_chosen = surveyor.sampled_grid(30)
        points += list(surveyor.points(grid.cells[is_chosen], 3).reshape(-1, 2))
    x_km, y_km = np.array(points).T
    assert (x_km / 90 + y_km / 30 < 1).all()
    assert [x_km.mean(), y_km.mean()] == pytest.approx([30, 10], rel=0.03)


def test_a_partial_cell_is_chosen_as_often_as_its_share():
    share, rng = np.array([0.1, 1, 0.9, 0.5, 1, 0.25, 0.25]), np.random.default_rng(0)
    chosen = np.array([choose_in_proportion(share, rng) for _ in range(4000)])
    assert set(chosen.sum(axis=1)) == {4}
    assert chosen.mean(axis=0) == pytest.approx(share, abs=0.025)


def test_an_unknown_polygon_is_answered_with_the_known_ones(mapped):
    with pytest.raises(OpilioError, match="Use one of bank"):
        drawn(mapped, 10, polygon="gulf")
