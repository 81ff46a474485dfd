"""Turns a year's tows into samples that a kriging system can hold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from udfs.biomass.inputs import Method, Tows
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.block import BlockSamples
from udfs.kriging.predict import Points, merge_coincident
from udfs.types import FloatArray, IntArray
from udfs.words import listed


@dataclass(frozen=True)
class Samples:
    points: Points
    # The tows in use, and the sample that each belongs to.
    tow_indices: IntArray
    sample_of_tow: IntArray

    @cached_property
    def for_blocks(self) -> BlockSamples:
        return BlockSamples(self.points.xy_km)

    def average(self, by_tow: FloatArray) -> FloatArray:
        return _group_means(self.sample_of_tow, by_tow[self.tow_indices])


def make_samples(tows: Tows, method: Method, checks: list[Check]) -> Samples:
    lacks_depth = np.isnan(tows.depth_m) & method.depth_drift
    if lacks_depth.any():
        names = _names(tows, np.flatnonzero(lacks_depth))
        message = f"Tows with no bathymetry near them were not kriged: {names}."
        checks.append(Check("tows_without_depth", "warn", message, value=lacks_depth.sum()))
    used = np.flatnonzero(~lacks_depth)
    groups = merge_coincident(tows.xy_km[used], method.same_position_km) if len(used) else used
    if (n_samples := len(set(groups))) < method.min_tows:
        remedy = "Load bathymetry that covers them" if lacks_depth.any() else "Load more tows"
        raise EstimationError(
            f"There are usable tows at only {n_samples} positions, and {method.min_tows} "
            f"are needed. {remedy}, or lower biomass.kriging.min_tows."
        )
    if len(shared := used[np.bincount(groups)[groups] > 1]):
        message = f"Tows at one position were averaged into one sample: {_names(tows, shared)}."
        checks.append(Check("tows_at_one_position", "warn", message, value=len(shared)))
    xy_km = np.column_stack([_group_means(groups, axis) for axis in tows.xy_km[used].T])
    return Samples(Points(xy_km, _group_means(groups, tows.depth_m[used])), used, groups)


def _group_means(groups: IntArray, values: FloatArray) -> FloatArray:
    return np.bincount(groups, values) / np.bincount(groups).astype(float)


def _names(tows: Tows, indices: IntArray) -> str:
    return listed(map(tows.name, indices))
