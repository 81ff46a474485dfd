"""A survey as a two-way table: year-areas in rows, depth classes in columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from udfs.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Survey:
    # The year and area of each row: only those that were hauled.
    year_areas: pd.MultiIndex
    # Only those that were hauled in some year.
    depth_classes: pd.Index
    # For each haul.
    row: IntArray
    column: IntArray
    density_per_km2: FloatArray

    @classmethod
    def from_hauls(cls, hauls: pd.DataFrame) -> "Survey":
        """From `year`, `area`, `depth_class` and `density_per_km2`. Hauls keep their order."""
        row, year_areas = pd.MultiIndex.from_frame(hauls[["year", "area"]]).factorize(sort=True)
        column, depth_classes = pd.factorize(hauls["depth_class"], sort=True)
        density = hauls["density_per_km2"].to_numpy(dtype=float)
        return cls(year_areas, depth_classes, row, column, density)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.year_areas), len(self.depth_classes)

    @cached_property
    def is_positive(self) -> BoolArray:
        return self.density_per_km2 > 0

    @cached_property
    def n_hauls(self) -> FloatArray:
        return self.sum_by_cell(np.ones(len(self.row)))

    @cached_property
    def n_positive(self) -> FloatArray:
        return self.sum_by_cell(self.is_positive.astype(float))

    @property
    def has_catch(self) -> BoolArray:
        """For each year-area."""
        return self.n_positive.sum(axis=1) > 0

    @cached_property
    def positives(self) -> "Survey":
        """The same table, with only the hauls that caught something."""
        kept = self.is_positive
        hauls = (self.row[kept], self.column[kept], self.density_per_km2[kept])
        return Survey(self.year_areas, self.depth_classes, *hauls)

    @cached_property
    def reference(self) -> int:
        """The depth class with the most hauls, among those with a catch."""
        return int(np.argmax(self.n_hauls.sum(axis=0) * self.n_positive.any(axis=0)))

    def sum_by_cell(self, values: FloatArray) -> FloatArray:
        cell = np.ravel_multi_index((self.row, self.column), self.shape)
        return np.bincount(cell, values, np.prod(self.shape)).reshape(self.shape).astype(float)

    def free_depths(self, n_by_cell: FloatArray) -> BoolArray:
        """The depth classes whose effect the counted hauls can tell from the year-area effects.

        Classes are linked by the year-areas that they share. The reference has effect zero, and so
        has the busiest class of each set that no link joins to it.
        """
        is_seen = n_by_cell > 0
        n_sets, set_of_class = connected_components(is_seen.T @ is_seen, directed=False)
        rank = n_by_cell.sum(axis=0)
        rank[self.reference] = np.inf
        is_free = np.ones(len(rank), dtype=bool)
        for each in range(n_sets):
            is_free[np.argmax(np.where(set_of_class == each, rank, -1))] = False
        return is_free
