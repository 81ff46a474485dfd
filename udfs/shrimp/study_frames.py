"""The studies that test a shrimp assessment, as tables and checks, from its stored estimates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from udfs.checks import Check, Status
from udfs.parallel import MapFits
from udfs.result import Result, ResultBuilder
from udfs.shrimp import studies
from udfs.shrimp.assessment import shortfall
from udfs.shrimp.frames import Options
from udfs.shrimp.growth import Growth
from udfs.shrimp.inputs import Weights
from udfs.shrimp.parameters import search_space
from udfs.shrimp.population import growth_labels
from udfs.shrimp.recent_recruits import USUAL_RHO
from udfs.shrimp.search import SAME_OPTIMUM
from udfs.shrimp.stocks import ShrimpMarts
from udfs.shrimp.studies import Refit

_JITTER_SHARE = 0.8

# Each stock's name, its estimates, and its row of the summary.
Assessed = Iterable[tuple[str, Refit, pd.Series]]


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    title = "Refits of the shrimp model"

    refits: pd.DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Retrospective(Study):
    mohns_rho: pd.DataFrame


def restore(
    marts: ShrimpMarts, summaries: pd.DataFrame, parameters: pd.DataFrame, options: Options
) -> Assessed:
    """From the `summary` and `parameters` of an assessment that was made with these options."""
    stored = parameters.set_index(["stock", "parameter"])
    for _, summary in summaries.iterrows():
        name = summary["stock"]
        stock, estimates = marts.stock(name, options.assumptions), stored.loc[name, "estimate"]
        if stock.assumptions.weighting == "estimated":
            weights = Weights(*(float(summary[field.name]) for field in fields(Weights)))
            stock = replace(stock, estimated=weights)
        growth = estimates[list(map(str, growth_labels(stock)))].to_numpy()
        space = search_space(stock)
        # What is not estimated stands at its bound.
        vector = np.where(space.is_estimated, 0, space.lower)
        for place in np.flatnonzero(space.is_estimated):
            estimate = estimates[str(label := space.labels[place])]
            vector[place] = estimate if label.is_deviation else np.log(estimate)
        refit = Refit(stock, Growth.from_vector(growth), vector, options.search, options.seed)
        yield name, refit, summary


def _refit_checks(name: str, rows: pd.DataFrame, best: float, assessed: float) -> Iterator[Check]:
    if n_failed := int((rows["status"] == "not_converged").sum()):
        message = f"{n_failed} of {len(rows)} refits are marked not_converged."
        yield Check("refits", "warn", message, subject=name, value=n_failed)
    if (gain := assessed - best) > SAME_OPTIMUM:
        message = (
            f"A refit has a log-likelihood {gain:.2f} above the assessment's. Raise "
            "shrimp.search.n_hops."
        )
        yield Check("better_optimum", "warn", message, subject=name, value=gain)


def jitter(assessed: Assessed, n_jitters: int, sd: float, map_fits: MapFits) -> Study:
    result = ResultBuilder()
    for name, refit, summary in assessed:
        starts = range(1, n_jitters + 1)
        tasks = [(replace(refit, seed=refit.seed + k), sd) for k in starts]
        rows = pd.DataFrame(map_fits(studies.jitter, tasks, f"Jittering {name}"))
        ends = rows[["neg_log_likelihood", "descent_neg_log_likelihood"]]
        best = min(ends.min(axis=None), summary["neg_log_likelihood"])
        n_searches, n_descents = (ends - best < SAME_OPTIMUM).sum()
        rows["above_best"] = rows["neg_log_likelihood"] - best
        rows["reached_best"] = rows["above_best"] < SAME_OPTIMUM
        result.add("refits", rows.assign(stock=name, start=starts))
        message = (
            f"The search reached the best optimum from {n_searches} of {len(rows)} jittered "
            f"starts, and a plain descent from {n_descents}."
        )
        status: Status = "pass" if n_searches >= _JITTER_SHARE * len(rows) else "warn"
        result.record(Check("jitter", status, message, subject=name, value=n_searches))
        result.record(_refit_checks(name, rows, best, summary["neg_log_likelihood"]))
    return result.build(Study)


def retrospective(assessed: Assessed, n_peels: int, map_fits: MapFits) -> Retrospective:
    result = ResultBuilder()
    for name, refit, summary in assessed:
        tasks = [(refit, 0)]
        for n_removed in range(1, n_peels + 1):
            if reason := shortfall(refit.stock.first(refit.stock.n_years - n_removed)):
                message = f"Only {n_removed - 1} of {n_peels} peels can be fitted. {reason}"
                result.record(Check("peels", "warn", message, subject=name, value=n_removed - 1))
                break
            tasks.append((refit, n_removed))
        whole, *peeled = map_fits(studies.peel, tasks, f"Peeling {name}")
        rows = pd.concat([whole.assign(status=summary["status"]), *peeled], ignore_index=True)
        result.add("refits", rows.assign(stock=name))
        result.record(_refit_checks(name, rows.drop_duplicates("last_year"), 0, 0))
        rhos = studies.mohns_rho(rows)
        result.add("mohns_rho", rhos.assign(stock=name))
        low, high = USUAL_RHO
        for quantity, rho, _ in rhos.itertuples(index=False):
            status: Status = "pass" if low <= rho <= high else "warn"
            message = f"Mohn's rho of {quantity} is {rho:.2f}; {low} to {high} is usual."
            result.record(Check("mohns_rho", status, message, subject=name, value=rho))
    return result.build(Retrospective)


def profile(assessed: Assessed, parameter: str, factors: list[float], map_fits: MapFits) -> Study:
    """`factors` are multiples of the parameter's estimate, in rising order."""
    result = ResultBuilder()
    for name, refit, summary in assessed:
        tasks = [(refit, parameter, factor) for factor in factors]
        rows = pd.DataFrame(map_fits(studies.profile, tasks, f"Profiling {name}"))
        values = rows["neg_log_likelihood"]
        result.add("refits", rows.assign(stock=name, above_best=values - values.min()))
        is_inside = 0 < values.argmin() < len(rows) - 1
        message = f"The profile of {parameter} is best at {rows['value'][values.argmin()]:.3g}"
        message += "." if is_inside else ", an end of the values tried."
        result.record(Check("profile", "pass" if is_inside else "warn", message, subject=name))
        # A better fit at an assumed value, or past a bound, is no fault of the search.
        (place,) = refit.space.where(parameter)
        held = refit.point[place] + np.log(factors)
        is_allowed = (refit.space.lower[place] <= held) & (held <= refit.space.upper[place])
        best = values[is_allowed].min()
        result.record(_refit_checks(name, rows, best, summary["neg_log_likelihood"]))
    return result.build(Study)


def aic(assessed: Assessed, map_fits: MapFits) -> Study:
    result = ResultBuilder()
    for name, refit, summary in assessed:
        tasks = [(refit, model) for model in studies.MODELS]
        rows = pd.DataFrame(map_fits(studies.compare, tasks, f"Comparing models of {name}"))
        rows["delta_aic"] = rows["aic"] - rows["aic"].min()
        result.add("refits", rows.assign(stock=name))
        first, second = rows.sort_values("aic")[:2].itertuples()
        message = f"AIC prefers the model {first.model}, by {second.delta_aic:.1f}."
        status: Status = "pass" if first.model == "full" else "warn"
        result.record(Check("aic", status, message, subject=name, value=second.delta_aic))
        best = rows["neg_log_likelihood"].min()
        result.record(_refit_checks(name, rows, best, summary["neg_log_likelihood"]))
    return result.build(Study)
