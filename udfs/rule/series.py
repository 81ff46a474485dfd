"""The index that a rule reads: one series, or several combined with stated weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.rule.plan import Plan
from udfs.rule.units import RELATIVE, conversion
from udfs.words import listed


@dataclass(frozen=True)
class Series:
    name: str
    unit: str
    # By year: `estimate`, and `se`, which is NaN where it is not known.
    rows: pd.DataFrame
    weight: float | None = None


def combined(parts: Sequence[Series], plan: Plan) -> tuple[Series, list[float], list[Check]]:
    """The index, and the factor by which each part enters it. Their errors are independent.

    A year that any part lacks has no value, since the rest would pass for the whole.
    """
    parts = [_usable(part, plan) for part in parts]
    if len(parts) == 1:
        if plan.combine == "sum" and parts[0].weight not in (None, 1):
            factor = float(parts[0].weight or 1)
            return replace(parts[0], rows=factor * parts[0].rows), [factor], []
        return parts[0], [1.0], []
    years = [set(part.rows.index) for part in parts]
    if not (shared := sorted(set.intersection(*years))):
        raise EstimationError("The indices have no year in common. Combine some that do.")
    factors = _factors(parts, shared, plan)
    scaled = [factor * part.rows.loc[shared] for factor, part in zip(factors, parts, strict=True)]
    rows = pd.DataFrame(
        {
            "estimate": sum(each["estimate"] for each in scaled),
            "se": sum(each["se"] ** 2 for each in scaled) ** 0.5,
        }
    )
    checks = []
    if lost := sorted(year for year in set.union(*years) - {*shared} if year > shared[0]):
        message = f"Not every index has {listed(lost)}, so the combined index has no value there."
        checks.append(Check("years_not_shared", "warn", message))
    unit = RELATIVE if plan.combine == "relative" else parts[0].unit
    return Series(" + ".join(part.name for part in parts), unit, rows), factors, checks


def _usable(part: Series, plan: Plan) -> Series:
    rows = part.rows.dropna(subset="estimate").sort_index().loc[plan.first_year : plan.last_year]
    if rows.empty:
        raise EstimationError(
            f"The index {part.name} has no value in the years that are asked for. Check it, "
            "first_year and last_year."
        )
    if rows.index.has_duplicates:
        raise EstimationError(
            f"The index {part.name} has more than one value in "
            f"{rows.index[rows.index.duplicated()][0]}. Give it one a year."
        )
    # No survey is exact, so an SE of zero stands for one that is not known.
    se = rows["se"].where(rows["se"] > 0, (plan.assumed_cv or np.nan) * rows["estimate"])
    return replace(part, rows=rows.assign(se=se.where(rows["estimate"] > 0, 0.0)))


def _factors(parts: Sequence[Series], shared: list[int], plan: Plan) -> list[float]:
    if plan.combine != "sum" and (bare := [part.name for part in parts if part.weight is None]):
        raise EstimationError(f"The index {bare[0]} has no weight. Give each of them a weight.")
    weights = np.array([part.weight or 1.0 for part in parts], float)
    if plan.combine != "sum":
        weights /= weights.sum()
    scales = []
    for part in parts:
        if plan.combine == "relative":
            if (mean := part.rows.loc[shared, "estimate"].mean()) == 0:
                raise EstimationError(f"The index {part.name} is always zero. Leave it out.")
            scales.append(1 / mean)
        # Two relative indices need not be on one scale.
        elif RELATIVE not in part.unit and (factor := conversion(part.unit, parts[0].unit)):
            scales.append(factor)
        else:
            units = ", ".join(f"{each.name}: {each.unit}" for each in parts)
            raise EstimationError(
                f"The indices are not in one unit ({units}). To divide each by its own mean "
                'first, set combine = "relative".'
            )
    return list(weights * scales)
