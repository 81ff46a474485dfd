"""The stratified total on data frames, with no workspace."""

from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from udfs.errors import EstimationError
from udfs.frame_columns import checked_columns
from udfs.stratified.series import StratifiedTotal, stratified_series
from udfs.stratified.totals import ALL, Rules


def stratified_total(
    tows: pd.DataFrame,
    strata: pd.DataFrame,
    *,
    single_tow: Literal["borrow", "zero"] = "borrow",
    min_area_share: float = 0.5,
    widen_upper_limit: bool = True,
) -> StratifiedTotal:
    """The design-based total of a stratified survey, with its standard error and 95% interval.

    `tows` has a row per tow, empty ones included: `stratum`, `density` (or `density_per_km2`) in
    any unit per km², and optionally `year` and `category`, each of which gets its own total.
    `strata` has `stratum`, `area_km2`, and `year` if the strata change.

    A stratum with one tow borrows the others' CV, or with `single_tow="zero"` adds no variance.
    One with no tow is left out; with under `min_area_share` of the area sampled there is no total.
    Upper limits allow for large tows that a year missed, unless `widen_upper_limit` is false.
    """
    if single_tow not in ("borrow", "zero") or not 0 <= min_area_share <= 1:
        raise EstimationError('single_tow is "borrow" or "zero", and min_area_share is 0 to 1.')
    if widen_upper_limit not in (True, False):
        raise EstimationError(f"widen_upper_limit is {widen_upper_limit!r}. Use true or false.")
    tows = _checked_tows(tows)
    rules = Rules(single_tow, min_area_share, widen_upper_limit)
    found = stratified_series(tows, _checked_strata(strata, tows), rules)
    if found.totals["estimate"].isna().all():
        first = next(check for check in found.findings if check.status == "fail")
        raise EstimationError(f"No total could be estimated. {first.description}")
    return found


def stratified_total_rows(tows: pd.DataFrame, strata: pd.DataFrame, **options: Any) -> pd.DataFrame:
    """For SQL, which has no checks: each total's note says which tows were left out too."""
    found = stratified_total(tows, strata, **options)
    totals = found.totals.astype({"note": object})
    for check in found.findings:
        if check.name == "tows_without_stratum":
            is_own = totals["year"].isna() | (totals["year"] == check.year)
            notes = totals.loc[is_own, "note"].fillna("") + f" {check.message}"
            totals.loc[is_own, "note"] = notes.str.strip()
    return replace(found, totals=totals).rows


def _checked_tows(tows: pd.DataFrame) -> pd.DataFrame:
    given = set(getattr(tows, "columns", ()))
    is_from_mart = "density_per_km2" in given and "density" not in given
    density = "density_per_km2" if is_from_mart else "density"
    checked = checked_columns(
        tows,
        "tows",
        labels=[name for name in ("category",) if name in given],
        integers=[name for name in ("year",) if name in given],
        not_negative=[density],
    ).rename(columns={density: "density"})
    # A tow with no stratum is left out and reported, as in the job.
    labelled = tows.reset_index(drop=True)
    if "stratum" in given and labelled["stratum"].notna().any():
        labelled = labelled.dropna(subset="stratum")
    labels = checked_columns(labelled, "tows", labels=["stratum"])["stratum"]
    checked["stratum"] = labels.set_axis(labelled.index)
    return checked.reindex(columns=["year", "category", "stratum", "density"])


def _checked_strata(strata: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
    by_year = ["year"] if "year" in getattr(strata, "columns", ()) else []
    checked = checked_columns(
        strata, "strata", labels=["stratum"], integers=by_year, not_negative=["area_km2"]
    )
    if by_year and tows["year"].isna().all():
        by_year = []
    if (is_repeated := checked.duplicated([*by_year, "stratum"])).any():
        label = checked.loc[is_repeated, "stratum"].iloc[0]
        raise EstimationError(f"Stratum {label} has more than one area. Give it one row.")
    if (checked["stratum"].str.lower() == ALL).any():
        raise EstimationError(f'A stratum is named "{ALL}", as the total is. Rename or drop it.')
    checked = checked[checked["area_km2"] > 0]
    if by_year:
        return checked
    return checked[["stratum", "area_km2"]].merge(tows[["year"]].drop_duplicates(), how="cross")
