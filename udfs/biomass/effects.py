"""The tonnes that each of a year's warnings puts at stake."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from udfs.biomass.year import YearEstimate
from udfs.checks import Check

# From a check's value and a row of totals. Where the interval is in doubt, the effect is an error.
_Effect = Callable[[Any, Mapping[str, float]], float]


def _of_lost_share(share: float, total: Mapping[str, float]) -> float:
    return total["estimate"] * share / (1 - share) if share < 1 else math.nan


def _of_tows(n_tows: float, total: Mapping[str, float]) -> float:
    """A tow that is lost or moved costs precision, and adds no bias."""
    return total["se"] * math.sqrt(n_tows / total["n_tows"])


_EFFECTS: dict[str, _Effect] = {
    "clipping": lambda added, _: added,
    "depth_extrapolated": lambda amount, _: amount,
    "coverage": lambda share, total: (1 - share) * total["estimate"],
    "constant_depth": lambda n_nodes, total: total["se"] * n_nodes / total["n_nodes"],
    "independent_estimate": lambda n_errors, total: abs(n_errors) * total["se"],
    "cross_validation": lambda square, total: abs(math.sqrt(square) - 1) * total["se"],
    "against_design_error": lambda _, total: total["se_design"] - total["se"],
    **dict.fromkeys(
        ("patchy_stock", "variogram_fit", "variogram_collapse", "variogram_year_left_out"),
        lambda _, total: total["se"],
    ),
    **dict.fromkeys(("crab_data", "rows_set_aside", "unclassified_crabs"), _of_lost_share),
    **dict.fromkeys(("faulty_tows", "tows_at_one_position", "tows_without_depth"), _of_tows),
}


def with_effects(
    checks: Iterable[Check], estimate: YearEstimate, units: Mapping[str, str]
) -> Iterator[Check]:
    """Each warning takes its largest effect on any total in tonnes that it concerns."""
    in_tonnes = {
        key: total
        for key, total in estimate.totals.items()
        if units[key[0]] == "t" and "se" in total
    }
    for check in checks:
        if check.status != "warn" or check.effect_t is not None or check.name not in _EFFECTS:
            yield check
            continue
        effects = [
            _EFFECTS[check.name](check.value, total)
            for key, total in in_tonnes.items()
            if check.subject in (None, *key, "/".join(key))
        ]
        yield replace(check, effect_t=max(filter(math.isfinite, effects), default=None))
