"""What the sets can tell: which vessels are linked to the reference, and whether night is."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from udfs.checks import Check
from udfs.combined.problem import Problem
from udfs.types import BoolArray, IntArray


def tie_vessels(vessels: Sequence[str], ties: Sequence[Sequence[str]]) -> IntArray:
    """A number for each vessel, from zero, which those with one catchability share."""
    joined = np.eye(len(vessels))
    for tie in ties:
        members = np.flatnonzero(np.isin(vessels, tie))
        joined[np.ix_(members, members)] = 1
    return connected_components(joined)[1].astype(np.int64)


def linked_groups(
    groups: IntArray, cells: IntArray, caught: BoolArray, reference: int
) -> BoolArray:
    """For each group of vessels, whether its catchability has a finite estimate.

    A catch by A in a cell where B fished keeps A's catchability above zero, relative to B's. An
    estimate needs a chain of such catches both to and from the reference.
    """
    fished = sparse.csr_array((np.ones(len(cells)), (groups, cells)))
    catches = sparse.csr_array((caught.astype(float), (groups, cells)))
    component = connected_components((catches @ fished.T).toarray() > 0, connection="strong")[1]
    return component == component[reference]


def unlinked_checks(sets: pd.DataFrame, is_linked: BoolArray, reference: str) -> Iterator[Check]:
    linked = sets[is_linked]
    cell = ["year", "stratum", "is_calibration_only"]
    for vessel, own in sets[~is_linked].groupby("vessel"):
        met = sorted(set(linked.merge(own[cell].drop_duplicates())["vessel"]))
        if not own["count"].any():
            cause = "it caught nothing"
        elif met:
            cause = f"where it fished beside {', '.join(met)}, one side caught nothing"
        else:
            cause = "it shares no stratum and year with a linked vessel"
        gap = (linked["year"] - own["year"].median()).abs()
        nearest = linked.loc[gap == gap.min(), "vessel"].min()
        years = "-".join(map(str, sorted({own["year"].min(), own["year"].max()})))
        yield Check(
            "vessel_link",
            "fail",
            f"Nothing links {vessel} ({years}) to {reference}: {cause}. Its {len(own):,} sets are "
            "left out. To link it, load paired tows or sets from the same stratum and year, with "
            f"catches by both, for {vessel} and any of {', '.join(sorted(set(linked['vessel'])))} "
            f"({nearest} is nearest in time); or tie it to one of them in [combined.variants].",
            subject=str(vessel),
            value=len(own),
        )


def why_no_night_effect(problem: Problem, is_night: BoolArray) -> str | None:
    """`problem` has the vessels' effects only."""
    if not problem.counts[is_night].any() or not problem.counts[~is_night].any():
        return "Crabs were not caught both by day and by night"
    columns = np.column_stack([problem.effects, is_night])
    cell_means = (problem.sum_by_cell @ columns) / np.bincount(problem.cells)[:, None]
    contrasts = columns - cell_means[problem.cells]
    if np.linalg.matrix_rank(contrasts.T @ contrasts, tol=1e-7) < columns.shape[1]:
        return "Night cannot be told apart from the vessels, strata and years that fished by night"
    return None
