"""Runs the cpue job: soak curves, then a model for each area, then residuals."""

from collections.abc import Collection

import numpy as np
from scipy import special

from udfs.checks import Check
from udfs.cpue.activities import Activities
from udfs.cpue.correction import SoakRules
from udfs.cpue.standardisation import IndexRules, StandardisedIndex, standardise_areas
from udfs.cpue.units import in_units
from warehouse.methods.cpue import tables
from warehouse.methods.cpue.data_checks import data_checks
from warehouse.methods.cpue.grid import grid_rows
from warehouse.methods.cpue.settings import CpueSettings
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_value

_RESIDUAL_BINS = 20
_USABLE = """
    select load_id, line, area, year, month, gear_code, vessel_id, landing_date,
        landing_date::varchar as trip_id, effort as traps,
        catch_amount as caught, soak_days, soak_day
    from marts.fishing_activity where excluded_reason is null
"""


def run(context: JobContext) -> None:
    context.record(data_checks(context))
    seasons = context.connection.sql(
        """select area, year, n_usable_activities as n_activities, n_usable_vessels as n_vessels,
            is_open
        from marts.fishing_season where area is not null order by all"""
    ).df()
    for area, count in seasons.groupby("area")["n_activities"].sum().items():
        if not count:
            message = "No index: none of its activities is usable. See their excluded_reason."
            context.record(Check("enough_data", "warn", message, subject=area))
    counted = fetch_value(
        context.connection,
        "select coalesce(list(distinct area), []) from marts.fishing_activity "
        "where catch_unit = 'count' and area is not null",
    )
    index = seasons
    if seasons["n_activities"].any():
        fitted = fit_areas(context)
        context.record(fitted.findings)
        _write_models(context, fitted, counted)
        _write_activities(context, fitted, counted)
        context.write(tables.GRID, grid_rows(context))
        index = seasons.merge(fitted.index.drop(columns="n_activities"), how="left")
    index = in_units(index, counted).reindex(columns=tables.INDEX.field_names)
    index["effort_unit"] = fetch_value(
        context.connection, "select min(effort_unit) from marts.fishing_activity"
    )
    status = index["status"].astype(object)
    context.write(
        tables.INDEX, index.assign(status=status.mask(status.isna(), "too_few_activities"))
    )


def fit_areas(context: JobContext) -> StandardisedIndex:
    settings = context.settings.section(CpueSettings)
    rules = IndexRules(
        **settings.model_dump(exclude={"soak", "map"}), soak=SoakRules(**settings.soak.model_dump())
    )
    activities = Activities(context.connection, _USABLE)
    return standardise_areas(activities, rules, context.seed, context.map)


def _write_models(context: JobContext, fitted: StandardisedIndex, counted: Collection[str]) -> None:
    for table, rows in (
        (tables.SOAK_POINT, in_units(fitted.points, counted)),
        (tables.SOAK_CURVE, in_units(fitted.curves, counted)),
        (tables.COVARIANCE, fitted.covariance),
        (tables.COEFFICIENT, fitted.coefficients),
        (tables.STEP, fitted.steps),
        (tables.INFLUENCE, fitted.influences),
        (tables.MODEL, fitted.models),
    ):
        context.write(table, rows)


def _write_activities(
    context: JobContext, fitted: StandardisedIndex, counted: Collection[str]
) -> None:
    """Each activity's corrected effort and residual, and the residuals' quantiles."""
    activities = Activities(context.connection, _USABLE)
    cells = fitted.cells.assign(is_counted=fitted.cells["area"].isin(list(counted)))
    residuals = activities.with_residuals(cells, tables.ACTIVITY.field_names)
    context.write(tables.CELL, cells)
    context.write(tables.ACTIVITY, residuals)
    for _, rows in activities.residual_bins(residuals, _RESIDUAL_BINS).groupby("area"):
        edges = np.append(0, rows["n"].cumsum() / rows["n"].sum())
        density = np.exp(-(special.ndtri(edges) ** 2) / 2) / np.sqrt(2 * np.pi)
        normal_mean = -np.diff(density) / np.diff(edges)
        context.write(tables.RESIDUAL, rows.drop(columns="n").assign(normal_mean=normal_mean))
