"""The combined index of a table of sets: the full model, its variants, and the retrospective."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from udfs.checks import Check
from udfs.combined import CORRECTED_MODEL, FULL_MODEL
from udfs.combined.fit import Model
from udfs.combined.offsets import with_proportions
from udfs.combined.tasks import Outcome, Task, fit_task
from udfs.parallel import MapFits
from udfs.result import NoResultError, Result, ResultBuilder, draw_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Sorted so, the same sets give the same digits, whatever their order in the file.
SET_ORDER = ("site_id", "vessel", "is_night", "log_offset", "count", "mean_mass_kg")


@dataclass(frozen=True)
class Options:
    """As in the settings of [combined]."""

    reference_vessel: str
    year_effect_cv: float | Literal["estimated"]
    proportion_degree: int
    single_tows: Literal["approximate", "exact"]
    fit_corrected: bool
    min_repeated_sites: int
    min_coverage: float
    retrospective_years: int
    variants: Mapping[str, Sequence[Sequence[str]]]


@dataclass(frozen=True, repr=False, eq=False)
class CombinedIndex(Result):
    """Each table is as its namesake in schema `results`."""

    title = "Combined index"

    index: pd.DataFrame
    parameters: pd.DataFrame
    models: pd.DataFrame
    vessel_ratios: pd.DataFrame
    density: pd.DataFrame
    residuals: pd.DataFrame
    retrospective: pd.DataFrame
    residual_means: pd.DataFrame
    variance: pd.DataFrame
    proportion_curve: pd.DataFrame
    proportions: pd.DataFrame

    def draw(self, axes: "Axes") -> None:
        draw_series(axes, self.index, "density_per_km2", "Animals per km²", by="model")


def estimate_index(
    loaded: pd.DataFrame, strata: pd.DataFrame, options: Options, map_fits: MapFits
) -> CombinedIndex:
    """`loaded` is marts.combined_catch in `SET_ORDER`. `strata` has stratum and area_km2."""
    result = ResultBuilder()
    sets = loaded[loaded["excluded_reason"].isna()]
    sets = sets.astype({"site_id": int, "count": int, "is_night": bool})
    sets, offset_errors = with_proportions(result, sets, options.proportion_degree)
    if sets["is_calibration_only"].all():
        failures = [check.description for check in result.checks if check.status == "fail"]
        cause = failures[0] if failures else "Each is left out, or for calibration only."
        raise NoResultError(f"No set can be used for the index. {cause}", result.checks)

    models = _models(result, options, sets["vessel"])
    areas_km2 = strata.set_index("stratum")["area_km2"]
    year_cv = None if options.year_effect_cv == "estimated" else options.year_effect_cv
    task = Task(models[FULL_MODEL], sets, offset_errors, areas_km2, year_cv)
    tasks = [replace(task, model=model) for model in models.values()]
    outcomes = dict(zip(models, map_fits(fit_task, tasks, "Fitting models"), strict=True))
    full = outcomes[FULL_MODEL]
    if full.failure:
        raise NoResultError(full.failure, result.checks)
    years = sorted(set(loaded.loc[~loaded["is_calibration_only"], "year"]))
    leading = FULL_MODEL
    if CORRECTED_MODEL in outcomes and not outcomes[CORRECTED_MODEL].failure:
        leading = CORRECTED_MODEL
    for name, outcome in outcomes.items():
        if outcome.failure:
            result.record(Check("model", "fail", outcome.failure, subject=name))
            continue
        rows = dict(outcome.rows)
        rows["index"] = _judged(rows["index"], years, options.min_coverage)
        rows["models"] = _tested(result, name, rows["models"], full.rows["models"])
        for table, frame in rows.items():
            result.add(table, frame.assign(model=name))
        if name == FULL_MODEL:
            result.record(outcome.checks)
        else:
            result.record(_further_warnings(name, outcome, full))
        if name == leading:
            result.record(_year_checks(rows["index"], rows["density"], models[name]))
    _retrospective(result, task, options.retrospective_years, map_fits)
    return result.build(CombinedIndex)


def _models(result: ResultBuilder, options: Options, vessel_of_set: pd.Series) -> dict[str, Model]:
    vessels, reference = sorted(set(vessel_of_set)), options.reference_vessel
    if not reference:
        reference = vessel_of_set.mode().min()
        message = f"Densities are those of {reference}, which has the most sets. To keep them so "
        message += "as sets are added, name it in combined.reference_vessel."
        result.record(Check("reference_vessel", "pass", message, subject=reference))
    full = Model(
        reference,
        exact_single_tows=options.single_tows == "exact",
        min_repeated_sites=options.min_repeated_sites,
    )
    models = {FULL_MODEL: full}
    if options.fit_corrected:
        models[CORRECTED_MODEL] = full.corrected()
    for name, ties in options.variants.items():
        if unknown := sorted({vessel for tie in ties for vessel in tie} - set(vessels)):
            message = (
                f"The variant is not fitted: {unknown[0]} has no usable set. In "
                f"[combined.variants], name only {', '.join(vessels)}."
            )
            result.record(Check("model", "fail", message, subject=name))
        else:
            models[name] = replace(full, ties=tuple(map(tuple, ties)))
    return models


def _judged(index: pd.DataFrame, years: list[int], min_coverage: float) -> pd.DataFrame:
    """A row for every year surveyed, with no figure where it would mislead."""
    index = index.set_index("year").reindex(pd.Index(years, name="year")).reset_index()
    index = index.fillna({"n_sets": 0, "coverage": 0.0})
    is_withheld = (index["coverage"] < min_coverage) | (index["n_sets"] == 0)
    is_withheld |= 1 - index["filled_share"] < min_coverage
    index["status"] = np.select(
        [is_withheld, index["cv"].isna(), index["coverage"] < 1],
        ["not_estimated", "all_zero", "partial_coverage"],
        "ok",
    )
    cvs = [name for name in index if name.startswith("cv")]
    index.loc[is_withheld, ["density_per_km2", "ci_low", "ci_high", *cvs]] = np.nan
    return index


def _tested(
    result: ResultBuilder, name: str, own: pd.DataFrame, full: pd.DataFrame
) -> pd.DataFrame:
    untested = own.assign(likelihood_ratio=np.nan, degrees_of_freedom=np.nan, p_value=np.nan)
    if name in (FULL_MODEL, CORRECTED_MODEL):
        return untested
    more = (own.select_dtypes("number") - full.select_dtypes("number")).iloc[0]
    if more["n_sets"] or more["n_parameters"] >= 0:
        message = (
            "The variant is not the full model with fewer parameters, as when it ties in a vessel "
            "that nothing links. No test is possible: its ties are an assumption."
        )
        result.record(Check("likelihood_ratio", "warn", message, subject=name))
        return untested
    ratio, freedom = max(2 * more["negative_log_likelihood"], 0.0), int(-more["n_parameters"])
    p_value = float(chdtrc(freedom, ratio))
    verdict = "fits worse than" if p_value < 0.05 else "fits about as well as"
    message = f"The variant {verdict} the full model (p = {p_value:.2g})."
    result.record(
        Check(
            "likelihood_ratio", "warn" if p_value < 0.05 else "pass", message, None, name, p_value
        )
    )
    return own.assign(likelihood_ratio=ratio, degrees_of_freedom=freedom, p_value=p_value)


def _year_checks(index: pd.DataFrame, densities: pd.DataFrame, model: Model) -> Iterator[Check]:
    unsampled = densities[densities["n_sets"] == 0].groupby("year")["stratum"].agg(list)
    columns = ["year", "status", "coverage", "filled_share"]
    for year, status, coverage, filled in index[columns].itertuples(index=False):
        labels = ", ".join(unsampled.get(year, []))
        gaps = f"No set in stratum {labels}: {1 - coverage:.1%} of the area"
        gaps += f", and usually {filled:.1%} of the stock." if filled > 0 else "."
        if coverage == 0:
            message = "None of the year's sets could be used, so it has no index."
            yield Check("coverage", "fail", message, year, value=coverage)
        elif status == "not_estimated":
            message = f"{gaps} No index is given. Load more sets, or lower combined.min_coverage."
            yield Check("coverage", "fail", message, year, value=coverage)
        elif coverage < 1 and model.fill_unsampled:
            message = f"{gaps} It is filled from the other years or, if none sampled it, left out."
            yield Check("coverage", "warn", message, year, value=coverage)
        elif coverage < 1:
            message = f"{gaps} It counts as empty, which lowers the index."
            yield Check("coverage", "warn", message, year, value=coverage)
        if status == "all_zero":
            yield Check("all_zero", "warn", "Nothing was caught, so there is no interval.", year)


def _further_warnings(name: str, outcome: Outcome, full: Outcome) -> Iterator[Check]:
    """Another model's warnings and failures, where the full model does not have them too."""
    known = {(check.name, check.status, check.subject) for check in full.checks}
    for check in outcome.checks:
        key = (check.name, check.status, check.subject)
        if check.status != "pass" and key not in known:
            yield replace(check, subject=" ".join(filter(None, [name, check.subject])))


def _retrospective(result: ResultBuilder, task: Task, n_years: int, map_fits: MapFits) -> None:
    sets = task.sets
    since = sets.loc[sets["vessel"] == task.model.reference_vessel, "year"].min()
    years = sorted(set(sets.loc[sets["year"] >= since, "year"]), reverse=True)[:n_years][::-1]
    tasks = [replace(task, last_year=int(year)) for year in years]
    for year, outcome in zip(years, map_fits(fit_task, tasks, "Retrospective"), strict=True):
        if outcome.failure:
            message = f"The data up to this year cannot be fitted. {outcome.failure}"
            result.record(Check("retrospective", "warn", message, int(year)))
        else:
            result.add("retrospective", outcome.rows["retrospective"])
