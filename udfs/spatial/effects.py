"""The fitted parameters, and the effect of depth, as tables."""

import numpy as np
import pandas as pd

from udfs.lognormal import Z_95
from udfs.spatial.fit import Fit
from udfs.spatial.formula import Formula
from udfs.spatial.parameters import natural

DEPTH = "depth_m"
_N_DEPTHS = 50


def parameter_table(fit: Fit) -> pd.DataFrame:
    """A parameter that is held at its limit has no standard error."""
    rows = []
    for part in fit.parts:
        component = part.component
        values, se = component.point.parameters, np.sqrt(component.covariance.diagonal())
        named = [(fit.design.names[j], values[k], se[k]) for k, j in enumerate(part.columns)]
        for k, name in enumerate(component.point.problem.names, len(part.columns)):
            estimate, slope = natural(name, values[k])
            named.append((name, estimate, slope * se[k] if component.is_free[k] else np.nan))
        rows += [(part.name, *each) for each in named]
    rows += [
        ("positive", f"scale_to_catches[{year}]", scale.factor, scale.factor * scale.cv)
        for year, scale in fit.scales.items()
    ]
    return pd.DataFrame(rows, columns=["part", "parameter", "estimate", "se"])


def depth_effect(fit: Fit) -> pd.DataFrame:
    """By part: the density (for presence, the odds) at each depth over that at the tows' median."""
    columns = ["part", DEPTH, "effect", "ci_low", "ci_high"]
    if DEPTH not in Formula.parse(fit.model.formula).variables:
        return pd.DataFrame(columns=columns)
    towed_m = fit.tows.rows[DEPTH].to_numpy(float)
    depths_m = np.linspace(towed_m.min(), towed_m.max(), _N_DEPTHS)
    # Any other variable is held at its value in the last tow.
    rows = fit.tows.rows.iloc[[-1] * (_N_DEPTHS + 1)]
    design = fit.design.matrix(rows.assign(depth_m=np.r_[np.median(towed_m), depths_m]), "depths")
    frames = []
    for part in fit.parts:
        contrast, n = (design[1:] - design[0])[:, part.columns], len(part.columns)
        effect = contrast @ part.component.point.parameters[:n]
        se = np.sqrt((contrast @ part.component.covariance[:n, :n] * contrast).sum(axis=1))
        with np.errstate(over="ignore"):
            figures = np.exp([effect, effect - Z_95 * se, effect + Z_95 * se])
        frames.append(
            pd.DataFrame(dict(zip(columns, [part.name, depths_m, *figures], strict=True)))
        )
    return pd.concat(frames, ignore_index=True)
