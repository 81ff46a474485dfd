"""The standardised index, for fleets whose soak, gear and season drift over ten years."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.coverage import OWN, Score
from udfs.cpue.frames import standardised_index
from warehouse.methods.cpue.demo.trap_fishery import simulate_trips

REPLICATES = 100
_YEARS = range(2001, 2011)
_ON_THE_INTERVAL = {"few_vessels", "interactions", "spread_by_year"}
_PUBLISHED: dict[str, Any] = {
    "family": "lognormal",
    "vessel_effect": False,
    "intervals": "published",
}

Departure = Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]


def _shared(
    rows: pd.DataFrame, keys: list[str], sd: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Each group's catches are multiplied by one factor, whose mean is 1."""
    groups = rows.groupby(keys).ngroup().to_numpy()
    luck = rng.lognormal(-(sd**2) / 2, sd, groups.max() + 1)
    return rows.assign(catch_kg=rows["catch_kg"] * luck[groups])


def _strings(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    strings = rows.loc[rows.index.repeat(4)].reset_index(drop=True)
    return strings.assign(catch_kg=strings["catch_kg"] * rng.lognormal(0, 0.2, len(strings)))


def _vessel_years(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    return _shared(rows, ["vessel_id", "year"], 0.2, rng)


def _unequal_vessels(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    kept = rng.uniform(0.1, 1, rows["vessel_id"].max() + 1)[rows["vessel_id"]]
    return _vessel_years(rows[rng.random(len(rows)) < kept], rng)


def _empty_pots(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Negative binomial counts in single pots, which no Tweedie distribution gives."""
    mean = _vessel_years(rows, rng)["catch_kg"] / rows["traps"] / 8
    counts = rng.negative_binomial(1, 1 / (1 + mean))
    return rows.drop(columns="catch_kg").assign(catch_count=counts, traps=1)


def _weather(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    weeks = rows.assign(week=rows["landing_date"].dt.dayofyear // 7)
    return _shared(weeks, ["year", "week"], 0.15, rng)


def _renewal(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each vessel gives way, in some year, to one that catches 40% more."""
    replaced_in = rng.choice(_YEARS, rows["vessel_id"].max() + 1)[rows["vessel_id"]]
    is_new = rows["year"] > replaced_in
    renewed = rows.assign(
        vessel_id=rows["vessel_id"] + 1000 * is_new, catch_kg=rows["catch_kg"] * 1.4**is_new
    )
    return _vessel_years(renewed, rng)


def _growing_spread(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    sd = 0.1 * (rows["year"] - _YEARS[0])
    return rows.assign(catch_kg=rows["catch_kg"] * rng.lognormal(-(sd**2) / 2, sd))


def _case(seed: int, n_vessels: int = 20, departure: Departure | None = None) -> Iterator[Score]:
    rng = np.random.default_rng([seed, 16])
    truth = pd.Series(np.exp(rng.normal(0, 0.2, len(_YEARS)).cumsum()), _YEARS)
    truth /= truth.mean()
    trips = simulate_trips(truth.to_dict(), n_vessels, 15, rng, vessel_sd=0.15 if departure else 0)
    rows = trips.rename(columns={"vessel": "vessel_id", "date": "landing_date"})
    rows = rows.assign(year=trips["date"].dt.year, month=trips["date"].dt.month)
    rows = departure(rows, rng) if departure else rows
    for name, options in (("default", {}), ("published", _PUBLISHED)):
        result = standardised_index(rows, seed=seed, **options)
        yield Score.of(
            name,
            truth=truth[result.index["year"]],
            estimate=result.index["standardised"],
            low=result.index["ci_low"],
            high=result.index["ci_high"],
            checks=[check for check in result.findings if check.name in _ON_THE_INTERVAL],
        )


CASES = {
    OWN: _case,
    "four strings a trip": partial(_case, departure=_strings),
    "vessels have good and bad years": partial(_case, departure=_vessel_years),
    "the same, 8 unequal vessels": partial(_case, n_vessels=8, departure=_unequal_vessels),
    "the same, counts with empty pots": partial(_case, departure=_empty_pots),
    "the fleet shares good and bad weeks": partial(_case, departure=_weather),
    "better vessels replace worse ones": partial(_case, departure=_renewal),
    "catches grow more variable": partial(_case, departure=_growing_spread),
}
