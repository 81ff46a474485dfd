"""Kriges one polygon and sums it, with both standard errors."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from udfs.biomass.inputs import Method, Polygon
from udfs.biomass.samples import Samples
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.block import Block, BlockNodes
from udfs.kriging.doubts import is_extrapolated
from udfs.kriging.independent import pykrige_mean
from udfs.kriging.predict import KrigingPlan, Points, Prediction, plan_kriging
from udfs.kriging.status import NodeStatus
from udfs.kriging.variogram_model import VariogramModel
from udfs.lognormal import lognormal_interval
from udfs.types import BoolArray, FloatArray

# Clipping that adds more than this share of a total is recorded.
_NOTABLE_CLIPPING = 0.05
# A treatment of some nodes is warned of only if it moves the total by this many standard errors.
_NOTABLE_ERRORS = 0.25


@dataclass(frozen=True)
class PolygonKriging:
    """One year's samples and one polygon: the geometry that all categories share."""

    polygon: Polygon
    samples: Samples
    method: Method

    @cached_property
    def coverage(self) -> float:
        distance_km, _ = KDTree(self.samples.points.xy_km).query(self.polygon.nodes_xy_km)
        is_covered = distance_km <= self.method.covered_within_km
        return float(np.average(is_covered, weights=self.polygon.node_area_km2))

    @cached_property
    def _block(self) -> Block:
        nodes = BlockNodes(self.polygon.nodes_xy_km, self.polygon.node_shares)
        return Block(self.samples.for_blocks, nodes)

    @cached_property
    def _corners_km(self) -> FloatArray:
        places_km = np.vstack([self.samples.points.xy_km, self.polygon.nodes_xy_km])
        return np.array([places_km.min(axis=0), places_km.max(axis=0)])

    @cached_property
    def _parts(self) -> list[tuple[BoolArray, bool, KrigingPlan]]:
        """The nodes kriged with the drift and those without, each with their neighbours."""
        has_drift = ~np.isnan(self.polygon.nodes_depth_m) & self.method.depth_drift
        return [
            (
                chosen,
                drift,
                plan_kriging(self.samples.points, self._nodes(chosen), self.method.neighbourhood),
            )
            for chosen, drift in ((has_drift, True), (~has_drift, False))
            if chosen.any()
        ]

    def _nodes(self, chosen: BoolArray) -> Points:
        polygon = self.polygon
        return Points(
            polygon.nodes_xy_km[chosen], polygon.nodes_depth_m[chosen], polygon.node_shares[chosen]
        )

    def check_coverage(self) -> Check:
        found = (
            f"{self.coverage:.0%} of the polygon is within "
            f"{self.method.covered_within_km:g} km of a tow."
        )
        if self.coverage < self.method.refuse_under_coverage:
            remedy = "No total is given: draw a polygon around the area surveyed."
            return Check("coverage", "fail", f"{found} {remedy}", value=self.coverage)
        if self.coverage < self.method.warn_under_coverage:
            return Check(
                "coverage", "warn", f"{found} The rest is extrapolated.", value=self.coverage
            )
        return Check("coverage", "pass", found, value=self.coverage)

    def predict(self, density: FloatArray, model: VariogramModel) -> Prediction:
        n_nodes = len(self.polygon.nodes_xy_km)
        estimate, variance = np.empty(n_nodes), np.empty(n_nodes)
        status, weight_sums = np.empty(n_nodes, np.int8), np.zeros(len(density))
        for chosen, drift, plan in self._parts:
            part = plan.predict(density, model, drift, sum_weights=True)
            estimate[chosen], variance[chosen] = part.estimate, part.variance
            status[chosen] = part.status
            weight_sums += part.weight_sums
        if failed := int(np.isnan(estimate).sum()):
            raise EstimationError(
                f"The kriging system is singular at {failed} of {n_nodes} nodes. Use the spherical "
                "model, or raise biomass.kriging.same_position_km."
            )
        return Prediction(estimate, variance, status, weight_sums)

    def total(
        self,
        density: FloatArray,
        model: VariogramModel,
        nodes: Prediction,
        checks: list[Check],
        other_model: VariogramModel | None,
        spread: float,
    ) -> dict[str, float]:
        """se is the larger under `model` and `other_model`, times `spread`, if it is widened."""
        if not self.method.widen_error:
            other_model, spread = None, 1.0
        area_km2 = self.polygon.area_km2
        amounts = area_km2 * self.polygon.node_shares * nodes.estimate
        estimate, added = float(amounts.clip(min=0).sum()), float((-amounts).clip(min=0).sum())
        block_mean, block_variance = self._block.ordinary(density, model)
        se_published = area_km2 * math.sqrt(block_variance)
        exact_variance = max(
            self._block.error_variance(nodes.weight_sums, each)
            for each in (model, other_model)
            if each
        )
        se = spread * area_km2 * math.sqrt(exact_variance)
        ci_low, ci_high = lognormal_interval(estimate, se)
        ci_low_published, ci_high_published = lognormal_interval(estimate, se_published)

        if dropped := int((nodes.status == NodeStatus.DRIFT_DROPPED).sum()):
            message = f"{dropped} nodes have neighbours all at one depth, and got ordinary kriging."
            checks.append(Check("constant_depth", "warn", message, value=dropped))
        if added > _NOTABLE_CLIPPING * estimate:
            share = f"{added / estimate:.0%} of the total" if estimate else "all of the polygon"
            message = f"Setting negative nodes to zero accounts for {share}."
            checks.append(_by_size("clipping", message, added, se))
        is_wild = is_extrapolated(self._corners_km, density, model, nodes.estimate, nodes.variance)
        if self.method.depth_drift and (wild := float(amounts[is_wild].clip(min=0).sum())):
            message = (
                f"{is_wild.sum()} nodes lie far outside the depths of the tows around them, and "
                f"give {wild / estimate:.0%} of the total. Trim the polygon to the depths surveyed."
            )
            checks.append(_by_size("depth_extrapolated", message, wild, se))
        return {
            "estimate": estimate,
            "se": se,
            "ci_low": ci_low,
            "ci_high": ci_high,
            "se_published": se_published,
            "ci_low_published": ci_low_published,
            "ci_high_published": ci_high_published,
            "block_estimate": area_km2 * block_mean,
            "n_nodes_clipped": int((nodes.estimate < 0).sum()),
            "added_by_clipping": added,
        }

    def independent_total(self, density: FloatArray, model: VariogramModel) -> float:
        total = 0.0
        depths_vary = (
            self.method.depth_drift and np.ptp(np.asarray(self.samples.points.depth_m)) > 0
        )
        for chosen, drift, _ in self._parts:
            nodes = self._nodes(chosen)
            has_drift = bool(drift and depths_vary)
            mean = pykrige_mean(self.samples.points, density, nodes, model, has_drift)
            total += mean * nodes.sizes_or_ones.sum() * self.polygon.area_km2
        return total


def _by_size(name: str, message: str, amount: float, se: float) -> Check:
    return Check(name, "warn" if amount > _NOTABLE_ERRORS * se else "pass", message, value=amount)
