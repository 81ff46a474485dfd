"""Turns the settings and a stock's rows into what the model takes."""

from dataclasses import replace
from typing import Any

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.production.assessment import Task
from udfs.production.diagnostics import Levels, Limits
from udfs.production.model import Inference, Model, Prior
from udfs.production.preparation import prepare
from udfs.production.rules import STANDARD_RULES, Management, Rule, constant_catches
from udfs.production.series import Series
from warehouse.methods.production.settings import production as chosen


def make_task(rows: pd.DataFrame, settings: chosen.ProductionSettings, seed: int) -> Task:
    """`rows` are those of results.production_data."""
    series, checks = _series(rows, settings.inference)
    limits: dict[str, Any] = {
        key: Levels(*value) if isinstance(value, tuple) else value for key, value in settings.checks
    }
    model, management = _model(settings), _management(settings)
    return Task(series, model, management, Limits(**limits), seed, tuple(checks))


def catch_unit(rows: pd.DataFrame) -> str | None:
    units = rows.loc[rows["index_name"].isna(), "unit"]
    return "t" if len(units) and (units == "t").all() else None


def _series(rows: pd.DataFrame, inference: Inference) -> tuple[Series, list[Check]]:
    for name, units in rows.groupby("index_name", dropna=False)["unit"]:
        if units.nunique(dropna=False) > 1:
            about = "the catch" if pd.isna(name) else f'the series "{name}"'
            raise EstimationError(
                f"Some files give {about} in a unit, and others in none or another. Give it the "
                "same header in all of them, or each index its own name."
            )
    catches, indices = rows[rows["index_name"].isna()], rows[rows["index_name"].notna()]
    return prepare(
        catches.assign(catch=catches["observed"]),
        indices.assign(
            value=indices["observed"],
            is_in_catch_units=(indices["unit"] == "t") & (catch_unit(rows) == "t"),
        ),
        inference,
    )


def _model(settings: chosen.ProductionSettings) -> Model:
    """A fixed value comes before a prior."""
    priors: dict[str, Prior | None] = {
        name: Prior(prior.median, prior.log_sd) if prior else None
        for name, prior in (dict(settings.priors) | settings.index_priors).items()
        if prior != "default"
    }
    priors |= {name: Prior(value, 0) for name, value in settings.fixed.items()}
    return Model(
        priors,
        settings.steps_per_year,
        settings.index_cv,
        settings.reference_points,
        settings.status_intervals,
        settings.inference,
        settings.likelihood_weight,
    )


def _management(settings: chosen.ProductionSettings) -> Management:
    advice = settings.advice
    rules = {
        **STANDARD_RULES,
        **constant_catches(advice.catches),
        **{name: _rule(rule) for name, rule in settings.rules.items()},
    }
    year = None if advice.year == "next" else advice.year
    return Management(
        rules, year, settings.planned_catch, advice.years_ahead, advice.limit, advice.rebuilt_at
    )


def _rule(rule: chosen.Rule) -> Rule:
    shape = Rule(**rule.model_dump(exclude={"fmsy_share", "current_f_share", "catch"}))
    if rule.catch is not None:
        return replace(shape, of="catch", target=rule.catch)
    if rule.current_f_share is not None:
        return replace(shape, of="current_f", target=rule.current_f_share)
    return replace(shape, target=rule.fmsy_share or 0.0)
