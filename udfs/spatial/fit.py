"""Fits a model to a survey: one linear predictor, or the two of a delta model."""

from dataclasses import dataclass, field

import numpy as np

from udfs.errors import EstimationError
from udfs.spatial.component import Component, fit_component, refit_roughly
from udfs.spatial.families import Presence
from udfs.spatial.fields import Fields
from udfs.spatial.formula import Design, Formula, independent_columns
from udfs.spatial.inputs import PARTS, Model, Tows
from udfs.spatial.laplace import Problem
from udfs.spatial.limits import require_mesh_within_limit
from udfs.spatial.matern import Matern
from udfs.spatial.mesh import Mesh
from udfs.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Part:
    # catch, presence or positive.
    name: str
    component: Component
    # The tows that it was fitted to, and the design's columns that they can estimate.
    tows: IntArray
    columns: IntArray


@dataclass(frozen=True)
class Scale:
    """What a year's densities are multiplied by."""

    factor: float = 1.0
    cv: float = 0.0


@dataclass(frozen=True)
class Fit:
    model: Model
    tows: Tows
    mesh: Mesh
    design: Design
    parts: tuple[Part, ...]
    # Years whose own effect is infinite: no tow caught any, or (delta models) every tow did.
    empty_years: tuple[int, ...]
    full_years: tuple[int, ...]
    # Fixed effects that are combinations of the others, and so were left out.
    aliased: tuple[str, ...]
    # By year, if the model is calibrated.
    scales: dict[int, Scale] = field(default_factory=dict)

    @property
    def negative_log_likelihood(self) -> float:
        return sum(part.component.point.value for part in self.parts)


def fit_model(model: Model, tows: Tows, mesh: Mesh, like: Fit | None = None) -> Fit:
    """With `like`, a rough refit of that model to these tows or this mesh."""
    require_mesh_within_limit(len(mesh.vertices_km), len(tows.years))
    design = like.design if like else Formula.parse(model.formula).design(tows.rows)
    years = like.tows.years if like else tows.years
    matrix, placement = design.matrix(tows.rows, "tows"), mesh.place(tows.xy_km, "tows")
    estimable = independent_columns(matrix)
    caught = tows.catch > 0
    empty = _years_at_infinity(tows, matrix, ~caught)
    full = _years_at_infinity(tows, matrix, caught) if "presence" in PARTS[model.family] else ()
    informative = {
        "catch": ~np.isin(tows.year, empty),
        "presence": ~np.isin(tows.year, empty + full),
        "positive": caught,
    }
    if "presence" in PARTS[model.family] and caught.all():
        informative["presence"], full = ~caught, tuple(tows.years.tolist())
    matern, earlier = Matern(mesh), {part.name: part for part in like.parts} if like else {}
    parts = []
    for name, family in PARTS[model.family].items():
        if not len(rows := np.flatnonzero(informative[name])):
            continue
        columns = independent_columns(matrix[rows])
        if len(rows) < len(columns) + 10:
            raise EstimationError(
                f"{len(rows)} tows cannot give {len(columns)} fixed effects and the fields. Use "
                "fewer effects, or another family."
            )
        problem = Problem(
            family,
            caught[rows].astype(float) if family is Presence else tows.catch[rows],
            np.zeros(len(rows)) if family is Presence else np.log(tows.swept_area[rows]),
            matrix[np.ix_(rows, columns)],
            np.searchsorted(years, tows.year[rows]),
            placement[rows],
            matern,
            Fields(years, model.has_spatial, model.yearly),
        )
        if name in earlier:
            parts.append(Part(name, refit_roughly(problem, earlier[name].component), rows, columns))
        else:
            parts.append(Part(name, fit_component(problem), rows, columns))
    aliased = tuple(name for j, name in enumerate(design.names) if j not in estimable)
    return Fit(model, tows, mesh, design, tuple(parts), empty, full, aliased)


def _years_at_infinity(tows: Tows, design: FloatArray, is_alike: BoolArray) -> tuple[int, ...]:
    """The years in which every tow is alike, if the formula gives them an effect of their own."""
    return tuple(
        int(year)
        for year in tows.years
        if is_alike[in_year := tows.year == year].all()
        and design.shape[1] not in independent_columns(np.column_stack([design, in_year]))
    )
