"""Runs the spatial job: one model for each category, and every polygon's total from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.spatial.assessment import SpatialFit, Task, assess
from udfs.spatial.index_checks import add_caveat
from udfs.spatial.inputs import XY
from udfs.spatial.mesh import Mesh
from udfs.spatial.terms import Effects
from warehouse.errors import OpilioError
from warehouse.methods.spatial import tables
from warehouse.methods.spatial.comparison import compare_totals
from warehouse.methods.spatial.inputs import Survey
from warehouse.running.context import JobContext
from warehouse.store.tables import Table


def run(context: JobContext) -> None:
    survey = Survey.read(context)
    tasks: dict[str, tuple[Task, Effects]] = {}
    reasons: dict[str, str] = {}
    for category in survey.units:
        try:
            tasks[category] = survey.task(category)
        except EstimationError as error:
            reasons[category] = str(error)
    results = context.map(_assess, [task for task, _ in tasks.values()], "Fitting categories")
    for (category, (task, effects)), result in zip(tasks.items(), results, strict=True):
        if isinstance(result, str):
            reasons[category] = result
        else:
            _Writer(context, survey, category).write(task, effects, result)
    for category, reason in reasons.items():
        context.record(Check("not_estimated", "fail", reason, subject=category))
        _Writer(context, survey, category).write_index(
            pd.DataFrame(columns=["year", "polygon"]), reason
        )
    index = pd.concat(context.frames[tables.INDEX.name])
    if index["estimate"].isna().all():
        first = index.iloc[-1]
        raise OpilioError(f"No total could be estimated. {first['category']}: {first['note']}")


def _assess(task: Task) -> SpatialFit | str:
    """One category that cannot be fitted must not cost the others their results."""
    try:
        return assess(task)
    except EstimationError as error:
        return str(error)


@dataclass(frozen=True)
class _Writer:
    context: JobContext
    survey: Survey
    category: str

    def write(self, task: Task, effects: Effects, result: SpatialFit) -> None:
        index = result.index
        distances = compare_totals(
            self.context, index, self.category, self.survey.outermost, task.in_tonnes
        )
        for row, year in index["year"].items():
            if caveat := self.survey.caveats.get((year, self.category)):
                add_caveat(index, row, "doubtful_data", caveat)
        self.context.record(
            replace(check, subject="/".join(filter(None, (self.category, check.subject))))
            for check in (*effects.checks, *result.findings, *distances)
        )
        self.write_index(index)
        self._add(tables.MAP, result.maps.merge(effects.cells, on=["polygon", *XY]))
        self._add(tables.DISTRIBUTION, result.distribution)
        self._add(tables.DEPTH_EFFECT, result.depth_effect)
        self._add(tables.PARAMETERS, result.parameters)
        tows = result.tows.join(effects.tows["tow_key"])
        self._add(tables.TOWS, tows.astype({"fold": "Int64"}))
        self._add(tables.CROSS_VALIDATION, result.cross_validation)
        mesh = Mesh(*result.mesh)
        model: Mapping[str, object] = {
            "family": task.model.family,
            "formula": task.model.formula,
            "reference_vessel": effects.reference_vessel,
            "n_vertices": len(mesh.vertices_km),
            "edge_km": mesh.edge_km,
        }
        self._add(tables.MODEL, result.parts.assign(**model))

    def write_index(self, index: pd.DataFrame, reason: str | None = None) -> None:
        """A row for every year and polygon: what has no estimate says why."""
        survey = self.survey
        found = {(row["year"], row["polygon"]): row for row in index.to_dict("records")}
        rows = [
            found.get((year, polygon))
            or {
                "year": year,
                "polygon": polygon,
                "status": "not_estimated",
                "note": survey.withheld.get((year, self.category))
                or survey.unusable.get(polygon)
                or reason
                or "The survey has no catches of this category in this year.",
            }
            for year in survey.years
            for polygon in survey.polygons
        ]
        table = pd.DataFrame(rows).reindex(columns=tables.INDEX.field_names)
        self._add(tables.INDEX, table.astype({"n_tows": "Int64"}))

    def _add(self, table: Table, rows: pd.DataFrame) -> None:
        labelled = rows.assign(category=self.category, unit=self.survey.units[self.category])
        self.context.write(table, labelled[table.field_names])
