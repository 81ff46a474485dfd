"""A trawl survey of the made-up stock, written in the survey's own layout."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from loaders.spec import ReadOptions
from udfs.types import FloatArray
from warehouse.demo import sea
from warehouse.demo.crab_stock import YEARS, simulate_stock
from warehouse.demo.scenario import Files, Scenario, Simulation
from warehouse.store.tables import Field, Table

_STATION_SPACING_KM = 13.0
_TRUTH_CELL_KM = 2.0
_TOWS_A_DAY = 6
# Crabs clump on a scale below any spacing of tows: this is the negative binomial's k.
_CLUMPING_K = 1.2

TRUTH = Table(
    "true_biomass",
    "Simulated truth: one row per year, category and polygon.",
    (
        Field("year", "INTEGER", "Survey year."),
        Field("category", "VARCHAR", "Name of the category."),
        Field("polygon", "VARCHAR", "Name of the kriging polygon."),
        Field("truth", "DOUBLE", "The true total, in the category's unit."),
    ),
)


@dataclass(frozen=True)
class _Stage:
    """Crabs whose widths are spread evenly over a range."""

    widths_mm: tuple[float, float]
    is_mature: bool
    shell_conditions: tuple[int, ...]
    sex: int = 1

    @property
    def is_commercial(self) -> bool:
        return self.is_mature and self.sex == 1

    @property
    def crabs_per_unit(self) -> float:
        """The stock counts mature males in tonnes, and the others one by one."""
        mean_weight_g = np.mean(0.0002665 * np.linspace(*self.widths_mm, 2001) ** 3.098)
        return float(1e6 / mean_weight_g) if self.is_commercial else 1.0


_STAGES = {
    "r4": _Stage((56, 68.9), False, (1, 2)),
    "r3": _Stage((69, 82.9), False, (1, 2)),
    "r2": _Stage((83, 97.9), False, (1, 2)),
    "recruitment": _Stage((95, 128), True, (1, 2)),
    "residual": _Stage((95, 120), True, (3, 4, 5)),
}
# Crabs that the stock's model does not follow, each as a share of its R4.
_OTHERS = {
    "young_males": (_Stage((34, 44.9), False, (1, 2)), 0.4),
    "immature_females": (_Stage((34, 62), False, (1, 2), sex=2), 0.4),
    "primiparous": (_Stage((52, 80), True, (1, 2), sex=2), 0.2),
    "multiparous": (_Stage((52, 80), True, (3, 4), sex=2), 0.5),
}
_ALL_STAGES = _STAGES | {name: stage for name, (stage, _) in _OTHERS.items()}


def simulate_survey(folder: Path, seed: int, years: Iterable[int] = YEARS) -> Simulation:
    stock = simulate_stock(seed)
    stock = stock.assign(**{name: share * stock["r4"] for name, (_, share) in _OTHERS.items()})
    tow_files, crab_files, truth = [], [], []
    for year in years:
        rng = np.random.default_rng([seed, year])
        stations_km, tows = _tows(year, rng)
        catches = []
        for stage, density_per_km2, totals in _fields(stock.loc[year], stations_km, rng):
            luck = rng.gamma(_CLUMPING_K, 1 / _CLUMPING_K, len(tows))
            counts = rng.poisson(luck * density_per_km2 * tows["swept.area"] / 1e6)
            crab = _ALL_STAGES[stage]
            catches.append(_measure(tows.loc[tows.index.repeat(counts)], crab, rng))
            of_adults = "commercial" if crab.is_commercial else "mature_females"
            for category in [stage, of_adults] if crab.is_mature else [stage]:
                truth += [(year, category, polygon, total) for polygon, total in totals.items()]
        crabs = pd.concat(catches).sort_index(kind="stable")
        crabs.insert(2, "crab.number", crabs.groupby(level=0).cumcount().to_numpy() + 1)
        tow_files.append(folder / f"tows_{year}.csv")
        crab_files.append(folder / f"crabs_{year}.csv")
        tows.to_csv(tow_files[-1], index=False)
        crabs.to_csv(crab_files[-1], index=False)

    outlines = {"bank": sea.outline_km(), "north": sea.outline_km(0, 0.5)}
    polygons = sea.write_polygons(folder / "kriging_polygons.geojson", outlines)
    files = [
        Files("bathymetry", [sea.write_bathymetry(folder / "bathymetry.csv")]),
        Files("polygons", [polygons], ReadOptions(set_name="kriging", name_field="name")),
        Files("tows", tow_files),
        Files("crabs", crab_files),
    ]
    totals_by_stage = pd.DataFrame(truth, columns=TRUTH.field_names)
    rows = totals_by_stage.groupby(TRUTH.field_names[:3], as_index=False).sum()
    return Simulation(files, {TRUTH: rows})


def simulate_summer_survey(folder: Path, seed: int) -> Simulation:
    simulation, summer = simulate_survey(folder, seed), ReadOptions(survey="summer")
    files = [
        replace(f, options=summer) if f.kind in ("tows", "crabs") else f for f in simulation.files
    ]
    return replace(simulation, files=files)


def _tows(year: int, rng: np.random.Generator) -> tuple[FloatArray, pd.DataFrame]:
    """One station at random in each cell of a grid."""
    cells_km = sea.grid_km(_STATION_SPACING_KM)
    stations_km = cells_km + _STATION_SPACING_KM * rng.uniform(-0.5, 0.5, cells_km.shape)
    stations_km = stations_km[sea.is_on_bank(stations_km)]
    order = np.arange(len(stations_km))
    whole, fraction = np.divmod(np.abs(sea.degrees(stations_km)), 1)
    # As the survey writes them: 6443464 is 64° 43.464′.
    recorded = (whole * 100_000 + np.floor(fraction * 60_000)).astype(int)
    # A cold layer lies between the warm surface and the deep water.
    temperature_c = np.minimum(((sea.depth_m(stations_km) - 75) / 30) ** 2, 8) + np.sin(order) / 2
    return stations_km, pd.DataFrame(
        {
            "date": pd.Timestamp(year, 7, 10) + pd.to_timedelta(order // _TOWS_A_DAY, "D"),
            "tow.number": order % _TOWS_A_DAY + 1,
            "tow.id": [f"GP{number:03}" for number in order + 1],
            "valid": (rng.random(len(order)) > 0.02).astype(int),
            "longitude": recorded[:, 0],
            "latitude": recorded[:, 1],
            "swept.area": rng.lognormal(np.log(2700), 0.15, len(order)).round(),
            "bottom.temperature": temperature_c.round(1),
        }
    )


def _fields(
    stock: pd.Series, stations_km: FloatArray, rng: np.random.Generator
) -> Iterator[tuple[str, FloatArray, dict[str, float]]]:
    """For each stage: crabs per km² at the stations, and the true total in each polygon."""
    cells_km = sea.grid_km(_TRUTH_CELL_KM)
    cells_km = cells_km[sea.is_on_bank(cells_km)]
    places_km = np.vstack([stations_km, cells_km])
    log_habitat = -np.square((sea.depth_m(places_km) - 75) / 45)
    shared = sea.Patches(rng, scale_km=18).at(places_km)
    for name, stage in _ALL_STAGES.items():
        own = sea.Patches(rng, scale_km=12).at(places_km)
        at_stations, in_cells = np.split(
            np.exp(log_habitat + 0.5 * shared + 0.4 * own), [len(stations_km)]
        )
        per_km2 = stock[name] / (in_cells.sum() * _TRUTH_CELL_KM**2)
        north_share = in_cells[cells_km[:, 1] > sea.CENTRE_KM[1]].sum() / in_cells.sum()
        totals = {"bank": stock[name], "north": stock[name] * north_share}
        yield name, at_stations * per_km2 * stage.crabs_per_unit, totals


def _measure(tow_of_crab: pd.DataFrame, stage: _Stage, rng: np.random.Generator) -> pd.DataFrame:
    n_crabs = len(tow_of_crab)
    width_mm = rng.uniform(*stage.widths_mm, n_crabs)
    # Mature claws are about 25% of the width, immature ones about 17%.
    chela_mm = width_mm * rng.normal(0.255 if stage.is_mature else 0.165, 0.005, n_crabs)
    return tow_of_crab[["date", "tow.number"]].assign(
        sex=stage.sex,
        **{
            "carapace.width": width_mm.round(2),
            "chela.height": chela_mm.round(2) if stage.sex == 1 else np.nan,
            "eggs.remaining": "4" if stage.is_mature and stage.sex == 2 else "",
            "shell.condition": rng.choice(stage.shell_conditions, n_crabs),
        },
    )


SCENARIOS = (
    Scenario(
        position=10,
        simulate=simulate_summer_survey,
        comparisons={
            "Snow crab, kriged (t)": """
                from results.survey_biomass join demo.true_biomass using (year, category, polygon)
                where category = 'commercial' and polygon = 'bank'
            """
        },
    ),
)
