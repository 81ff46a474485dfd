"""The design matrix of a model of factors, and what it cannot tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from udfs.types import BoolArray, FloatArray, IntArray

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Design:
    """Every level of the first term has a column, as do all but one of each other term."""

    matrix: sparse.csr_array
    # The term and the level of each column.
    columns: list[tuple[str, Any]]
    references: dict[str, Any]
    # Directions in which the coefficients can move without changing any fitted value.
    null_space: FloatArray
    # Columns that span the same fits as all of them.
    is_independent: BoolArray

    def positions(self, term: str) -> dict[Any, int]:
        return {level: place for place, (name, level) in enumerate(self.columns) if name == term}

    def can_estimate(self, contrasts: FloatArray) -> BoolArray:
        """For each row of weights on the coefficients, whether the data settle its value."""
        return np.asarray((np.abs(contrasts @ self.null_space) < _TOLERANCE).all(axis=-1))

    def comparable_groups(self, term: str) -> list[list[Any]]:
        """The term's levels, in groups within which every difference can be estimated."""
        groups: dict[int, list[Any]] = {}
        for level, place in self.positions(term).items():
            row = self.null_space[place]
            alike = (p for p in groups if np.allclose(self.null_space[p], row, 0, _TOLERANCE))
            groups.setdefault(next(alike, place), []).append(level)
        return list(groups.values())


def build_design(cells: pd.DataFrame, terms: Sequence[str]) -> Design:
    """`cells` has a column for each term, and `year` and `n`."""
    columns: list[tuple[str, Any]] = []
    places, references = [], {}
    years, n_activities = pd.factorize(cells["year"])[0], cells["n"].to_numpy(float)
    for term in terms:
        codes, levels = pd.factorize(cells[term], sort=True)
        has_column = np.ones(len(levels), bool)
        if term != terms[0]:
            reference = _reference(codes, years, n_activities)
            references[term], has_column[reference] = levels[reference], False
        rows = np.flatnonzero(has_column[codes])
        places.append((rows, len(columns) + np.cumsum(has_column)[codes[rows]] - 1))
        columns += [(term, level) for level in levels[has_column]]
    ones = np.hstack(places)
    matrix = sparse.csr_array((np.ones(ones.shape[1]), ones), (len(cells), len(columns)))
    values, vectors = linalg.eigh((matrix.T @ matrix).toarray())
    null_space = vectors[:, values < 1e-11 * values[-1]]
    is_independent = np.ones(len(columns), bool)
    if null_space.size:
        pivots = linalg.qr(null_space.T, mode="r", pivoting=True)[1]
        is_independent[pivots[: null_space.shape[1]]] = False
    return Design(matrix, columns, references, null_space, is_independent)


def _reference(levels: IntArray, years: IntArray, n_activities: FloatArray) -> int:
    """The level seen in most years is the least likely to be confounded with one."""
    is_seen = np.zeros((levels.max() + 1, years.max() + 1), bool)
    is_seen[levels, years] = True
    return int(np.lexsort((-np.bincount(levels, n_activities), -is_seen.sum(axis=1)))[0])
