"""Fits one model to a table of sets, and says what the sets could not support."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.combined.links import linked_groups, tie_vessels, unlinked_checks, why_no_night_effect
from udfs.combined.newton import Maximum, maximise
from udfs.combined.problem import Problem
from udfs.errors import EstimationError
from udfs.types import FloatArray

# Sets used only for calibration have densities of their own, which the index does not read.
CELL = ["year", "stratum", "is_calibration_only"]
# Given to a cell that had no catch, or was unsampled and is not filled.
LOG_EMPTY_DENSITY = -10.0


@dataclass(frozen=True)
class Model:
    reference_vessel: str
    # Groups of vessels that have one catchability.
    ties: tuple[tuple[str, ...], ...] = ()
    exact_single_tows: bool = False
    adjust_dispersion: bool = False
    min_repeated_sites: int = 10
    # The paper counts an unsampled stratum as empty.
    fill_unsampled: bool = False

    def corrected(self) -> "Model":
        """Without the biases of the paper's dispersions and of its empty strata."""
        return replace(self, exact_single_tows=True, adjust_dispersion=True, fill_unsampled=True)


@dataclass(frozen=True)
class Fit:
    model: Model
    # The sets of linked vessels. `cell` numbers the densities, and is -1 where nothing was caught.
    sets: pd.DataFrame
    # The sets with a cell, in the same order.
    problem: Problem
    maximum: Maximum
    # Each vessel's log-catchability as a combination of the shared parameters.
    catchabilities: dict[str, FloatArray]
    has_night_effect: bool
    checks: list[Check]

    @property
    def log_dispersions(self) -> FloatArray:
        return self.maximum.point.shared[self.problem.n_effects :]

    @property
    def n_parameters(self) -> int:
        return len(self.maximum.point.log_densities) + len(self.maximum.point.shared)


def fit_model(sets: pd.DataFrame, model: Model) -> Fit:
    """`sets` has the columns of `CELL`, and site_id, vessel, is_night, count and log_offset."""
    vessel_codes, names = pd.factorize(sets["vessel"], sort=True)
    vessels, reference = list(names), model.reference_vessel
    if reference not in vessels:
        raise EstimationError(
            f"The reference vessel, {reference}, has no usable set. Set combined.reference_vessel "
            f"to one of {', '.join(vessels)}."
        )
    group_of = tie_vessels(vessels, model.ties)
    groups, reference_group = group_of[vessel_codes], group_of[vessels.index(reference)]
    cells, counts = sets.groupby(CELL).ngroup().to_numpy(), sets["count"].to_numpy(float)
    if not counts[groups == reference_group].any():
        raise EstimationError(
            f"The reference vessel, {reference}, caught nothing. Set combined.reference_vessel to "
            "a vessel that did."
        )
    is_linked = linked_groups(groups, cells, counts > 0, reference_group)
    kept = is_linked[groups]
    checks = [] if kept.all() else list(unlinked_checks(sets, kept, reference))

    # A cell with no catch has its maximum at zero density, where it says nothing of the rest.
    used = kept & (np.bincount(cells, counts * kept) > 0)[cells]
    numbers = np.full(len(sets), -1)
    numbers[used] = np.unique(cells[used], return_inverse=True)[1]
    estimated = [group for group in np.flatnonzero(is_linked) if group != reference_group]
    # Tows can share a site only within a cell.
    site_keys = pd.factorize(sets["site_id"])[0] * (cells.max() + 1) + cells
    problem = Problem(
        counts[used],
        sets["log_offset"].to_numpy(float)[used],
        numbers[used],
        np.unique(site_keys[used], return_inverse=True)[1],
        (groups[used, None] == np.array(estimated, dtype=int)).astype(float),
    )
    problem, night = _with_night(problem, sets["is_night"].to_numpy(bool)[used])
    problem, repeats = _with_repeats(problem, model)
    _require_replicates(problem)
    maximum = maximise(problem, model.adjust_dispersion)

    columns = np.full(len(maximum.point.shared), -1)
    columns[: len(estimated)] = estimated
    return Fit(
        model,
        sets.assign(cell=numbers)[kept],
        problem,
        maximum,
        {v: 1.0 * (columns == g) for v, g in zip(vessels, group_of, strict=True) if is_linked[g]},
        problem.n_effects > len(estimated),
        [*checks, night, repeats, *_maximum_checks(maximum, problem)],
    )


def _with_night(problem: Problem, is_night: np.ndarray) -> tuple[Problem, Check]:
    n_night = int(is_night.sum())
    if n_night == 0:
        message = "There are no night sets, so no night effect is fitted."
        return problem, Check("night_effect", "pass", message, value=0)
    if reason := why_no_night_effect(problem, is_night):
        message = (
            f"{reason}, so no night effect is fitted and {n_night:,} night sets count as day sets. "
            "It takes catches by one vessel, by day and by night, in the same stratum and year."
        )
        return problem, Check("night_effect", "warn", message, value=n_night)
    message = f"The night effect rests on {n_night:,} night sets."
    effects = np.column_stack([problem.effects, is_night])
    return replace(problem, effects=effects), Check("night_effect", "pass", message, value=n_night)


def _with_repeats(problem: Problem, model: Model) -> tuple[Problem, Check]:
    is_repeated = np.bincount(problem.sites) > 1
    n_sites = int(np.sum(is_repeated & (np.bincount(problem.sites, problem.counts) > 0)))
    if n_sites >= model.min_repeated_sites:
        message = f"{n_sites:,} repeated sites with a catch separate k from k_p."
        exact = replace(problem, is_exact=model.exact_single_tows)
        return exact, Check("repeat_tows", "pass", message, value=n_sites)
    if not is_repeated.any():
        message = "No site was repeated, so k_c is estimated, and k and k_p are not."
        return problem, Check("repeat_tows", "pass", message, value=0)
    message = (
        f"The repeated sites with a catch ({n_sites}) are fewer than combined.min_repeated_sites. "
        "Their tows count as independent; k_c is estimated, and k and k_p are not."
    )
    apart = replace(problem, sites=np.arange(len(problem.sites)))
    return apart, Check("repeat_tows", "warn", message, value=n_sites)


def _require_replicates(problem: Problem) -> None:
    n_sites, n_means = problem.sites.max() + 1, problem.cells.max() + 1 + problem.n_effects
    if n_sites <= n_means:
        raise EstimationError(
            f"There are no more sites ({n_sites}) than densities and catchabilities ({n_means}), "
            "so no variance can be estimated. Load more sets, or merge strata."
        )


def _maximum_checks(maximum: Maximum, problem: Problem) -> Iterator[Check]:
    message = f"Newton's method converged in {maximum.n_steps} steps, to a true maximum."
    yield Check("convergence", "pass", message, value=maximum.n_steps)
    names = ["k", "k_p"] if problem.has_repeats else ["k_c"]
    for index, name in enumerate(names, start=problem.n_effects):
        if maximum.at_bound[index]:
            value = float(np.exp(maximum.point.shared[index]))
            message = f"{name} ran to its limit of {value:g}, and has no standard error."
            yield Check("dispersion_at_bound", "warn", message, subject=name, value=value)
