"""Every estimate of one year. What cannot be estimated is reported, and the rest goes on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from udfs.biomass.cross_validation import is_overconfident, judge_z_scores, residuals
from udfs.biomass.inputs import YearTask
from udfs.biomass.reliability import (
    design_error,
    judge_against_design,
    local_spread,
    widened_to_residuals,
)
from udfs.biomass.samples import Samples, make_samples
from udfs.biomass.totals import PolygonKriging
from udfs.biomass.variogram import YearVariogram, year_variogram
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.heavy_tails import PooledTail
from udfs.kriging.blas import one_blas_thread
from udfs.kriging.predict import plan_cross_validation
from udfs.kriging.variogram_model import VariogramModel
from udfs.patchiness import judge_patchiness
from udfs.types import FloatArray

# Without and with the drift, where PyKrige always cross-validates, in a time that goes as tows⁴.
_MOST_PYKRIGE_TOWS = (3000, 600)
# PyKrige uses every tow at every node, so some difference is expected; this many SEs is not.
_INDEPENDENT_WITHIN_SE = 2.0
DOUBTS = ("patchy_stock", "against_design_error", "depth_extrapolated", "cross_validation")


@dataclass
class YearEstimate:
    year: int
    # The figures by category and polygon, and for those that have none, the reason.
    totals: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    reasons: dict[tuple[str, str], str] = field(default_factory=dict)
    # What each sample adds to a total whose upper limit is to allow for a heavy tail.
    amounts: dict[tuple[str, str], FloatArray] = field(default_factory=dict)
    # Rows of "lags", "variograms", "maps" and "residuals". A map's `node` counts in its polygon.
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)

    def add(self, other: "YearEstimate") -> None:
        """The estimates of other categories of the same year."""
        self.totals |= other.totals
        self.reasons |= other.reasons
        self.amounts |= other.amounts
        self.checks += [check for check in other.checks if check not in self.checks]
        for name, rows in other.frames.items():
            own = self.frames.get(name)
            self.frames[name] = rows if own is None else pd.concat([own, rows], ignore_index=True)

    def caveat(self, category: str, polygon: str) -> str | None:
        """Why a total's interval is in doubt."""
        doubts = [
            check.message
            for check in self.checks
            if check.name in DOUBTS
            and check.status == "warn"
            and check.subject in (category, f"{category}/{polygon}")
        ]
        return " ".join(doubts) or None


@one_blas_thread()
def estimate_year(task: YearTask) -> YearEstimate:
    """The upper limits are not final until `widen_upper_limits` has seen the years together."""
    estimator = _Estimator(task)
    with estimator.scope() as checks:
        estimator.estimate(make_samples(task.tows, task.method, checks))
    return estimator.finish()


def widen_upper_limits(years: Iterable[YearEstimate]) -> None:
    """Raises each total's ci_high for the large tows that it and earlier years have shown."""
    tails: dict[tuple[str, str], PooledTail] = defaultdict(PooledTail)
    for year in sorted(years, key=lambda each: each.year):
        for key, amounts in year.amounts.items():
            total = year.totals[key]
            least = tails[key].add_year(total["estimate"], total["se"] ** 2, amounts)
            total["ci_high"] = float(np.fmax(total["ci_high"], least))


class _Estimator:
    def __init__(self, task: YearTask) -> None:
        self.task = task
        self.result = YearEstimate(task.tows.year)
        # By name of frame: the columns of each piece, and the values that all its rows share.
        self._pieces: dict[str, list[tuple[dict[str, Any], dict[str, Any]]]] = defaultdict(list)

    def finish(self) -> YearEstimate:
        """Frames are made once, since pandas takes longer over small ones than the kriging."""
        for name, pieces in self._pieces.items():
            columns, labels = zip(*pieces, strict=True)
            lengths = [len(next(iter(each.values()), [0])) for each in columns]
            rows = pd.DataFrame(labels).take(np.arange(len(labels)).repeat(lengths))
            joined = {key: np.concatenate([each[key] for each in columns]) for key in columns[0]}
            rows = rows.reset_index(drop=True).assign(**joined)
            if name == "residuals":
                tows = self.task.tows.labels.take(rows.pop("tow")).reset_index(drop=True)
                rows = pd.concat([tows, rows], axis=1)
            self.result.frames[name] = rows
        return self.result

    @contextmanager
    def scope(
        self, category: str | None = None, polygon: str | None = None
    ) -> Iterator[list[Check]]:
        """Labels the checks made inside, and turns an error into the reason for what it covers."""
        checks: list[Check] = []
        try:
            yield checks
        except EstimationError as error:
            checks.append(Check("not_estimated", "fail", str(error)))
        for check in checks:
            if check.status == "fail":
                self._give_reason(category, polygon, check.message)
        subject = "/".join(filter(None, (category, polygon))) or None
        self.result.checks += [replace(c, year=self.result.year, subject=subject) for c in checks]

    def _give_reason(self, category: str | None, polygon: str | None, reason: str) -> None:
        for each in [category] if category else self.task.tows.density:
            for name in [polygon] if polygon else [p.name for p in self.task.polygons]:
                self.result.reasons.setdefault((each, name), reason)

    def estimate(self, samples: Samples) -> None:
        task, covered = self.task, []
        for polygon in task.polygons:
            kriging = PolygonKriging(polygon, samples, task.method)
            with self.scope(polygon=polygon.name) as checks:
                checks.append(kriging.check_coverage())
                covered += [kriging] if checks[-1].status != "fail" else []
        leave_one_out = plan_cross_validation(samples.points, task.method.neighbourhood)
        for category, by_tow in task.tows.density.items():
            density = samples.average(by_tow)
            with self.scope(category) as checks:
                if not density.any():
                    self._all_zero(category, covered, samples, checks)
                    continue
                variogram = year_variogram(task, category, checks)
                model = variogram.fit.model
                left_out = leave_one_out.predict(density, model, task.method.depth_drift)
                rows = residuals(samples, density, left_out)
                checks.append(judge_z_scores(rows["z_score"]))
                checks.append(judge_patchiness(density))
                self._keep("residuals", category, {"tow": samples.tow_indices, **rows})
                self._keep("lags", category, variogram.lags())
                self._keep("variograms", category, {}, **variogram.parameters())
                for kriging in covered:
                    self._total(category, kriging, samples, variogram, rows)

    def _all_zero(
        self, category: str, covered: list[PolygonKriging], samples: Samples, checks: list[Check]
    ) -> None:
        message = "No tow caught any. The total is zero, and no standard error can be given."
        checks.append(Check("all_zero", "warn", message))
        for kriging in covered:
            plain = self._plain_figures(category, kriging, samples)
            self.result.totals[category, kriging.polygon.name] = {**plain, "estimate": 0.0}

    def _total(
        self,
        category: str,
        kriging: PolygonKriging,
        samples: Samples,
        variogram: YearVariogram,
        left_out: dict[str, FloatArray],
    ) -> None:
        polygon, tows, model = kriging.polygon, self.task.tows, variogram.fit.model
        density = samples.average(tows.density[category])
        z_scores, is_inside = left_out["z_score"], tows.is_inside[polygon.name][samples.tow_indices]
        spread = local_spread(z_scores, is_inside)
        with self.scope(category, polygon.name) as checks:
            nodes = kriging.predict(density, model)
            total = kriging.total(
                density, model, nodes, checks, variogram.without_first_lags, spread
            )
            total |= self._plain_figures(category, kriging, samples)
            doubt, widens = judge_against_design(total), self.task.method.widen_error
            if widens and (doubt or is_overconfident(z_scores)):
                inside = left_out["residual_per_km2"][is_inside]
                total |= widened_to_residuals(total, inside, polygon.area_km2)
            if doubt and widens:
                remedy = "se is at least what the leave-one-out errors of those tows give."
                checks.append(replace(doubt, status="pass", message=f"{doubt.message} {remedy}"))
            elif doubt:
                checks.append(replace(doubt, message=f"{doubt.message} Set biomass.widen_error."))
            if polygon.is_outermost and self.task.with_pykrige:
                checks.append(_second_opinion(total, kriging, density, model))
            if polygon.is_outermost:
                node_rows = {
                    "node": np.arange(len(nodes.estimate)),
                    "density_per_km2": np.maximum(nodes.estimate, 0),
                    "unclipped_per_km2": nodes.estimate,
                    "variance": nodes.variance,
                }
                self._keep("maps", category, node_rows, polygon=polygon.name)
            self.result.totals[category, polygon.name] = total
            if self.task.method.widen_error:
                amounts = polygon.area_km2 * nodes.weight_sums * density
                self.result.amounts[category, polygon.name] = amounts

    def _plain_figures(
        self, category: str, kriging: PolygonKriging, samples: Samples
    ) -> dict[str, Any]:
        tows, polygon = self.task.tows, kriging.polygon
        inside = tows.density[category][tows.is_inside[polygon.name]]
        return {
            "n_tows": len(samples.tow_indices),
            "n_tows_inside": len(inside),
            "n_nodes": len(polygon.nodes_xy_km),
            "coverage": kriging.coverage,
            "plain_estimate": inside.mean() * polygon.area_km2 if len(inside) else np.nan,
            "se_design": design_error(inside, polygon.area_km2),
        }

    def _keep(self, name: str, category: str, columns: dict[str, Any], **labels: Any) -> None:
        labels |= {"year": self.result.year, "category": category}
        self._pieces[name].append((columns, labels))


def _second_opinion(
    total: dict[str, float], kriging: PolygonKriging, density: FloatArray, model: VariogramModel
) -> Check:
    """Adds PyKrige's estimate to the total."""
    most = _MOST_PYKRIGE_TOWS[kriging.method.depth_drift]
    if len(density) > most:
        return Check("independent_skipped", "pass", f"PyKrige is not run on over {most:,} tows.")
    total["pykrige_estimate"] = kriging.independent_total(density, model)
    gap = total["pykrige_estimate"] - total["estimate"]
    gap_se = gap / total["se"] if total["se"] else np.nan
    message = f"PyKrige, with every tow at every node, differs by {gap_se:+.2f} standard errors."
    agrees = abs(gap) <= _INDEPENDENT_WITHIN_SE * total["se"]
    return Check("independent_estimate", "pass" if agrees else "warn", message, value=gap_se)
