"""Makes a series from rows of catches and indices, and says what had to be left out or assumed."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from udfs.checks import Check, Status
from udfs.errors import EstimationError
from udfs.production.model import Inference
from udfs.production.series import Index, Series

_FEWEST_VALUES = 3
# Ratios between one year and the next that are odd, and that only a change of unit explains.
_ODD_JUMP, _UNIT_JUMP = 30, 300
# An index under this share of the catch is no total, whatever its unit: it is a catch rate.
_LEAST_TOTAL = 1 / 3


def prepare(
    catches: pd.DataFrame, indices: pd.DataFrame, inference: Inference
) -> tuple[Series, list[Check]]:
    """`catches` has year and catch, which is NaN for a year that is known to lack one. `indices`
    has index_name, year, time_of_year (NaN if unknown), value, cv and is_in_catch_units."""
    catches = catches.astype({"catch": float})
    given = catches.dropna(subset="catch").drop_duplicates(["year", "catch"])
    if given["year"].duplicated().any():
        raise EstimationError(
            "There are different catches for "
            f"{_listed(given['year'][given['year'].duplicated()])}. Give each year's whole catch "
            "once, or the same on each of its rows."
        )
    if not (given["catch"] > 0).any():
        raise EstimationError("There is no catch. Give the catches of the years of the index.")
    first_year = int(given.loc[given["catch"] > 0, "year"].min())
    indices = indices.astype({"value": float, "cv": float, "time_of_year": float})
    indices = indices.dropna(subset="value")
    usual_catch = given.loc[given["catch"] > 0, "catch"].median()
    is_large = (
        indices.groupby("index_name")["value"].transform("median") >= _LEAST_TOTAL * usual_catch
    )
    indices = indices.assign(is_total=indices["is_in_catch_units"].astype(bool) & is_large)
    found, checks = _indices(indices, first_year, inference)
    # An index taken just as a year opens belongs to the end of the year before.
    end = max(max(np.ceil(index.time[-1]) for index in found), given["year"].max() + 1)
    if (is_given := catches["year"][catches["catch"].isna()]).size:
        end = max(end, is_given.max() + 1)
    catch = given.set_index("year")["catch"].reindex(range(first_year, int(end)))
    if catch.isna().any():
        message = (
            f"There is no catch for {_listed(catch.index[catch.isna()])}, so fishing is taken to "
            "have gone on as in the years around. Give the catch, or 0 if the fishery was closed."
        )
        checks.append(Check("missing_catch", "warn", message))
    if (catch == 0).any():
        message = f"The fishery is taken as closed in {_listed(catch.index[catch == 0])}."
        checks.append(Check("closed_years", "pass", message))
    checks += _jumps("The catch", catch[catch > 0])
    for index in found:
        checks += _jumps(f'The series "{index.name}"', pd.Series(index.value, index.time // 1))
    return Series(first_year, catch.to_numpy(), tuple(found)), checks


def _indices(
    rows: pd.DataFrame, first_year: int, inference: Inference
) -> tuple[list[Index], list[Check]]:
    """An undated catch rate is a mean over the year. SPiCT puts any undated index at its start."""
    undated = np.where(rows["is_total"] | (inference == "spict"), 0, 0.5)
    rows = rows.assign(
        time=rows["year"] + rows["time_of_year"].mask(rows["time_of_year"].isna(), undated)
    )
    indices, checks = [], []
    for name, own in rows.sort_values("time", kind="stable").groupby("index_name"):
        about = f'The series "{name}"'
        if own["time"].duplicated().any():
            raise EstimationError(
                f"{about} has several values for {_listed(own['year'][own['time'].duplicated()])}. "
                "Keep one, or tell the indices apart by a column index_name."
            )
        if 0 < own["time_of_year"].isna().sum() < len(own):
            usual = own["time_of_year"].median()
            own = own.assign(time=own["year"] + own["time_of_year"].fillna(usual))
            message = f"{about} lacks its time of year in some years, which take its usual one."
            checks.append(Check("index_gaps_filled", "pass", message))
        if (is_early := own["time"] < first_year).any():
            message = f"{about} is not used before the first catch, in {first_year}."
            checks.append(Check("index_before_catches", "pass", message))
        if (is_zero := ~is_early & (own["value"] == 0)).any():
            message = (
                f"{about} is zero in {_listed(own['year'][is_zero])}, which the model cannot use. "
                "If the stock was that low, it is overrated: give a small value instead."
            )
            checks.append(Check("index_left_out", "warn", message))
        if len(own := own[~is_early & ~is_zero]) < _FEWEST_VALUES:
            message = f"{about} has under {_FEWEST_VALUES} values, and was left out."
            checks.append(Check("index_left_out", "warn", message))
            continue
        if 0 < (own["cv"] > 0).sum() < len(own):
            message = f"{about} lacks a CV in some years, which take its mean one."
            checks.append(Check("index_gaps_filled", "pass", message))
        indices.append(
            Index(
                str(name),
                own["time"].to_numpy(float),
                own["value"].to_numpy(float),
                own["cv"].to_numpy(float),
                is_total=bool(own["is_total"].all()),
                is_time_assumed=bool(own["time_of_year"].isna().all()),
            )
        )
    if not indices:
        raise EstimationError(
            f"No index has {_FEWEST_VALUES} values above zero since the first catch. Give one."
        )
    return indices, checks


def _jumps(about: str, values: pd.Series) -> Iterator[Check]:
    factors = np.exp(np.abs(np.diff(np.log(values.to_numpy()))))
    if (is_odd := factors > _ODD_JUMP).any():
        status: Status = "fail" if factors.max() > _UNIT_JUMP else "warn"
        message = (
            f"{about} changes over {_UNIT_JUMP if status == 'fail' else _ODD_JUMP}-fold in "
            f"{_listed(values.index[1:][is_odd])}. Check its units. If the years before were a "
            "trial fishery, start after them with first_year."
        )
        yield Check("series_jump", status, message)


def _listed(years: Iterable[float]) -> str:
    return ", ".join(str(year) for year in sorted({int(year) for year in years}))
