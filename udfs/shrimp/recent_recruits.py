"""How far the newest recruitments were revised in the past, and so whether to trust them now."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.kriging.blas import one_blas_thread
from udfs.shrimp.assessment import Assessment, shortfall, status_of
from udfs.shrimp.growth import Growth
from udfs.shrimp.likelihood import Likelihood
from udfs.shrimp.parameters import search_space, unpack
from udfs.shrimp.search import search_from
from udfs.types import FloatArray

# Of Mohn's rho: the common rule of thumb for a short-lived species.
USUAL_RHO = (-0.22, 0.30)


def recruit_revisions(fit: Assessment, n_peels: int) -> pd.DataFrame:
    """By year, for the cohorts that are still male: Mohn's rho of recruits as new as theirs.

    The peels keep the assessment's growth and weights, which makes them quick.
    """
    n_years, n_ages = fit.stock.n_years, fit.stock.assumptions.n_ages
    errors = [
        (recruits / fit.parameters.recruits[: len(recruits)] - 1)[1 - n_ages :]
        for recruits in _peeled_recruits(fit, n_peels)
    ]
    rho = np.full(n_years, np.nan)
    if not errors:
        return pd.DataFrame({"recruits_rho": rho, "are_recruits_reliable": None})
    rho[1 - n_ages :] = np.mean(errors, axis=0)
    # A cohort is no better known than one that is older.
    is_biased = np.logical_or.accumulate((rho < USUAL_RHO[0]) | (rho > USUAL_RHO[1]))
    return pd.DataFrame({"recruits_rho": rho, "are_recruits_reliable": ~is_biased})


def corrections(revisions: pd.DataFrame) -> FloatArray:
    """By year, the factor that undoes the bias of an unreliable recruitment. Else 1."""
    is_biased = revisions["are_recruits_reliable"].eq(False)
    return 1 / (1 + revisions["recruits_rho"].where(is_biased, 0).to_numpy(float))


def revision_check(population: pd.DataFrame) -> Check:
    """From the population's rows, with the columns of `recruit_revisions`."""
    if np.isnan(rho := population["recruits_rho"].iloc[-1]):
        message = "No peel was fitted, so nothing is known of how the last recruits get revised."
        return Check("recent_recruits", "warn", message)
    message = f"Past fits had their last year's recruits {rho:+.0%} from today's estimates."
    doubtful = population.loc[~population["are_recruits_reliable"], "year"]
    if doubtful.empty:
        return Check("recent_recruits", "pass", message, value=rho)
    message += (
        f" The recruits of {', '.join(map(str, doubtful))} are marked unreliable. Projections "
        "start from those cohorts divided by 1 + recruits_rho."
    )
    return Check("recent_recruits", "warn", message, value=rho)


def _peeled_recruits(fit: Assessment, n_peels: int) -> Iterator[FloatArray]:
    vector = fit.space.vector(fit.optimum.point)
    for n_removed in range(1, n_peels + 1):
        stock = fit.stock.first(fit.stock.n_years - n_removed)
        if shortfall(stock):
            return
        space = search_space(stock)
        growth = Growth.from_vector(fit.growth_fit.growth.vector[:-n_removed])
        objective, start = Likelihood(stock, growth).with_gradient, vector[: len(space.labels)]
        with one_blas_thread():
            found = search_from(objective, space, [space.point(start)], 0, np.random.default_rng(0))
        if status_of(found) != "not_converged":
            yield unpack(space.vector(found.point), stock.assumptions.n_ages).recruits
