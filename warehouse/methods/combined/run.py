"""Runs the combined job: the full model, its variants, and the retrospective."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from udfs.checks import Check
from udfs.combined.fit import Model
from warehouse.errors import OpilioError
from warehouse.methods.combined import tables
from warehouse.methods.combined.data_checks import (
    data_checks,
    require_one_area_each,
    withheld_years,
)
from warehouse.methods.combined.fits import Outcome, Task, fit_task
from warehouse.methods.combined.proportions import with_proportions
from warehouse.methods.combined.settings import CORRECTED_MODEL, FULL_MODEL, CombinedSettings
from warehouse.running.context import JobContext

SET_ORDER = ("site_id", "vessel", "is_night", "log_offset", "count", "mean_mass_kg")
_ESTIMATED = ["ci_low", "ci_high", *(n for n in tables.INDEX.field_names if n.startswith("cv"))]


def run(context: JobContext) -> None:
    strata = context.read("marts.combined_stratum", order_by=["stratum"])
    require_one_area_each(strata)
    withheld = withheld_years(context)
    context.record(data_checks(context))
    sets = context.read("marts.combined_catch", order_by=SET_ORDER)
    keys = pd.MultiIndex.from_arrays([sets["survey"].str.lower(), sets["year"]])
    sets.loc[keys.isin(withheld), "excluded_reason"] = "year_withheld"
    estimate(context, sets, strata)


def estimate(context: JobContext, loaded: pd.DataFrame, strata: pd.DataFrame) -> None:
    settings = context.settings.section(CombinedSettings)
    sets = loaded[loaded["excluded_reason"].isna()]
    sets = sets.astype({"site_id": int, "count": int, "is_night": bool})
    sets, offset_errors = with_proportions(context, sets, settings.proportion_degree)
    if sets["is_calibration_only"].all():
        causes = [c for c in context.checks if c.name in ("proportion", "sets_left_out")]
        cause = causes[-1].description if causes else "All are for calibration only. Load others."
        raise OpilioError(f"No set can be used for the index. {cause}")

    models = _models(context, settings, sets["vessel"])
    areas_km2 = strata.set_index("stratum")["area_km2"]
    year_cv = None if settings.year_effect_cv == "estimated" else settings.year_effect_cv
    task = Task(models[FULL_MODEL], sets, offset_errors, areas_km2, year_cv)
    tasks = [replace(task, model=model) for model in models.values()]
    outcomes = dict(zip(models, context.map(fit_task, tasks, "Fitting models"), strict=True))
    full = outcomes[FULL_MODEL]
    if full.failure:
        raise OpilioError(full.failure)
    years = sorted(set(loaded.loc[~loaded["is_calibration_only"], "year"]))
    leading = FULL_MODEL
    if CORRECTED_MODEL in outcomes and not outcomes[CORRECTED_MODEL].failure:
        leading = CORRECTED_MODEL
    for name, outcome in outcomes.items():
        if outcome.failure:
            context.record(Check("model", "fail", outcome.failure, subject=name))
            continue
        rows = dict(outcome.rows)
        rows[tables.INDEX] = _judged(rows[tables.INDEX], years, settings.min_coverage)
        rows[tables.MODELS] = _tested(context, name, rows[tables.MODELS], full.rows[tables.MODELS])
        for table, frame in rows.items():
            context.write(table, frame.assign(model=name))
        if name == FULL_MODEL:
            context.record(outcome.checks)
        else:
            context.record(_news(name, outcome, full))
        if name == leading:
            context.record(_year_checks(rows[tables.INDEX], rows[tables.DENSITY], models[name]))
    _retrospective(context, task, settings.retrospective_years)


def _models(
    context: JobContext, settings: CombinedSettings, vessel_of_set: pd.Series
) -> dict[str, Model]:
    vessels, reference = sorted(set(vessel_of_set)), settings.reference_vessel
    if not reference:
        reference = vessel_of_set.mode().min()
        message = f"Densities are those of {reference}, which has the most sets. To keep them so "
        message += "as sets are added, name it in combined.reference_vessel."
        context.record(Check("reference_vessel", "pass", message, subject=reference))
    full = Model(
        reference,
        exact_single_tows=settings.single_tows == "exact",
        min_repeated_sites=settings.min_repeated_sites,
    )
    models = {FULL_MODEL: full}
    if settings.fit_corrected:
        models[CORRECTED_MODEL] = full.corrected()
    for name, ties in settings.variants.items():
        if unknown := sorted({vessel for tie in ties for vessel in tie} - set(vessels)):
            message = (
                f"The variant is not fitted: {unknown[0]} has no usable set. In "
                f"[combined.variants], name only {', '.join(vessels)}."
            )
            context.record(Check("model", "fail", message, subject=name))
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
    index.loc[is_withheld, ["density_per_km2", *_ESTIMATED]] = np.nan
    return index


def _tested(context: JobContext, name: str, own: pd.DataFrame, full: pd.DataFrame) -> pd.DataFrame:
    untested = own.assign(likelihood_ratio=np.nan, degrees_of_freedom=np.nan, p_value=np.nan)
    if name in (FULL_MODEL, CORRECTED_MODEL):
        return untested
    more = (own.select_dtypes("number") - full.select_dtypes("number")).iloc[0]
    if more["n_sets"] or more["n_parameters"] >= 0:
        message = (
            "The variant is not the full model with fewer parameters, as when it ties in a vessel "
            "that nothing links. No test is possible: its ties are an assumption."
        )
        context.record(Check("likelihood_ratio", "warn", message, subject=name))
        return untested
    ratio, freedom = max(2 * more["negative_log_likelihood"], 0.0), int(-more["n_parameters"])
    p_value = float(chdtrc(freedom, ratio))
    verdict = "fits worse than" if p_value < 0.05 else "fits about as well as"
    message = f"The variant {verdict} the full model (p = {p_value:.2g})."
    context.record(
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


def _news(name: str, outcome: Outcome, full: Outcome) -> Iterator[Check]:
    """Another model's troubles, where the full model does not have them too."""
    known = {(check.name, check.status, check.subject) for check in full.checks}
    for check in outcome.checks:
        key = (check.name, check.status, check.subject)
        if check.status != "pass" and key not in known:
            yield replace(check, subject=" ".join(filter(None, [name, check.subject])))


def _retrospective(context: JobContext, task: Task, n_years: int) -> None:
    sets = task.sets
    since = sets.loc[sets["vessel"] == task.model.reference_vessel, "year"].min()
    years = sorted(set(sets.loc[sets["year"] >= since, "year"]), reverse=True)[:n_years][::-1]
    tasks = [replace(task, last_year=int(year)) for year in years]
    for year, outcome in zip(years, context.map(fit_task, tasks, "Retrospective"), strict=True):
        if outcome.failure:
            message = f"The data up to this year cannot be fitted. {outcome.failure}"
            context.record(Check("retrospective", "warn", message, int(year)))
        else:
            context.write(tables.RETROSPECTIVE, outcome.rows[tables.RETROSPECTIVE])
