"""The total of one survey and category: Σ Aₕ × mean densityₕ, with variance Σ Aₕ² sₕ² / nₕ."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from udfs.checks import Check
from udfs.heavy_tails import PooledTail
from udfs.lognormal import Z_95
from udfs.patchiness import judge_patchiness
from udfs.types import FloatArray, IntArray
from udfs.words import listed

ALL = "all"
COLUMNS = (
    *("stratum", "estimate", "se", "ci_low", "ci_high", "density_per_km2", "area_km2"),
    *("area_share", "n_tows", "n_tows_with_catch", "degrees_of_freedom", "status", "note"),
)
# Less than this share of the area, or of the total, is not worth a warning.
_NOTABLE_SHARE = 0.02
_DOMINANT_SHARE = 1 / 3
_STRATA_NAMED = 6
# Plain arrays by name: pandas would take twenty times as long over so few rows.
_Columns = dict[str, Any]


@dataclass(frozen=True)
class Rules:
    # A stratum with one tow borrows the other strata's CV, or adds no variance.
    single_tow: Literal["borrow", "zero"] = "borrow"
    # With less of the area in strata that have a tow, there is no total.
    min_area_share: float = 0.5
    # Upper limits allow for large tows that the survey missed.
    widen_upper_limit: bool = True


def stratified_totals(
    tows: pd.DataFrame,
    areas_km2: pd.Series,
    rules: Rules,
    tails: defaultdict[str, PooledTail] | None = None,
) -> tuple[pd.DataFrame, list[Check]]:
    """A row for each stratum of `areas_km2`, then one for all. `tows` has stratum and density.

    `tails` has the earlier years, by stratum, and takes in this one.
    """
    place, density = areas_km2.index.get_indexer(tows["stratum"]), tows["density"].to_numpy(float)
    # Sorted, so that no sum depends on the order of the rows.
    order = np.lexsort((density, place))[np.count_nonzero(place < 0) :]
    place, density = place[order], density[order]
    with np.errstate(divide="ignore", invalid="ignore"):
        strata = _by_stratum(place, density, areas_km2, rules)
        total = _summed(strata)
        checks = [*_unsampled(strata, rules), *_single_tows(strata, rules)]
        amounts = density * (strata["area_km2"] / strata["n_tows"])[place]
        checks += _dominant(amounts, strata)
        if any(check.status == "fail" for check in checks):
            unknown = ("estimate", "variance", "density_per_km2", "degrees_of_freedom")
            total |= dict.fromkeys(unknown, np.nan)
        rows = _with_intervals({name: np.append(strata[name], total[name]) for name in total})
    if rules.widen_upper_limit:
        by_row = [*np.split(amounts, np.cumsum(strata["n_tows"])[:-1]), amounts]
        tails = defaultdict(PooledTail) if tails is None else tails
        _widen(rows, by_row, [tails[name] for name in (*areas_km2.index, ALL)])
    notes = [None if n_tows else "The stratum has no tow." for n_tows in strata["n_tows"]]
    notes.append(" ".join(check.message for check in checks if check.status != "pass") or None)
    texts = {"stratum": [*areas_km2.index, ALL], "note": pd.array(notes, "str")}
    return pd.DataFrame({name: texts.get(name, rows.get(name)) for name in COLUMNS}), checks


def _by_stratum(
    place: IntArray, density: FloatArray, areas_km2: pd.Series, rules: Rules
) -> _Columns:
    area_km2 = areas_km2.to_numpy(float)
    count = partial(np.bincount, minlength=len(area_km2))
    n_tows, with_catch = count(place), count(place[density > 0])
    # From a stratum's least density, so that equal densities have no variance at all.
    least = np.zeros(len(area_km2))
    least[place[::-1]] = density[::-1]
    mean = least + count(place, density - least[place]) / n_tows
    freedom = np.where(n_tows > 1, n_tows - 1.0, np.nan)
    variance = count(place, (density - mean[place]) ** 2) / freedom
    is_single, lends = n_tows == 1, (n_tows > 1) & (mean > 0)
    if rules.single_tow == "zero":
        variance[is_single] = 0.0
    elif lends.any():
        cv_squared = np.average((variance / mean**2)[lends], weights=freedom[lends])
        variance[is_single] = cv_squared * mean[is_single] ** 2
        freedom[is_single] = freedom[lends].sum()
    return {
        "stratum": areas_km2.index.to_numpy(),
        "area_km2": area_km2,
        "estimate": area_km2 * mean,
        "variance": area_km2**2 * np.where(mean == 0, 0.0, variance) / n_tows,
        "density_per_km2": mean,
        "area_share": (n_tows > 0).astype(float),
        "n_tows": n_tows,
        "n_tows_with_catch": with_catch,
        "degrees_of_freedom": freedom,
    }


def _summed(strata: _Columns) -> dict[str, float]:
    sampled = {name: values[strata["n_tows"] > 0] for name, values in strata.items()}
    estimate, area_km2 = sampled["estimate"].sum(), sampled["area_km2"].sum()
    # With one tow in every stratum the variance is unknown, whatever the rule.
    variance = sampled["variance"].sum() if (sampled["n_tows"] > 1).any() else np.nan
    # Satterthwaite's approximation.
    uncertainty = np.nansum(sampled["variance"] ** 2 / sampled["degrees_of_freedom"])
    return {
        "area_km2": area_km2,
        "estimate": estimate,
        "variance": variance,
        "density_per_km2": estimate / area_km2 if area_km2 else np.nan,
        "area_share": area_km2 / strata["area_km2"].sum(),
        "n_tows": sampled["n_tows"].sum(),
        "n_tows_with_catch": sampled["n_tows_with_catch"].sum(),
        "degrees_of_freedom": variance**2 / uncertainty if uncertainty else np.nan,
    }


def _with_intervals(rows: _Columns) -> _Columns:
    estimate = rows["estimate"]
    se = np.sqrt(np.where(estimate > 0, rows["variance"], np.nan))
    # On the log scale, with Student's t: few tows give a poor variance, and catches are skewed.
    log_se = np.sqrt(np.log1p(np.square(se / estimate)))
    spread = np.where(log_se == 0, 1.0, np.exp(stdtrit(rows["degrees_of_freedom"], 0.975) * log_se))
    status = np.select(
        [np.isnan(estimate), estimate == 0, rows["area_share"] < 1, rows["n_tows"] == 1],
        ["not_estimated", "all_zero", "partial_coverage", "single_tow"],
        "ok",
    )
    return rows | {
        "se": np.where(estimate == 0, 0.0, se),
        "ci_low": estimate / spread,
        "ci_high": estimate * spread,
        "status": status,
    }


def _widen(rows: _Columns, amounts: list[FloatArray], tails: list[PooledTail]) -> None:
    t_quantiles = np.fmax(stdtrit(rows["degrees_of_freedom"], 0.975), Z_95)
    figures = zip(rows["estimate"], rows["variance"], amounts, t_quantiles, strict=True)
    least = [tail.add_year(*row) for tail, row in zip(tails, figures, strict=True)]
    rows["ci_high"] = np.maximum(rows["ci_high"], least)


def _unsampled(strata: _Columns, rules: Rules) -> Iterator[Check]:
    unsampled = strata["n_tows"] == 0
    if not unsampled.any():
        return
    share = float(strata["area_km2"][unsampled].sum() / strata["area_km2"].sum())
    names = listed(strata["stratum"][unsampled], _STRATA_NAMED)
    found = f"Strata with no tow hold {share:.1%} of the area ({names})."
    if share == 1 or 1 - share < rules.min_area_share:
        remedy = "No total is given. Load the strata that were surveyed, or lower min_area_share."
        yield Check("unsampled_strata", "fail", f"{found} {remedy}", value=share)
        return
    message = f"{found} The total leaves them out."
    yield Check(
        "unsampled_strata", "warn" if share > _NOTABLE_SHARE else "pass", message, value=share
    )


def _single_tows(strata: _Columns, rules: Rules) -> Iterator[Check]:
    single = strata["n_tows"] == 1
    if not single.any():
        return
    share = float(strata["estimate"][single].sum() / (np.nansum(strata["estimate"]) or 1))
    if np.isnan(strata["variance"][single]).any() or not (strata["n_tows"] > 1).any():
        treatment = "No other stratum can lend them a variance: merge strata to get an interval."
    elif rules.single_tow == "zero":
        treatment = "They add no variance, so the interval is too narrow."
    else:
        treatment = "Their variance is borrowed from the other strata."
    names = listed(strata["stratum"][single], _STRATA_NAMED)
    message = f"Strata with one tow hold {share:.1%} of the total ({names}). {treatment}"
    yield Check(
        "single_tow_strata", "warn" if share > _NOTABLE_SHARE else "pass", message, value=share
    )


def _dominant(amounts: FloatArray, strata: _Columns) -> Iterator[Check]:
    """`amounts` is what each tow adds to the total."""
    if not (total := np.nansum(strata["estimate"])):
        return
    share = float(amounts.max() / total)
    if share > _DOMINANT_SHARE:
        message = f"One tow makes {share:.0%} of the total, so the interval is only a rough guide."
        yield Check("dominant_tow", "warn", message, value=share)
    elif (patchiness := judge_patchiness(amounts)).status != "pass":
        yield patchiness
