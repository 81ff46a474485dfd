"""The spatiotemporal index, as the job fits it, on seas of 5 years and 120 tows a year.

No case is drawn on the model's mesh. Each departure breaks the fields, the catches or both.
`unscaled` is the default without `match_catches`. `zones` are the nine equal squares of the sea.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from benchmarks.coverage import OWN, Case, Score
from udfs.spatial.assessment import Task, assess
from udfs.spatial.inputs import Model
from udfs.spatial.simulate import Sea, simulate_survey

REPLICATES = 100
_DEFAULT = Model("catch ~ 0 + C(year) + smooth(depth_m)", swept_area="swept_km2")
_UNSCALED = {"unscaled": replace(_DEFAULT, match_catches=False)}


def replicate(sea: Sea, models: dict[str, Model], seed: int) -> Iterator[Score]:
    survey = simulate_survey(sea, seed)
    years = [sea.n_years // 2] if sea.middle_year_share < 1 else list(range(sea.n_years))
    across, up = (survey.grid[axis] * 3 // sea.side_km for axis in ("x_km", "y_km"))
    zones = (3 * across + up).astype(str)
    grid = pd.concat(
        [survey.grid.assign(polygon=each) for each in ("all", zones)], ignore_index=True
    )
    amounts = survey.amounts.iloc[:, years]
    truths = {"": amounts.groupby(lambda _: "all").sum(), ", zones": amounts.groupby(zones).sum()}
    for name, model in models.items():
        task = Task(model, survey.tows, grid, checks_mesh=False, outermost={"all"}, seed=seed)
        result = assess(task)
        for suffix, truth in truths.items():
            index = result.index.set_index(["polygon", "year"]).loc[truth.stack().index]
            yield Score.of(
                name + suffix,
                truth=truth.stack(),
                estimate=index["estimate"],
                low=index["ci_low"],
                high=index["ci_high"],
                checks=[check for check in result.findings if check.name != "model_simplified"],
            )


def _case(others: dict[str, Model] | None = None, **sea: Any) -> Case:
    chosen = replace(Sea(catches="delta_lognormal"), **sea)
    return partial(replicate, chosen, {"default": _DEFAULT} | (others or {}))


CASES = {
    OWN: _case(),
    "Tweedie catches": _case(
        _UNSCALED | {"`tweedie`": replace(_DEFAULT, family="tweedie")},
        catches="tweedie",
    ),
    "heavy-tailed catches": _case(log_sds=(1.6, 1.6)),
    "patchiness that grows by year": _case(_UNSCALED, log_sds=(0.4, 1.5)),
    "counts": _case(catches="negative_binomial"),
    "sharp-edged patches": _case(field="patches"),
    "stretched fields, delta-gamma catches": _case(field="stretched", catches="delta_gamma"),
    "strong patches finer than the mesh": _case(range_km=20, yearly_sd=0.9),
    "a year with 40% of the area towed": _case(middle_year_share=0.4),
}
