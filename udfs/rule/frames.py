"""Advice from an index and a rule on data frames, with no workspace."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from udfs.errors import EstimationError
from udfs.frame_columns import checked_columns
from udfs.result import ResultBuilder
from udfs.rule.assessment import RuleAdvice, assess
from udfs.rule.plan import Plan
from udfs.rule.series import Series
from udfs.rule.sql import JSON_OPTIONS
from udfs.rule.units import standard_unit

_FISHERY = ["landings_t", "quota_t"]
_LARGEST_CV = 3


def rule_advice(
    index: pd.DataFrame,
    *,
    unit: str | None = None,
    weights: Mapping[str, float] | None = None,
    **settings: Any,
) -> RuleAdvice:
    """Smooths an index, sets it against reference points, and gives the catch by a rule.

    `index` has `year` and `estimate` (or `estimate_t`), and optionally `se` or `cv`, and `unit`,
    which the argument may give instead. Several `series` are combined by `weights`. Each `stock`
    is advised on its own. Tier 5 and `last_catch_t` read the columns `landings_t` and `quota_t`.

    `settings` are those of [rule], such as `smoother="random_walk"`,
    `reference={"years": [2002, 2016], "statistic": "mean"}` or `harvest_rule=[[0, 0], [5e3, 0.2]]`.
    """
    plan, rows = _plan(settings), _checked_rows(index, unit)
    result = ResultBuilder()
    for stock, own in rows.groupby("stock", sort=False):
        try:
            found = assess(list(_parts(own, weights)), _fishery(own), plan)
        except EstimationError as error:
            raise EstimationError(f"{stock}: {error}" if stock else str(error)) from None
        result.record(replace(check, subject=stock or check.subject) for check in found.findings)
        for name, table in found.tables.items():
            if stock:
                table.insert(0, "stock", stock)
            result.add(name, table)
    return result.build(RuleAdvice)


def advice_rows(index: pd.DataFrame, **options: Any) -> pd.DataFrame:
    found = _from_sql(index, options)
    if found.advice.empty:
        raise EstimationError(
            "There is no rule for the catch. Give harvest_rule, tier_4, tier_5 or ratio, or call "
            "rule_index for the status alone."
        )
    return _with_notes(found.advice, found)


def index_rows(index: pd.DataFrame, **options: Any) -> pd.DataFrame:
    found = _from_sql(index, options)
    return _with_notes(found.index, found)


def _from_sql(index: pd.DataFrame, options: Mapping[str, Any]) -> RuleAdvice:
    given = {name: value for name, value in options.items() if value is not None}
    return rule_advice(
        index, **given | {n: json.loads(given[n]) for n in given.keys() & JSON_OPTIONS}
    )


def _with_notes(rows: pd.DataFrame, found: RuleAdvice) -> pd.DataFrame:
    """SQL has no checks, so each row carries its stock's warnings."""
    notes = defaultdict(list)
    for check in found.findings:
        if check.status != "pass":
            notes[check.subject if "stock" in rows else None].append(check.message)
    stocks = rows.get("stock", [None] * len(rows))
    return rows.assign(note=[" ".join(notes[stock]) or None for stock in stocks])


def _plan(settings: Mapping[str, Any]) -> Plan:
    try:
        return Plan.model_validate(settings)
    except ValidationError as error:
        faults = (
            f"{'.'.join(map(str, fault['loc']))}: "
            + ("there is no such setting" if fault["type"] == "extra_forbidden" else fault["msg"])
            for fault in error.errors()
        )
        text = "; ".join(faults).replace("Value error, ", "").rstrip(".")
        raise EstimationError(f"{text}. Correct the argument.") from None


def _checked_rows(index: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """With every column, and NaN where a number is not given."""
    given = set(getattr(index, "columns", ()))
    labels = [name for name in ("stock", "series") if name in given]
    rows = checked_columns(index, "index values", labels=labels, integers=["year"])
    if not given & {"estimate", "estimate_t", "landings_t"} or {"estimate", "estimate_t"} <= given:
        raise EstimationError("Give the index one column of values: estimate, or estimate_t.")
    index, suffix = index.reset_index(drop=True), "_t" * ("estimate_t" in given)
    columns = {"estimate": f"estimate{suffix}", "se": "se" if "se" in given else f"se{suffix}"}
    for name, column in (columns | {name: name for name in ("cv", *_FISHERY)}).items():
        rows[name] = np.nan
        if column in given and len(known := index.dropna(subset=column)):
            values = checked_columns(known, "index values", not_negative=[column])[column]
            rows[name] = values.set_axis(known.index)
    if (rows["cv"] > _LARGEST_CV).any():
        raise EstimationError(f"A cv is {rows['cv'].max():g}. Give it as a share: 0.2, not 20.")
    rows["se"] = rows["se"].fillna(rows["cv"] * rows["estimate"])
    stated = {standard_unit(each) for each in (unit, "t" * bool(suffix)) if each}
    written = index["unit"] if "unit" in given else [None] * len(index)
    rows["units"] = [stated | ({standard_unit(u)} if pd.notna(u) else set()) for u in written]
    return rows.assign(stock=rows.get("stock", ""), series=rows.get("series", "index"))


def _parts(rows: pd.DataFrame, weights: Mapping[str, float] | None) -> Iterator[Series]:
    by_name = dict(iter(rows.dropna(subset="estimate").groupby("series", sort=False)))
    if weights and (unknown := weights.keys() - by_name.keys()):
        raise EstimationError(f"weights names {min(unknown)}, which is not a series of the index.")
    for name, own in by_name.items():
        if len(units := set().union(*own["units"])) > 1:
            raise EstimationError(
                f"The index {name} is in several units: {', '.join(sorted(units))}. Give it one."
            )
        weight = (weights or {}).get(name)
        if weight is not None and not (isinstance(weight, int | float) and 0 < weight < np.inf):
            raise EstimationError(f"The weight of {name} is {weight!r}. Give a number above zero.")
        values = own.set_index("year")[["estimate", "se"]]
        yield Series(name, standard_unit(min(units, default=None)), values, weight)


def _fishery(rows: pd.DataFrame) -> pd.DataFrame:
    by_year = rows.groupby("year")[_FISHERY]
    if (is_doubled := (by_year.nunique() > 1).any(axis=1)).any():
        raise EstimationError(
            f"{is_doubled.idxmax()} has more than one landings_t or quota_t. Give it one."
        )
    return by_year.first()
