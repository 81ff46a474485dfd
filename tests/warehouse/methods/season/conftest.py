"""Four simulated seasons of two areas. The last is a third done, and has planted errors."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from loaders.spec import ReadOptions
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

WESTS = {"17": -66.0, "19": -64.0}
ZIFF_NAMES = {"vessel": "nbpc", "trip": "no_voy", "date": "date_deb", "caught": "date_cap"}
ZIFF_NAMES |= {"kg": "pds_vif", "traps": "nb_engin", "area": "cr_quota", "lat": "latit_gis"}
ZIFF_NAMES |= {"lon": "longit_gis"}


def simulate(rng):
    trips = pd.DataFrame(
        {"vessel": 1000 * int(area) + vessel, "trip": trip, "area": area}
        | {"date": pd.Timestamp(year, 4, 15) + pd.Timedelta(days=3 * trip + vessel % 3)}
        | {"lon": west + rng.uniform(0.05, 0.95), "lat": 47 + rng.uniform(0.05, 0.7)}
        for year in range(2021, 2025)
        for area, west in WESTS.items()
        for vessel in range(15)
        for trip in range(1, 9 if year == 2024 else 25)
    ).round({"lon": 4, "lat": 4})
    trips["traps"] = rng.integers(60, 100, len(trips))
    power = np.exp(0.2 * np.sin(trips["vessel"]) - 0.02 * trips["trip"])
    trips["kg"] = (20 * power * trips["traps"] * rng.gamma(6, 1 / 6, len(trips))).round()
    return trips.assign(caught=trips["date"] - pd.Timedelta(days=1))


def plant(trips):
    """Gives the ZIFF records, the logbook, and each rule with the vessel that breaks it."""
    logbook = trips[trips["date"].dt.year == 2024].drop(columns="caught")
    logbook["kg"] = (
        logbook["kg"] * np.random.default_rng(2).lognormal(0, 0.1, len(logbook))
    ).round()
    ziff = trips.copy()

    def of(vessel):
        return logbook.index[(logbook["vessel"] == vessel) & (logbook["trip"] == 3)]

    ziff.loc[of(17001), ["lon", "lat"]] = -65.5, 47.9
    ziff.loc[of(17002), "lon"] += 2
    for table in (ziff, logbook):
        table.loc[of(17003), "kg"] = 700 * trips.loc[of(17003), "traps"]
    ziff.loc[of(17004), "caught"] += pd.Timedelta(days=40)
    logbook.loc[of(17005), "kg"] = (2.2046 * trips.loc[of(17005), "kg"]).round()
    ziff = pd.concat([ziff.drop(of(17006)), ziff.loc[of(17007)].assign(trip=99)])
    logbook.loc[of(17007), "kg"] *= 2
    planted = {"on_land": 1, "outside_unit": 2, "catch_rate": 3, "caught_after_landed": 4}
    planted |= {"weight_differs": 5, "no_landing": 6, "keyed_twice": 7}
    return ziff, logbook, {rule: f"01700{n}" for rule, n in planted.items()}


def boxes(path, corners):
    features = [
        {"type": "Feature", "properties": {"name": name}}
        | {
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]],
            }
        }
        for name, (w, s, e, n) in corners.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return [path]


@pytest.fixture(scope="session")
def records():
    return plant(simulate(np.random.default_rng(1)))


@pytest.fixture(scope="session")
def fishery(tmp_path_factory, records, hostile_name):
    folder = tmp_path_factory.mktemp("season")
    workspace = Workspace.create(folder / "workspace", "none")
    ziff, logbook, _ = records
    for name, corners in {
        "fishing": {area: (west, 47, west + 1, 48) for area, west in WESTS.items()},
        "coastline": {"island": (-65.7, 47.8, -65.3, 48.2)},
    }.items():
        paths = boxes(folder / f"{name}.geojson", corners)
        load_files(workspace, "polygons", paths, ReadOptions(set_name=name))
    ziff_path = folder / f"{hostile_name.replace('/', '').replace('<', '').replace('>', '')}.csv"
    ziff.rename(columns=ZIFF_NAMES).assign(engin=68, cod_esp=705).to_csv(ziff_path, index=False)
    logbook.to_csv(folder / "logbook.csv", index=False)
    (folder / "quotas.csv").write_text("year,area,quota_t\n2024,17,250\n2024,19,500\n")
    load_files(workspace, "ziff", [ziff_path])
    load_files(workspace, "logbooks", [folder / "logbook.csv"])
    load_files(workspace, "quotas", [folder / "quotas.csv"])
    runs = run_jobs(workspace)
    assert {run.status for run in runs} <= {"succeeded", "waiting"}, [run.message for run in runs]
    return workspace


@pytest.fixture
def own_fishery(fishery, tmp_path):
    return Workspace(shutil.copytree(fishery.root, tmp_path / "copy"))
