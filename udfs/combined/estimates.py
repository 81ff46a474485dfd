"""Parameters, densities and the index of a fit, with standard errors by the delta method."""

from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import sparse

from udfs.combined.fit import CELL, LOG_EMPTY_DENSITY, Fit
from udfs.combined.likelihood import log_k_c
from udfs.combined.unsampled import fill_unsampled
from udfs.lognormal import Z_95
from udfs.types import FloatArray


class Estimates:
    """`offset_errors` has a row for each of the fit's sets, and a column for each independent
    error in their offsets, as the change in log_offset for one standard deviation of it.
    `year_errors` is the same for the vessels' year effects."""

    def __init__(
        self,
        fit: Fit,
        offset_errors: FloatArray | None = None,
        year_errors: FloatArray | None = None,
    ) -> None:
        self._fit, self._maximum = fit, fit.maximum
        surface, is_fitted = fit.maximum.surface, fit.sets["cell"].to_numpy() >= 0
        nothing = np.zeros((len(is_fitted), 0))
        parts = [nothing if part is None else part for part in (offset_errors, year_errors)]
        errors, self._n_offset_errors = np.hstack(parts)[is_fitted], parts[0].shape[1]
        # Each error pulls on the scores, and the estimates move until those are zero again.
        on_cells = -fit.problem.sum_by_cell @ (surface.tow_by_cell[:, None] * errors)
        on_shared = -surface.tow_by_shared.T @ errors + surface.response.T @ on_cells
        self._shared_shifts = fit.maximum.covariance @ on_shared
        self._cell_shifts = (
            on_cells / surface.diagonal[:, None] + surface.response @ self._shared_shifts
        )

    def parameters(self) -> pd.DataFrame:
        fit, shared = self._fit, self._maximum.point.shared
        unit, first = np.eye(len(shared)), fit.problem.n_effects
        rows = {
            f"q_{vessel}": row
            for vessel, row in fit.catchabilities.items()
            if vessel != fit.model.reference_vessel
        }
        if fit.has_night_effect:
            rows["night"] = unit[first - 1]
        if fit.problem.has_repeats:
            rows |= {"k": unit[first], "k_p": unit[first + 1]}
        log_size, slope, _ = log_k_c(fit.log_dispersions)
        logs = [*(float(row @ shared) for row in rows.values()), log_size]
        gradients = np.vstack([*rows.values(), slope @ unit[first:]])
        at_bound = gradients.any(axis=1) & ~gradients[:, ~self._maximum.at_bound].any(axis=1)
        cv = np.where(at_bound, np.nan, self._shared_cv(gradients))
        table = _intervals("estimate", np.exp(logs), cv)
        return table.assign(parameter=[*rows, "k_c"], at_bound=at_bound)

    def vessel_ratios(self) -> pd.DataFrame:
        """Each vessel's catchability relative to each other's. Ratios multiply along a chain."""
        rows, shared = self._fit.catchabilities, self._maximum.point.shared
        pairs = pd.DataFrame(permutations(rows, 2), columns=["vessel", "relative_to"])
        gradients = np.reshape([rows[a] - rows[b] for a, b in pairs.to_numpy()], (-1, len(shared)))
        ratios = _intervals("estimate", np.exp(gradients @ shared), self._shared_cv(gradients))
        for name, key in (("n_shared_sites", "site_id"), ("n_shared_stratum_years", "cell")):
            fitted = self._fit.sets[self._fit.sets["cell"] >= 0]
            places = {vessel: set(own) for vessel, own in fitted.groupby("vessel")[key]}
            pairs[name] = [
                len(places.get(a, set()) & places.get(b, set()))
                for a, b in zip(pairs["vessel"], pairs["relative_to"], strict=True)
            ]
        return pairs.join(ratios)

    def densities(self, areas_km2: pd.Series) -> pd.DataFrame:
        """Every stratum in every year that has a set for the index."""
        table, _ = self._grid(areas_km2)
        cells = table.pop("cell").to_numpy()
        each = sparse.eye_array(len(self._cell_shifts), format="csr")
        cv = np.sqrt(self._cell_variances(each).sum(axis=0))
        is_filled = table["density_per_km2"].notna() & self._fit.model.fill_unsampled
        status = np.select(
            [cells >= 0, table["n_sets"] > 0, is_filled], ["ok", "all_zero", "filled"], "unsampled"
        )
        return table.assign(cv=np.where(cells >= 0, cv[cells], np.nan), status=status)

    def index(self, areas_km2: pd.Series) -> pd.DataFrame:
        """The area-weighted mean density by year. `areas_km2` is indexed by stratum.

        Where strata are filled, one that no year sampled is left out of the mean.
        """
        grid, filling = self._grid(areas_km2)
        unsampled_km2 = (grid["area_km2"] * (grid["n_sets"] == 0)).groupby(grid["year"]).sum()
        grid = grid.dropna(subset="density_per_km2")
        rows, years = pd.factorize(grid["year"], sort=True)
        weights = grid["area_km2"].to_numpy() / np.bincount(rows, grid["area_km2"])[rows]
        parts, cells = weights * grid["density_per_km2"].to_numpy(), grid["cell"].to_numpy()
        index, is_fitted = np.bincount(rows, parts).astype(float), cells >= 0
        # What is filled moves with the strata that were sampled.
        measured = index * (1 - filling["filled_share"].to_numpy())
        shares = sparse.csr_array(
            ((parts / measured[rows])[is_fitted], (rows[is_fitted], cells[is_fitted])),
            shape=(len(years), len(self._cell_shifts)),
        )
        variances = np.vstack([self._cell_variances(shares), filling["cv"] ** 2])
        variances[:, np.bincount(rows, is_fitted) == 0] = np.nan
        return _intervals("density_per_km2", index, np.sqrt(variances.sum(axis=0))).assign(
            year=years,
            cv_sampling=np.sqrt(variances[0]),
            cv_catchability=np.sqrt(variances[1]),
            cv_proportion=np.sqrt(variances[2]),
            cv_years=np.sqrt(variances[3]),
            cv_unsampled=np.sqrt(variances[4]),
            filled_share=filling["filled_share"],
            n_sets=np.bincount(rows, grid["n_sets"]).astype(int),
            coverage=1 - unsampled_km2.to_numpy() / areas_km2.sum(),
        )

    @cached_property
    def _sampled(self) -> pd.DataFrame:
        sets = self._fit.sets
        by_cell = sets[~sets["is_calibration_only"]].groupby(CELL[:2])["cell"]
        return by_cell.agg(cell="first", n_sets="size")

    def _grid(self, areas_km2: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A row for each year and stratum; and for each year, what was filled."""
        years = self._sampled.index.unique("year")
        every = pd.MultiIndex.from_product([years, areas_km2.index], names=CELL[:2])
        grid = self._sampled.reindex(every).fillna({"cell": -1, "n_sets": 0}).astype(int)
        logs = np.append(self._maximum.point.log_densities, LOG_EMPTY_DENSITY)
        cells, n_sets = (grid[name].to_numpy().reshape(len(years), -1) for name in grid)
        densities = np.exp(logs[cells])
        filling = pd.DataFrame({"filled_share": np.zeros(len(years)), "cv": 0.0})
        if self._fit.model.fill_unsampled:
            sampled = np.where(n_sets > 0, densities, np.nan)
            filled = fill_unsampled(sampled, areas_km2.to_numpy(float), cells >= 0)
            densities = filled.densities
            filling = filling.assign(filled_share=filled.share, cv=filled.cv)
        areas = np.tile(areas_km2.to_numpy(), len(years))
        return grid.reset_index().assign(area_km2=areas, density_per_km2=densities.ravel()), filling

    def _shared_cv(self, gradients: FloatArray) -> FloatArray:
        fitted = np.sum(gradients @ self._maximum.covariance * gradients, axis=1)
        return np.sqrt(fitted + np.square(gradients @ self._shared_shifts).sum(axis=1))

    def _cell_variances(self, gradients: sparse.csr_array) -> FloatArray:
        """Of sums of log-densities: from the sets, the shared parameters, offsets and years."""
        surface = self._maximum.surface
        through_shared = gradients @ surface.response
        shifts = np.square(gradients @ self._cell_shifts)
        return np.stack(
            [
                gradients.power(2) @ (1 / surface.diagonal),
                np.sum(through_shared @ self._maximum.covariance * through_shared, axis=1),
                *(part.sum(axis=1) for part in np.hsplit(shifts, [self._n_offset_errors])),
            ]
        )


def _intervals(name: str, estimate: FloatArray, cv: FloatArray) -> pd.DataFrame:
    """As in the paper, the CV is the standard error of the logarithm."""
    with np.errstate(over="ignore"):
        factor = np.exp(Z_95 * cv)
    limits = {"ci_low": estimate / factor, "ci_high": estimate * factor}
    return pd.DataFrame({name: estimate, "cv": cv, **limits})
