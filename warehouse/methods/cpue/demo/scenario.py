"""ZIFF files and a logbook from two fishing areas on the made-up bank."""

from pathlib import Path

import numpy as np
import pandas as pd

from loaders.spec import ReadOptions
from warehouse.demo import sea
from warehouse.demo.crab_stock import AREA_SHARES, simulate_stock
from warehouse.demo.scenario import Files, Scenario, Simulation
from warehouse.methods.cpue.demo.trap_fishery import as_ziff, simulate_trips
from warehouse.store.tables import Field, Table

TRUTH = Table(
    "true_cpue_index",
    "Simulated truth: one row per fishing area and year.",
    (
        Field("area", "VARCHAR", "Fishing area."),
        Field("year", "INTEGER", "Year of the fishery."),
        Field("truth", "DOUBLE", "Abundance, divided by its mean over years."),
    ),
)
# Each area's share of a turn around the bank, its vessels and the trips that each makes.
_AREAS = {"north": ((0.0, 0.5), 60, 25), "south": ((0.5, 1.0), 40, 22)}
_ROCK_CRAB = 704
_EXTRACT_NAME = "ziff_this_season.csv"
# The bank is richer than the fishery that `simulate_trips` describes.
_RICHNESS = 3


def simulate_fishery(folder: Path, seed: int) -> Simulation:
    rng = np.random.default_rng([seed, 3])
    landed_t = simulate_stock(seed)["landings"]
    landings, truth = [], []
    for number, (area, (turns, n_vessels, n_trips)) in enumerate(_AREAS.items()):
        # The fishery takes a fixed share of the stock.
        abundance = landed_t * rng.lognormal(0, 0.12, len(landed_t))
        abundance /= abundance.mean()
        trips = simulate_trips(abundance.to_dict(), n_vessels, n_trips, rng)
        angles = 2 * np.pi * rng.uniform(turns[0] + 0.02, turns[1] - 0.02, len(trips))
        reach = rng.uniform(0.2, 0.95, (len(trips), 1)) * sea.HALF_AXES_KM
        xy_km = sea.CENTRE_KM + reach * np.column_stack([np.cos(angles), np.sin(angles)])
        trips[["longitude", "latitude"]] = sea.degrees(xy_km).round(4)
        trips = _with_landings(trips, AREA_SHARES[area] * landed_t)
        landings.append(trips.assign(vessel=trips["vessel"] + 12_000 + 1000 * number))
        truth.append(abundance.rename("truth").reset_index().assign(area=area))
    every_trip = pd.concat(landings, ignore_index=True)
    ziff = folder / "ziff.csv"
    # Eight boats also land rock crab, in the same file.
    others = every_trip[every_trip["vessel"] < 12_008]
    rock_crab = as_ziff(others.assign(catch_kg=others["catch_kg"] // 20)).assign(cod_esp=_ROCK_CRAB)
    pd.concat([as_ziff(every_trip), rock_crab]).to_csv(ziff, index=False)
    _write_extract(folder / _EXTRACT_NAME, every_trip)
    outlines = {area: sea.outline_km(*turns) for area, (turns, _, _) in _AREAS.items()}
    areas = sea.write_polygons(folder / "fishing_areas.geojson", outlines)
    files = [
        Files("polygons", [areas], ReadOptions(set_name="fishing")),
        Files("ziff", [ziff]),
        Files("logbooks", [_write_logbook(folder / "journal_de_bord.csv", every_trip)]),
    ]
    return Simulation(files, {TRUTH: pd.concat(truth)})


def _with_landings(trips: pd.DataFrame, landings_t: pd.Series) -> pd.DataFrame:
    """The same catch rates, from as many traps as it takes to land so much in each year."""
    years = trips["date"].dt.year
    catch_kg = _RICHNESS * trips["catch_kg"]
    effort = 1000 * years.map(landings_t) / catch_kg.groupby(years).transform("sum")
    traps = (effort * trips["traps"]).round()
    return trips.assign(
        traps=traps.astype(int), catch_kg=(catch_kg * traps / trips["traps"]).round()
    )


def _write_extract(path: Path, trips: pd.DataFrame) -> None:
    """The first weeks of the next season, with an error of each of four kinds."""
    last = trips[trips["date"].dt.year == trips["date"].max().year]
    early = last[last["date"] < last["date"].quantile(0.4)].reset_index(drop=True)
    ziff = as_ziff(early.assign(date=early["date"] + pd.Timedelta(days=365)))
    ziff["date_cap"] = ziff["date_deb"]
    ziff.loc[20, "pds_vif"] *= 10
    ziff.loc[140, "latit_gis"] += 2
    ziff.loc[260, "date_cap"] += pd.Timedelta(days=30)
    pd.concat([ziff, ziff.loc[[380]].assign(no_voy=99)]).to_csv(path, index=False)


def _this_season(folder: Path, seed: int) -> Simulation:
    return Simulation([Files("ziff", [folder / _EXTRACT_NAME])], {})


def _write_logbook(path: Path, trips: pd.DataFrame) -> Path:
    """The last season of ten vessels again, as a French spreadsheet would hold it."""
    last = trips[trips["date"].dt.year == trips["date"].max().year]
    last = last[last["vessel"] < last["vessel"].min() + 10]
    logbook = {
        "Bateau": last["vessel"],
        "Date de débarquement": last["date"].dt.strftime("%d/%m/%Y"),
        "Type de casier": last["gear_code"].map({66: "japonais", 68: "conique"}),
        "Espèce": "crabe des neiges",
        "Casiers levés": last["traps"],
        "Immersion (h)": 24 * last["soak_days"],
        "Poids (lb)": (last["catch_kg"] * 2.2046).round(1),
    }
    pd.DataFrame(logbook).to_csv(path, sep=";", decimal=",", index=False, encoding="cp1252")
    return path


SCENARIOS = (
    Scenario(
        position=12,
        simulate=simulate_fishery,
        comparisons={
            "Snow crab, catch rate in the north": """
                with years as (
                    select *, avg(standardised) over () as mean
                    from results.cpue_index join demo.true_cpue_index using (area, year)
                    where stock = 'snow_crab' and area = 'north'
                )
                select year, standardised as estimate, ci_low, ci_high, truth * mean as truth
                from years
            """
        },
    ),
    Scenario(position=14, simulate=_this_season),
)
