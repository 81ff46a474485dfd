"""The production model on a data frame."""

from collections.abc import Iterable, Mapping
from typing import get_args

import numpy as np
import pandas as pd

from udfs.errors import EstimationError
from udfs.frame_columns import checked_columns
from udfs.production.assessment import ProductionResult, Task, assess
from udfs.production.model import Inference, Model, Prior
from udfs.production.preparation import prepare
from udfs.production.rules import STANDARD_RULES, Management, constant_catches


def fit_production(
    series: pd.DataFrame,
    *,
    priors: Mapping[str, tuple[float, float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    catches: Iterable[float] = (),
    years_ahead: int = 5,
    steps_per_year: int = 16,
    inference: Inference = "integrated",
    seed: int = 1,
) -> ProductionResult:
    """Status and catch advice for one stock, from a state-space surplus production model.

    `series` has year, catch and index, either of which may be missing in a year. It may also have
    index_name, index_cv and index_time (a share of the year). `priors` gives 95% ranges, such as
    {"growth_rate": (0.2, 0.8)}, and `fixed` known values, such as {"shape": 2}. `catches` are
    constant catches to weigh beside the standard rules. Columns named catch_t and index_t say that
    the index is a swept-area total. `inference` is "integrated" or "spict", as in the settings.
    """
    catches = list(catches)
    if min(years_ahead, steps_per_year) < 1 or not all(catch >= 0 for catch in catches):
        raise EstimationError(
            "years_ahead and steps_per_year must be at least 1, and catches not negative."
        )
    if inference not in get_args(Inference):
        raise EstimationError('inference must be "integrated" or "spict". Correct the argument.')
    prepared, checks = prepare(*_catches_and_indices(series), inference)
    return assess(
        Task(
            prepared,
            Model(_priors(priors or {}, fixed or {}), steps_per_year, inference=inference),
            Management({**STANDARD_RULES, **constant_catches(catches)}, years=years_ahead),
            seed=seed,
            checks=tuple(checks),
        )
    )


def _priors(
    ranges: Mapping[str, tuple[float, float]], fixed: Mapping[str, float]
) -> dict[str, Prior]:
    for name, limits in ranges.items():
        if np.shape(limits) != (2,) or not 0 < limits[0] < limits[1] < np.inf:
            raise EstimationError(f"The prior on {name} must be (low, high), with 0 < low < high.")
    for name, value in fixed.items():
        if not 0 < value < np.inf:
            raise EstimationError(f"The fixed value of {name} must be above zero.")
    return {
        **{name: Prior.between(*limits) for name, limits in ranges.items()},
        **{name: Prior(value, 0) for name, value in fixed.items()},
    }


def _catches_and_indices(series: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = checked_columns(series, "series", integers=["year"])
    in_tonnes = {f"{n}_t": n for n in ("catch", "index") if f"{n}_t" in series and n not in series}
    series = series.rename(columns=in_tonnes)
    if "stock" in series and series["stock"].nunique() > 1:
        raise EstimationError("The series are of several stocks. Give one at a time.")
    for name in ("catch", "index", "index_cv", "index_time"):
        if name not in series and name in ("catch", "index"):
            raise EstimationError(f"The series have no column {name}. Give year, catch and index.")
        rows[name] = np.nan
        if name in series and (is_given := series[name].notna().to_numpy()).any():
            checked = checked_columns(series[is_given], "series", not_negative=[name])
            rows.loc[is_given, name] = checked[name].to_numpy()
    for name, most, example in (("index_time", 1, "0.5 for July"), ("index_cv", 3, "0.2 for 20%")):
        if (rows[name] > most).any():
            raise EstimationError(f"Column {name} is over {most}. Give a share, such as {example}.")
    names = series["index_name"].fillna("index").to_numpy() if "index_name" in series else "index"
    indices = rows.rename(
        columns={"index": "value", "index_cv": "cv", "index_time": "time_of_year"}
    )
    return rows.dropna(subset="catch"), indices.assign(
        index_name=names, is_in_catch_units=len(in_tonnes) == 2
    )
