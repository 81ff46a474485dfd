"""The model places activities square by square. Testing each point must give the same areas."""

import json

import numpy as np
import pandas as pd
import pytest

from loaders.spec import ReadOptions
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow


def ragged(rng, centre, radius, n_corners):
    angles = np.linspace(0, 2 * np.pi, n_corners, endpoint=False)
    reach = radius * rng.uniform(0.6, 1, (n_corners, 1))
    return (centre + reach * np.column_stack([np.cos(angles), np.sin(angles)])).round(4).tolist()


def outlines(rng):
    return {
        "coast with an island": [ragged(rng, [-63, 47], 0.6, 90), ragged(rng, [-63, 47], 0.1, 9)],
        "overlapping": [ragged(rng, [-62.6, 47.2], 0.3, 30)],
        "along the squares": [[[-64, 47], [-63.7, 47], [-63.7, 47.3], [-64, 47.3]]],
        "touching": [[[-63.7, 47], [-63.65, 47], [-63.7, 47.3]]],
        "within one square": [[[-63.29, 47.01], [-63.26, 47.01], [-63.26, 47.04]]],
    }


@pytest.fixture(scope="module")
def placed(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("placed"), np.random.default_rng(3)
    workspace, rings = Workspace.create(folder, "gulf"), outlines(rng)
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in each]},
        }
        for name, each in rings.items()
    ]
    areas = folder / "areas.geojson"
    areas.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    load_files(workspace, "polygons", [areas], ReadOptions(set_name="fishing"))

    corners = [np.array(ring) for each in rings.values() for ring in each]
    on_edges = [(ring + np.roll(ring, 1, axis=0)) / 2 for ring in corners]
    lattice = np.mgrid[-64.1:-62.2:0.05, 46.3:47.7:0.05].reshape(2, -1).T
    scattered = rng.uniform([-64.1, 46.3], [-62.2, 47.7], (6000, 2))
    points = np.vstack([*corners, *on_edges, lattice, scattered]).round(5)
    trips = pd.DataFrame(points, columns=["longit_gis", "latit_gis"])
    days = pd.to_timedelta(rng.integers(0, 500, len(trips)), "D")
    trips.assign(
        nbpc=77_000 + trips.index % 40,
        no_voy=trips.index,
        date_deb=pd.Timestamp("2010-05-01") + days,
        engin=rng.choice([66, 68], len(trips)),
        cod_esp=705,
        pds_vif=rng.integers(100, 900, len(trips)),
        nb_engin=50,
    ).to_csv(folder / "ziff.csv", index=False)
    load_files(workspace, "ziff", [folder / "ziff.csv"])
    (run,) = run_jobs(workspace, ["cpue"])
    assert run.status == "succeeded", run.message
    return workspace


def test_each_position_is_in_the_smallest_area_that_covers_it(placed, rows):
    query = """select area, (
            select arg_min(name, st_area(geometry)) from raw.polygons
            where st_covers(geometry, st_point(longitude, latitude))
        ) as expected from marts.fishing_activity"""
    found = pd.DataFrame(rows(placed, query)).fillna("none")
    assert found["area"].tolist() == found["expected"].tolist()
    assert found["area"].nunique() == 6


def test_soak_is_the_time_since_the_last_day_of_landing_that_year(placed, rows):
    query = "select vessel_id, gear_code, year, landing_date, soak_days from marts.fishing_activity"
    found = pd.DataFrame(rows(placed, query)).astype({"landing_date": "datetime64[s]"})
    series = ["vessel_id", "gear_code", "year"]
    days = found[[*series, "landing_date"]].drop_duplicates().sort_values("landing_date")
    both = found.merge(days.assign(expected=days.groupby(series)["landing_date"].diff().dt.days))
    assert len(days) < len(both)
    np.testing.assert_array_equal(both["soak_days"].astype(float), both["expected"])
