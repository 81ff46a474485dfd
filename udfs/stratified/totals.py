"""The total of one survey and category: Σ Aₕ × mean densityₕ, with variance Σ Aₕ² sₕ² / nₕ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from udfs.checks import Check
from udfs.patchiness import judge_patchiness

ALL = "all"
COLUMNS = (
    *("stratum", "estimate", "se", "ci_low", "ci_high", "density_per_km2", "area_km2"),
    *("area_share", "n_tows", "n_tows_with_catch", "degrees_of_freedom", "status", "note"),
)
# Less than this share of the area, or of the total, is not worth a warning.
_NOTABLE_SHARE = 0.02
_DOMINANT_SHARE = 1 / 3


@dataclass(frozen=True)
class Rules:
    # A stratum with one tow borrows the other strata's CV, or adds no variance.
    single_tow: Literal["borrow", "zero"] = "borrow"
    # With less of the area in strata that have a tow, there is no total.
    min_area_share: float = 0.5


def stratified_totals(
    tows: pd.DataFrame, areas_km2: pd.Series, rules: Rules
) -> tuple[pd.DataFrame, list[Check]]:
    """A row for each stratum of `areas_km2`, then one for all. `tows` has stratum and density."""
    tows = tows[tows["stratum"].isin(areas_km2.index)].sort_values(["stratum", "density"])
    strata = _by_stratum(tows, areas_km2, rules)
    total = _summed(strata)
    checks = [*_unsampled(strata, rules), *_single_tows(strata, rules), *_dominant(tows, strata)]
    notes = [check.message for check in checks if check.status != "pass"]
    if any(check.status == "fail" for check in checks):
        total[["estimate", "variance", "density_per_km2", "degrees_of_freedom"]] = np.nan
    rows = pd.concat([strata, total.assign(note=" ".join(notes) or None)])
    rows["se"] = np.sqrt(rows["variance"].where(rows["estimate"] > 0))
    # On the log scale, with Student's t: few tows give a poor variance, and catches are skewed.
    log_se = np.sqrt(np.log1p(np.square(rows["se"] / rows["estimate"])))
    spread = np.exp(stdtrit(rows["degrees_of_freedom"], 0.975) * log_se).mask(log_se == 0, 1.0)
    rows["ci_low"], rows["ci_high"] = rows["estimate"] / spread, rows["estimate"] * spread
    rows["status"] = np.select(
        [
            rows["estimate"].isna(),
            rows["estimate"] == 0,
            rows["area_share"] < 1,
            rows["n_tows"] == 1,
        ],
        ["not_estimated", "all_zero", "partial_coverage", "single_tow"],
        "ok",
    )
    rows.loc[rows["status"] == "all_zero", "se"] = 0.0
    return rows.rename_axis("stratum").reset_index()[list(COLUMNS)], checks


def _by_stratum(tows: pd.DataFrame, areas_km2: pd.Series, rules: Rules) -> pd.DataFrame:
    densities = tows.groupby("stratum")["density"]
    strata = pd.DataFrame({"area_km2": areas_km2.astype(float)})
    n_tows = densities.size().reindex(strata.index, fill_value=0)
    with_catch = (tows["density"] > 0).groupby(tows["stratum"]).sum()
    mean, variance = densities.mean().reindex(strata.index), densities.var().reindex(strata.index)
    freedom = (n_tows - 1.0).where(n_tows > 1)
    is_single, lends = n_tows == 1, (n_tows > 1) & (mean > 0)
    if rules.single_tow == "zero":
        variance[is_single] = 0.0
    elif lends.any():
        cv_squared = np.average((variance / mean**2)[lends], weights=freedom[lends])
        variance[is_single], freedom[is_single] = cv_squared * mean**2, freedom[lends].sum()
    return strata.assign(
        estimate=strata["area_km2"] * mean,
        variance=strata["area_km2"] ** 2 * variance.mask(mean == 0, 0.0) / n_tows,
        density_per_km2=mean,
        area_share=(n_tows > 0).astype(float),
        n_tows=n_tows,
        n_tows_with_catch=with_catch.reindex(strata.index, fill_value=0),
        degrees_of_freedom=freedom,
        note=pd.Series("The stratum has no tow.", strata.index).where(n_tows == 0),
    )


def _summed(strata: pd.DataFrame) -> pd.DataFrame:
    sampled = strata[strata["n_tows"] > 0]
    estimate, area_km2 = sampled["estimate"].sum(), sampled["area_km2"].sum()
    # With one tow in every stratum the variance is unknown, whatever the rule.
    variance = sampled["variance"].sum(skipna=False) if (sampled["n_tows"] > 1).any() else np.nan
    # Satterthwaite's approximation.
    uncertainty = (sampled["variance"] ** 2 / sampled["degrees_of_freedom"]).sum()
    total = {
        "area_km2": area_km2,
        "estimate": estimate,
        "variance": variance,
        "density_per_km2": estimate / area_km2 if area_km2 else np.nan,
        "area_share": area_km2 / strata["area_km2"].sum(),
        "n_tows": sampled["n_tows"].sum(),
        "n_tows_with_catch": sampled["n_tows_with_catch"].sum(),
        "degrees_of_freedom": variance**2 / uncertainty if uncertainty else np.nan,
    }
    return pd.DataFrame([total], index=[ALL])


def _unsampled(strata: pd.DataFrame, rules: Rules) -> Iterator[Check]:
    unsampled = strata[strata["n_tows"] == 0]
    if unsampled.empty:
        return
    share = float(unsampled["area_km2"].sum() / strata["area_km2"].sum())
    found = f"Strata with no tow hold {share:.1%} of the area ({_names(unsampled)})."
    if share == 1 or 1 - share < rules.min_area_share:
        remedy = "No total is given. Load the strata that were surveyed, or lower min_area_share."
        yield Check("unsampled_strata", "fail", f"{found} {remedy}", value=share)
        return
    message = f"{found} The total leaves them out."
    yield Check(
        "unsampled_strata", "warn" if share > _NOTABLE_SHARE else "pass", message, value=share
    )


def _single_tows(strata: pd.DataFrame, rules: Rules) -> Iterator[Check]:
    single = strata[strata["n_tows"] == 1]
    if single.empty:
        return
    share = float(single["estimate"].sum() / (strata["estimate"].sum() or 1))
    if single["variance"].isna().any() or not (strata["n_tows"] > 1).any():
        treatment = "No other stratum can lend them a variance: merge strata to get an interval."
    elif rules.single_tow == "zero":
        treatment = "They add no variance, so the interval is too narrow."
    else:
        treatment = "Their variance is borrowed from the other strata."
    message = f"Strata with one tow hold {share:.1%} of the total ({_names(single)}). {treatment}"
    yield Check(
        "single_tow_strata", "warn" if share > _NOTABLE_SHARE else "pass", message, value=share
    )


def _dominant(tows: pd.DataFrame, strata: pd.DataFrame) -> Iterator[Check]:
    if not (total := strata["estimate"].sum()):
        return
    area_of_tow_km2 = tows["stratum"].map(strata["area_km2"] / strata["n_tows"])
    amounts = (tows["density"] * area_of_tow_km2).to_numpy(dtype=float)
    share = float(amounts.max() / total)
    if share > _DOMINANT_SHARE:
        message = f"One tow makes {share:.0%} of the total, so the interval is only a rough guide."
        yield Check("dominant_tow", "warn", message, value=share)
    elif (patchiness := judge_patchiness(amounts)).status != "pass":
        yield patchiness


def _names(strata: pd.DataFrame, most: int = 6) -> str:
    more = f" and {len(strata) - most} more" if len(strata) > most else ""
    return ", ".join(map(str, strata.index[:most])) + more
