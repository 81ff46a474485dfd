"""The compiled search for the nearest samples in each sector around each node.

Nodes are put in the order of a Hilbert curve, so that any run of them fills a small box. Each box
keeps only the samples that could serve a node inside it and hands them on to its four quarters.
The few that reach the smallest boxes are compared with eight nodes at a time.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udfs.kriging.compiler import kernel, map_on_threads, subroutine
from udfs.kriging.lanes import (
    LANES,
    any_lane,
    empty_lanes,
    larger,
    load,
    smaller,
    spread,
    store,
    where,
)
from udfs.types import FloatArray, IntArray

_LEVELS = 5
_SMALLEST_BOX = 32
_LARGEST_CHUNK = _SMALLEST_BOX * 4 ** (_LEVELS - 1)
# Fewer nodes take less time than waking a thread.
_SMALLEST_CHUNK = 4096
_CURVE_BITS = 20
_COMPASS = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


@dataclass(frozen=True)
class Chunk:
    """Nearby nodes, in groups that have the same neighbours and so share one factorisation."""

    nodes: IntArray  # group after group
    first_node: IntArray  # for each group, its start in `nodes`
    n_nodes: IntArray
    neighbours: NDArray[np.int32]  # one row for each group, valid up to its `n_neighbours`
    n_neighbours: IntArray


def find_neighbours(
    samples_xy_km: FloatArray,
    nodes_xy_km: FloatArray,
    sectors: int,
    per_sector: int,
    max_distance_km: float,
    leave_out_own: bool,
) -> list[Chunk]:
    """Of two samples at the same distance the earlier wins, so pass them in a canonical order."""
    n_samples, n_nodes = len(samples_xy_km), len(nodes_xy_km)
    if n_nodes == 0:
        return []
    per_sector = min(per_sector, n_samples)
    width = min(sectors * per_sector, n_samples)
    edges = _sector_edges(sectors)
    reach_km2 = min(max_distance_km, 1e150) ** 2

    def search(nodes: IntArray) -> Chunk:
        padded = np.concatenate([nodes, np.full(-len(nodes) % LANES, nodes[-1])])
        # The spare column takes the kernel's write of a candidate that it then rejects.
        neighbours = np.empty((len(padded), width + 1), np.int32)
        counts = np.zeros(len(padded), np.int64)
        _search(
            samples_xy_km,
            nodes_xy_km[padded, 0],
            nodes_xy_km[padded, 1],
            edges,
            reach_km2,
            not leave_out_own,
            np.empty((_LEVELS + 1, n_samples), np.int32),
            np.empty(_LEVELS + 1, np.int64),
            np.empty(per_sector),
            empty_lanes(per_sector),
            empty_lanes(n_samples),
            np.empty(n_samples, np.int32),
            neighbours,
            counts,
        )
        return _grouped(nodes, neighbours, counts)

    order = _curve_order(nodes_xy_km)
    size = min(max(n_nodes // 8, _SMALLEST_CHUNK), _LARGEST_CHUNK)
    return map_on_threads(search, [order[at : at + size] for at in range(0, n_nodes, size)])


def _sector_edges(sectors: int) -> FloatArray:
    """Rows (a, b, t, c, d): a sector holds the offsets with a·x + b·y > t and c·x + d·y ≥ 0.

    A sample on an edge thus belongs to the sector clockwise of it, as in gstat.
    """
    if sectors == 1:
        return np.array([[0.0, 0.0, -1.0, 0.0, 0.0]])
    starts = _COMPASS[:: 8 // sectors]
    pairs = zip(starts, starts[1:] + starts[:1], strict=True)
    return np.array([[-y0, x0, 0, y1, -x1] for (x0, y0), (x1, y1) in pairs], dtype=np.float64)


def _curve_order(xy_km: FloatArray) -> IntArray:
    x, y = (column - column.min() for column in xy_km.T)
    cells_per_km = (2**_CURVE_BITS - 1) / max(x.max(), y.max(), 1e-9)
    keys = np.zeros(len(x), np.int64)
    _hilbert_keys((x * cells_per_km).astype(np.int32), (y * cells_per_km).astype(np.int32), keys)
    return np.argsort(keys)


@kernel
def _hilbert_keys(x: Any, y: Any, keys: IntArray) -> None:
    for bit in range(_CURVE_BITS - 1, -1, -1):
        for i in range(len(keys)):
            east, north = (x[i] >> bit) & 1, (y[i] >> bit) & 1
            keys[i] = 4 * keys[i] + ((3 * east) ^ north)
            # The southern quarters are transposed, and the south-eastern one is also reversed.
            change = ((x[i] ^ y[i]) & (north - 1)) ^ -(east & (1 - north))
            x[i] ^= change
            y[i] ^= change


def _grouped(nodes: IntArray, neighbours: NDArray[np.int32], counts: IntArray) -> Chunk:
    leaders = np.empty(len(nodes), np.int64)
    sizes = np.zeros(len(nodes), np.int64)
    _find_leaders(neighbours, counts, np.full(4 * _LARGEST_CHUNK, -1), leaders, sizes)
    # Groups of one size go side by side, because eight groups take as long as their largest.
    groups = np.flatnonzero(sizes)
    groups = groups[np.argsort(sizes[groups].astype(np.int16), kind="stable")]
    members = nodes[np.argsort(leaders.astype(np.int16), kind="stable")]
    starts = np.cumsum(sizes) - sizes
    return Chunk(members, starts[groups], sizes[groups], neighbours[groups], counts[groups])


@kernel
def _find_leaders(
    neighbours: Any, counts: IntArray, seen: IntArray, leaders: IntArray, sizes: IntArray
) -> None:
    """Gives each node an earlier one with the same neighbours, or else itself."""
    # A group occupies one lane, so a huge one is split to keep the other lanes busy.
    largest_group = 2 * neighbours.shape[1]
    for node in range(len(leaders)):
        key = 0
        for j in range(counts[node]):
            key += neighbours[node, j] * (neighbours[node, j] + 40503 * j + 1)
        slot = (key ^ (key >> 15)) & (len(seen) - 1)
        leader = seen[slot]
        differs = leader < 0 or counts[leader] != counts[node] or sizes[leader] >= largest_group
        if not differs:
            for j in range(counts[node]):
                differs |= neighbours[leader, j] != neighbours[node, j]
        if differs:
            leader = seen[slot] = node
        leaders[node] = leader
        sizes[leader] += 1


@subroutine
def _prune(
    samples: Any, box: Any, edge: Any, reach_km2: float, parent: Any, kept: Any, nearest: Any
) -> int:
    """Copies to `kept` those of `parent` that may be a neighbour of some point of the box."""
    west, east, south, north = box
    a, b, threshold, c, d = edge
    for j in range(len(nearest)):
        nearest[j] = reach_km2
    last = len(nearest) - 1
    n_kept = 0
    for sample in parent:
        x0, x1 = samples[sample, 0] - east, samples[sample, 0] - west
        y0, y1 = samples[sample, 1] - north, samples[sample, 1] - south
        gap_x, gap_y = max(x0, -x1, 0.0), max(y0, -y1, 0.0)
        closest = gap_x * gap_x + gap_y * gap_y
        may_be_in = (max(a * x0, a * x1) + max(b * y0, b * y1) >= threshold) & (
            max(c * x0, c * x1) + max(d * y0, d * y1) >= 0
        )
        if closest > nearest[last] or not (may_be_in or closest == 0):
            continue
        kept[n_kept] = sample
        n_kept += 1
        always_in = (min(a * x0, a * x1) + min(b * y0, b * y1) > threshold) & (
            min(c * x0, c * x1) + min(d * y0, d * y1) >= 0
        )
        farthest = max(x0 * x0, x1 * x1) + max(y0 * y0, y1 * y1)
        if always_in & (closest > 0) & (farthest < nearest[last]):
            for j in range(len(nearest)):
                nearest[j], farthest = min(nearest[j], farthest), max(nearest[j], farthest)
    # The bound tightened along the way, so the early samples are tested again.
    n_left = 0
    for i in range(n_kept):
        sample = kept[i]
        gap_x = max(samples[sample, 0] - east, west - samples[sample, 0], 0.0)
        gap_y = max(samples[sample, 1] - north, south - samples[sample, 1], 0.0)
        kept[n_left] = sample
        n_left += gap_x * gap_x + gap_y * gap_y <= nearest[last]
    return n_left


@subroutine
def _choose(
    candidates: Any, distances: Any, best: Any, chosen: Any, found: Any, counts: Any
) -> None:
    """Appends to each lane's row of `found` the candidates among its `best`, in their own order."""
    per_sector = len(best) // LANES
    limits = load(best, per_sector - 1)
    n_chosen = 0
    for i in range(len(candidates)):
        squared = load(distances, i)
        store(distances, n_chosen, squared)
        chosen[n_chosen] = candidates[i]
        n_chosen += any_lane(limits >= squared)
    for lane in range(LANES):
        limit = best[(per_sector - 1) * LANES + lane]
        row = found[lane, counts[lane] :]
        count = 0
        for i in range(n_chosen):
            row[np.uint64(min(count, per_sector))] = chosen[i]
            count += distances[np.uint64(i * LANES + lane)] <= limit
        if count > per_sector:
            ties = 0
            for j in range(per_sector):
                ties += best[j * LANES + lane] == limit
            count = 0
            for i in range(n_chosen):
                row[count] = chosen[i]
                tied = distances[i * LANES + lane] == limit
                count += distances[i * LANES + lane] < limit or (tied and ties > 0)
                ties -= tied
        counts[lane] += count


@kernel
def _search(
    samples: FloatArray,
    node_x: FloatArray,
    node_y: FloatArray,
    edges: FloatArray,
    reach_km2: float,
    include_own: bool,
    candidates: Any,
    n_candidates: IntArray,
    nearest: FloatArray,
    best: FloatArray,
    distances: FloatArray,
    chosen: Any,
    neighbours: Any,
    counts: IntArray,
) -> None:
    """Fills `neighbours` and `counts`; the six arrays before them are working space."""
    for sample in range(len(samples)):
        candidates[0, sample] = sample
    n_candidates[0] = len(samples)
    for sector in range(len(edges)):
        a, b, threshold = edges[sector, 0], edges[sector, 1], edges[sector, 2]
        c, d = edges[sector, 3], edges[sector, 4]
        # A sample on the node lies in no direction. It goes to the first sector, or to none.
        own_distance = 0.0 if include_own and sector == 0 else np.inf
        for start in range(0, len(node_x), _SMALLEST_BOX):
            for level in range(_LEVELS):
                size = _LARGEST_CHUNK >> (2 * level)
                if start & (size - 1):
                    continue
                west = east = node_x[start]
                south = north = node_y[start]
                for node in range(start, min(start + size, len(node_x))):
                    west, east = min(west, node_x[node]), max(east, node_x[node])
                    south, north = min(south, node_y[node]), max(north, node_y[node])
                n_candidates[level + 1] = _prune(
                    samples,
                    (west, east, south, north),
                    (a, b, threshold, c, d),
                    reach_km2,
                    candidates[level, : n_candidates[level]],
                    candidates[level + 1],
                    nearest,
                )
            finalists = candidates[_LEVELS, : n_candidates[_LEVELS]]
            for first in range(start, min(start + _SMALLEST_BOX, len(node_x)), LANES):
                x, y = load(node_x, first // LANES), load(node_y, first // LANES)
                for j in range(len(nearest)):
                    store(best, j, spread(reach_km2))
                for i in range(len(finalists)):
                    dx, dy = samples[finalists[i], 0] - x, samples[finalists[i], 1] - y
                    squared = dx * dx + dy * dy
                    inside = (a * dx + b * dy > threshold) & (c * dx + d * dy >= 0.0)
                    squared = where(squared > 0.0, where(inside, squared, np.inf), own_distance)
                    store(distances, i, squared)
                    for j in range(len(nearest)):
                        held = load(best, j)
                        store(best, j, smaller(held, squared))
                        squared = larger(held, squared)
                _choose(finalists, distances, best, chosen, neighbours[first:], counts[first:])
