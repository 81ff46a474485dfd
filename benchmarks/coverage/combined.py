"""The two-survey index on the paper's design: 34 years, 24 strata and ten vessels."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.coverage import OWN, Score
from udfs.combined.estimates import Estimates
from udfs.combined.fit import Model, fit_model
from udfs.combined.proportion import fit_proportion, stratum_proportions
from udfs.combined.residuals import residual_checks, set_residuals
from udfs.combined.simulate import (
    FIRST_MEASURED_YEAR,
    YEARS,
    Truth,
    simulate_sets,
    with_small_crabs,
)
from udfs.combined.year_effects import YearEffects
from udfs.types import FloatArray

REPLICATES = 100
_REFERENCE = "Teleost"

# Gives the sets as they are then, and any errors in their offsets.
Departure = Callable[[pd.DataFrame, np.random.Generator], tuple[pd.DataFrame, FloatArray | None]]


def scaled(
    by: list[str], log_sd: float, sets: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, None]:
    """Each group's catches have a lognormal factor of mean one."""
    groups = sets.groupby(by).ngroup()
    factors = rng.lognormal(-(log_sd**2) / 2, log_sd, groups.max() + 1)
    return sets.assign(count=rng.poisson(sets["expected"] * factors[groups])), None


def few_years(sets: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, None]:
    return scaled(["vessel", "year"], 0.2, sets[sets["year"].between(2004, 2009)], rng)


def unmeasured(sets: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, FloatArray]:
    """Only total catches before 2001, with years that stray from the curve of proportions."""
    sets = with_small_crabs(sets, rng).assign(subsampling_ratio=1.0)
    sets["mean_mass_kg"] = sets["total_mass_kg"] / sets["total_count"]
    is_early = sets["total_count"].notna() & (sets["year"] < FIRST_MEASURED_YEAR)
    curve = fit_proportion(sets[~is_early & (sets["total_count"] > 0)], degree=2)
    sets["count"] = sets["count"].mask(is_early, sets["total_count"])
    proportions, errors = stratum_proportions(sets[is_early], curve)
    sets.loc[is_early, "log_offset"] -= np.log(proportions["proportion"])
    offset_errors = np.zeros((len(sets), errors.shape[1]))
    offset_errors[is_early] = errors
    return sets, offset_errors


def with_gaps(sets: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, None]:
    """Every other year misses a run of five neighbouring strata."""
    place = pd.factorize(sets["stratum"], sort=True)[0]
    first = rng.integers(place.max() - 3, size=len(YEARS))[sets["year"] - YEARS[0]]
    return sets[(sets["year"] % 2 == 0) | (place < first) | (place >= first + 5)], None


def _score(departure: Departure | None, seed: int) -> Iterator[Score]:
    rng = np.random.default_rng(seed)
    truth = Truth.draw(rng)
    sets, offset_errors = simulate_sets(truth, rng), None
    if departure:
        sets, offset_errors = departure(sets, rng)
    published = Model(_REFERENCE)
    for interval, model in (("default", published.corrected()), ("published", published)):
        fit = fit_model(sets, model)
        years = YearEffects.of(fit)
        cv = years.estimated_cv() if interval == "default" else 0.0
        estimates = Estimates(fit, offset_errors, cv * years.members.astype(float))
        index = estimates.index(truth.areas_km2)
        if departure is with_gaps:
            index = index[index["coverage"] < 1]
        yield Score.of(
            interval,
            truth=index["year"].map(truth.index),
            estimate=index["density_per_km2"],
            low=index["ci_low"],
            high=index["ci_high"],
            checks=[*years.vessel_checks(_REFERENCE), *residual_checks(fit, set_residuals(fit))],
        )


CASES = {
    OWN: partial(_score, None),
    "year effects of 20%": partial(_score, partial(scaled, ["vessel", "year"], 0.2)),
    "the same, in 6 years": partial(_score, few_years),
    "heavy-tailed catches": partial(_score, partial(scaled, ["site_id"], 1.0)),
    "21 unmeasured years": partial(_score, unmeasured),
    "years that miss five strata": partial(_score, with_gaps),
}
