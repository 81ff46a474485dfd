"""The whole likelihood. Its Hessian is diagonal in the densities, with a thin border.

A cell is a stratum in a year, and has one log-density. The shared parameters are the
log-catchabilities and the night effect, and then the log-dispersions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from udfs.combined.likelihood import shared_site, single_tow
from udfs.types import FloatArray, IntArray


@dataclass(frozen=True)
class Point:
    log_densities: FloatArray
    shared: FloatArray


@dataclass(frozen=True)
class Surface:
    """The log-likelihood at a point, its gradient, and the information (minus the Hessian)."""

    log_likelihood: float
    cell_gradient: FloatArray
    shared_gradient: FloatArray
    diagonal: FloatArray
    border: FloatArray
    corner: FloatArray
    # Information between each tow's offset and its own cell's density, and the shared parameters.
    tow_by_cell: FloatArray
    tow_by_shared: FloatArray

    @cached_property
    def response(self) -> FloatArray:
        """How each best log-density moves with each shared parameter."""
        return -self.border / self.diagonal[:, None]

    @cached_property
    def profile_information(self) -> FloatArray:
        """Information on the shared parameters once the densities are estimated too."""
        return self.corner + self.border.T @ self.response


@dataclass(frozen=True)
class Problem:
    """Arrays with a row for each tow. Cells and sites are numbered from zero without gaps."""

    counts: FloatArray
    offsets: FloatArray
    cells: IntArray
    sites: IntArray
    # A column of zeros and ones for each catchability, and for the night.
    effects: FloatArray
    # Whether a lone tow gets the integral too, instead of a negative binomial with k_c.
    is_exact: bool = False

    @cached_property
    def sum_by_cell(self) -> sparse.csr_array:
        tows = np.arange(len(self.cells))
        return sparse.csr_array((np.ones(len(tows)), (self.cells, tows)))

    @cached_property
    def _tows_by_site(self) -> list[IntArray]:
        """For each number of tows at a site, their rows: a column for each such site."""
        order, sizes = np.argsort(self.sites, kind="stable"), np.bincount(self.sites)
        starts = np.cumsum(sizes) - sizes
        return [order[starts[sizes == n] + np.arange(n)[:, None]] for n in np.unique(sizes)]

    @property
    def n_effects(self) -> int:
        return self.effects.shape[1]

    @property
    def has_repeats(self) -> bool:
        return len(self._tows_by_site[-1]) > 1

    def log_means(self, point: Point) -> FloatArray:
        effect = self.effects @ point.shared[: self.n_effects]
        return self.offsets + point.log_densities[self.cells] + effect

    def surface(self, point: Point) -> Surface:
        log_means, n_effects = self.log_means(point), self.n_effects
        n_tows, n_shared = len(log_means), len(point.shared)
        value, scores, by_cell = 0.0, np.empty(n_tows), np.empty(n_tows)
        by_shared = np.empty((n_tows, n_shared))
        gradient, corner = np.zeros(n_shared), np.zeros((n_shared, n_shared))
        for tows in self._tows_by_site:
            n = len(tows)
            terms_of = shared_site if n > 1 or self.is_exact else single_tow
            terms = terms_of(self.counts[tows], log_means[tows], point.shared[n_effects:])
            value += terms.log_probability.sum()
            scores[tows] = terms.gradient[:n]
            gradient[n_effects:] += terms.gradient[n:].sum(axis=-1)
            among_tows = -terms.hessian[:n, :n]
            by_cell[tows] = among_tows.sum(axis=1)
            by_shared[tows, :n_effects] = np.einsum("ijs,jse->ise", among_tows, self.effects[tows])
            by_shared[tows, n_effects:] = -terms.hessian[:n, n:].transpose(0, 2, 1)
            corner[n_effects:, n_effects:] -= terms.hessian[n:, n:].sum(axis=-1)
        gradient[:n_effects] = scores @ self.effects
        corner[:n_effects] = self.effects.T @ by_shared
        corner[n_effects:, :n_effects] = corner[:n_effects, n_effects:].T
        return Surface(
            value,
            self.sum_by_cell @ scores,
            gradient,
            self.sum_by_cell @ by_cell,
            self.sum_by_cell @ by_shared,
            corner,
            by_cell,
            by_shared,
        )
