"""Chooses the fixed effects, and gives the tows and cells what those need."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.spatial.formula import Formula
from udfs.spatial.inputs import XY

AUTO = "auto"
# With more of the tows or cells lacking a depth, filling them in would be guessing.
_MOST_WITHOUT_DEPTH = 0.1
_FEWEST_DEPTHS = 10


@dataclass
class Effects:
    tows: pd.DataFrame
    cells: pd.DataFrame
    formula: str = ""
    reference_vessel: str | None = None
    checks: list[Check] = field(default_factory=list)


def choose_effects(
    tows: pd.DataFrame,
    cells: pd.DataFrame,
    formula: str = AUTO,
    reference_vessel: str = "",
    time: str = "year",
) -> Effects:
    """`formula` is the fixed effects alone, or "auto" for the year, depth and vessel as known."""
    effects = Effects(_with_covariates(tows), _with_covariates(cells))
    is_auto, terms = formula == AUTO, [f"0 + C({time})"]
    written = () if is_auto else Formula.parse(f"catch ~ {formula}").variables
    if (is_auto or "depth_m" in written) and _has_depths(effects, is_required=not is_auto):
        terms.append("smooth(depth_m)")
    if (is_auto or "vessel" in written) and _has_vessels(effects, reference_vessel, time):
        terms.append("C(vessel)")
    effects.formula = " + ".join(terms) if is_auto else formula
    message = f"The fixed effects are {effects.formula}."
    if effects.reference_vessel:
        message += f" Totals are in the catches of vessel {effects.reference_vessel}."
    effects.checks.append(Check("fixed_effects", "pass", message))
    return effects


def _with_covariates(rows: pd.DataFrame) -> pd.DataFrame:
    """A copy, in which a depth or a vessel that is not given is missing."""
    given = rows.reindex(columns=["depth_m", "vessel"])
    return rows.assign(
        depth_m=pd.to_numeric(given["depth_m"], errors="coerce").astype(float),
        vessel=given["vessel"].astype("str"),
    )


def _has_depths(effects: Effects, is_required: bool) -> bool:
    """A few gaps take the depth of the nearest place that has one."""
    frames = (effects.tows, effects.cells)
    tows_lack, cells_lack = (frame["depth_m"].isna().mean() for frame in frames)
    lacking = f"{tows_lack:.1%} of the tows and {cells_lack:.1%} of the cells have no depth."
    if max(tows_lack, cells_lack) > _MOST_WITHOUT_DEPTH:
        remedy = "Load bathymetry that covers them, or give the tows and the grid a depth_m."
        if is_required:
            raise EstimationError(f"spatial.formula uses depth, but {lacking} {remedy}")
        if min(tows_lack, cells_lack) < 1:
            message = f"{lacking} The model has no effect of depth. {remedy}"
            effects.checks.append(Check("missing_depths", "warn", message))
        return False
    if tows_lack or cells_lack:
        known = pd.concat([frame[[*XY, "depth_m"]] for frame in frames]).dropna()
        tree = KDTree(known[XY])
        for frame in frames:
            gaps = frame["depth_m"].isna()
            frame.loc[gaps, "depth_m"] = known["depth_m"].to_numpy()[tree.query(frame[XY][gaps])[1]]
        message = f"{lacking} Each took that of the nearest place that has one."
        effects.checks.append(Check("missing_depths", "warn", message))
    return effects.tows["depth_m"].nunique() >= _FEWEST_DEPTHS


def _has_vessels(effects: Effects, chosen: str, time: str) -> bool:
    """Only a vessel that is linked to the reference, through years in common, gets an effect."""
    years, vessels = effects.tows[time], effects.tows["vessel"].astype(object).fillna("unknown")
    reference = chosen or vessels[years == years.max()].mode().min()
    if reference not in set(vessels):
        raise EstimationError(
            f'The reference_vessel is "{chosen}", which made no tow. Use one of '
            f"{', '.join(sorted(set(vessels)))}."
        )
    linked = {reference}
    while (wider := set(vessels[years.isin(years[vessels.isin(linked)])])) != linked:
        linked = wider
    if apart := sorted(set(vessels) - linked - {"unknown"}):
        message = (
            f"{', '.join(apart)} never towed in a year with {reference} or a vessel linked to it, "
            "and so is taken to catch as much. If it does not, the index has a step."
        )
        effects.checks.append(Check("effect_not_estimable", "warn", message))
    levels = [reference, *sorted(linked - {reference})]
    effects.tows["vessel"] = pd.Categorical(
        np.where(vessels.isin(linked), vessels, reference), levels
    )
    effects.cells["vessel"] = pd.Categorical([reference] * len(effects.cells), levels)
    effects.reference_vessel = reference if len(linked) > 1 else None
    return len(linked) > 1
