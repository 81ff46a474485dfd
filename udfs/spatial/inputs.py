"""What a fit is given, checked before any work is done."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from udfs.errors import EstimationError
from udfs.frame_columns import checked_columns
from udfs.spatial.families import Family, Gamma, Lognormal, NegativeBinomial, Presence, Tweedie
from udfs.spatial.fields import Yearly
from udfs.spatial.formula import Formula
from udfs.spatial.limits import require_grid_within_limit
from udfs.types import FloatArray, IntArray

XY = ["x_km", "y_km"]
# The linear predictors of each family, by name.
PARTS: dict[str, dict[str, type[Family]]] = {
    "tweedie": {"catch": Tweedie},
    "negative_binomial": {"catch": NegativeBinomial},
    "delta_gamma": {"presence": Presence, "positive": Gamma},
    "delta_lognormal": {"presence": Presence, "positive": Lognormal},
}
FEWEST_CATCHES = 20


@dataclass(frozen=True)
class Model:
    formula: str
    family: str = "delta_lognormal"
    has_spatial: bool = True
    yearly: Yearly = "ar1"
    # The tows' columns of the year and of the swept area.
    time: str = "year"
    swept_area: str | None = None
    # A lognormal model is scaled to the sum of the tows' densities.
    match_catches: bool = True

    def __post_init__(self) -> None:
        choices = (
            ("family", self.family, PARTS),
            ("spatiotemporal", self.yearly, get_args(Yearly)),
        )
        for name, given, known in choices:
            if given not in known:
                raise EstimationError(f"{name} is {given!r}. Use one of {', '.join(known)}.")
        if not self.has_spatial and self.yearly == "off":
            raise EstimationError("The model has no field. Turn on spatial or spatiotemporal.")


@dataclass(frozen=True)
class Tows:
    rows: pd.DataFrame
    xy_km: FloatArray
    year: IntArray
    catch: FloatArray
    # In km², or 1 where the catch is a density.
    swept_area: FloatArray

    @classmethod
    def checked(cls, rows: pd.DataFrame, model: Model) -> "Tows":
        formula = Formula.parse(model.formula)
        rows = _complete(
            rows,
            "tows",
            formula.variables,
            integers=[model.time],
            numbers=XY,
            not_negative=[formula.response],
            positive=[model.swept_area] if model.swept_area else [],
        )
        catch = rows[formula.response].to_numpy(float)
        area = rows[model.swept_area].to_numpy(float) if model.swept_area else np.ones(len(rows))
        if model.family == "negative_binomial":
            _refuse(
                np.abs(catch - np.round(catch)) > 1e-6,
                f"The negative binomial needs counts, and {formula.response} is not a whole number",
                "Use the Tweedie or a delta family for weights, densities and raised counts.",
            )
        if (n_catches := np.count_nonzero(catch)) < FEWEST_CATCHES:
            raise EstimationError(
                f"Only {n_catches} tows caught any, and a spatial model needs {FEWEST_CATCHES}. "
                "Add years, widen the category, or use the stratified total."
            )
        return cls(rows, rows[XY].to_numpy(float), rows[model.time].to_numpy(), catch, area)

    def __getitem__(self, kept: np.ndarray) -> "Tows":
        arrays = (self.xy_km, self.year, self.catch, self.swept_area)
        return Tows(self.rows.iloc[kept], *(array[kept] for array in arrays))

    @cached_property
    def years(self) -> IntArray:
        return np.unique(self.year)

    @cached_property
    def spacing_km(self) -> float:
        """The median distance to the third nearest position of the same year, which is about the
        side of the square that a tow stands for."""
        by_year = (np.unique(self.xy_km[self.year == year], axis=0) for year in self.years)
        third = np.hstack([KDTree(xy).query(xy, 4)[0][:, -1] for xy in by_year])
        if not np.isfinite(third).any():
            raise EstimationError("No year has tows at four positions. Check their coordinates.")
        return float(np.median(third[np.isfinite(third)]))

    @property
    def density(self) -> FloatArray:
        return self.catch / self.swept_area


@dataclass(frozen=True)
class Grid:
    """Cells with x_km, y_km, area_km2, polygon and the formula's variables. With a column of the
    year, each year has cells of its own."""

    rows: pd.DataFrame
    time: str

    @classmethod
    def checked(cls, rows: pd.DataFrame, model: Model, years: IntArray) -> "Grid":
        is_yearly = model.time in rows
        require_grid_within_limit(len(rows) // (len(years) if is_yearly else 1), len(years))
        variables = [v for v in Formula.parse(model.formula).variables if v != model.time]
        rows = _complete(
            rows,
            "cells of the grid",
            [*variables, *["polygon"] * ("polygon" in rows)],
            integers=[model.time] * is_yearly,
            numbers=XY,
            positive=["area_km2"],
        )
        rows = rows if "polygon" in rows else rows.assign(polygon="all")
        _refuse(
            rows.duplicated(["polygon", *XY, *[model.time] * is_yearly]).to_numpy(),
            "A cell of the grid is repeated, and would be counted twice,",
            "Keep one row for each cell of a polygon.",
        )
        if is_yearly and len(absent := np.setdiff1d(years, rows[model.time])):
            raise EstimationError(
                f"The grid has a {model.time} column, and no cells for {absent[0]}. Give cells for "
                "every year, or drop the column."
            )
        return cls(rows, model.time)

    def of_year(self, year: int) -> IntArray:
        """The numbers of the year's rows."""
        if self.time in self.rows:
            return np.flatnonzero(self.rows[self.time] == year)
        return np.arange(len(self.rows))

    @cached_property
    def xy_km(self) -> FloatArray:
        return self.rows[XY].to_numpy(float)

    @cached_property
    def area_km2(self) -> FloatArray:
        return self.rows["area_km2"].to_numpy(float)

    def polygons(self, cells: IntArray) -> dict[str, IntArray]:
        """Each polygon's places among `cells`."""
        codes, names = self._polygon_codes
        places = {name: np.flatnonzero(codes[cells] == k) for k, name in enumerate(names)}
        return {name: inside for name, inside in places.items() if len(inside)}

    @cached_property
    def _polygon_codes(self) -> tuple[IntArray, pd.Index]:
        return pd.factorize(self.rows["polygon"], sort=True)


def _complete(rows: pd.DataFrame, what: str, others: Sequence[str], **numeric: Any) -> pd.DataFrame:
    """A copy, with its numbers converted. The `others` have no gaps, and keep their types."""
    numbers = checked_columns(rows, what, **numeric)
    checked_columns(rows, what, labels=others)
    # A database's decimals would be taken for the levels of a factor.
    decimals = [name for name in others if pd.api.types.infer_dtype(rows[name]) == "decimal"]
    return rows.reset_index(drop=True).astype(dict.fromkeys(decimals, float)).assign(**numbers)


def _refuse(is_wrong: np.ndarray, fault: str, remedy: str) -> None:
    if is_wrong.any():
        raise EstimationError(
            f"{fault} in {is_wrong.sum()} of {len(is_wrong)} rows, first in row "
            f"{is_wrong.argmax() + 1}. {remedy}"
        )
