"""The compiled solver of the kriging systems, eight neighbourhoods at a time.

It works with differences from a reference neighbour r. Their covariance is
G(i, j) = γ(i, r) + γ(j, r) − γ(i, j), positive definite for every valid variogram, also one with
no sill, and the weights sum to one by construction. With G = LLᵀ, let y, u and f be L⁻¹ applied
to the node's covariances, the differences in value and the differences in depth. Then

    m        = (depth(node) − depth(r) − y·f) / f·f       (zero without drift)
    estimate = value(r) + y·u + m f·u
    variance = 2γ(node, r) − y·y + m² f·f
    weights  = L⁻ᵀ(y + m f)
"""

from typing import Any

import numpy as np

from udfs.kriging.compiler import kernel, subroutine
from udfs.kriging.lanes import (
    LANES,
    empty_lanes,
    larger,
    load,
    multiply_add,
    spread,
    square_root,
    store,
    where,
)
from udfs.kriging.search import Chunk
from udfs.kriging.semivariance import parameters, semivariance
from udfs.kriging.status import NodeStatus
from udfs.kriging.variogram_model import VariogramModel
from udfs.types import FloatArray

# A pivot below this share of the largest variance leaves too few correct digits.
SMALLEST_PIVOT = 1e-7
# Two neighbours would fit the drift's two coefficients exactly, whatever their values.
FEWEST_FOR_DRIFT = 3
# Depths that differ by less than this share of their size count as constant.
DEPTH_TOLERANCE = 1e-6

_OK, _DRIFT_DROPPED, _NO_NEIGHBOURS, _SINGULAR = map(int, list(NodeStatus)[:4])
# The rows of working space that follow L. The four from _NODE are solved together.
_X, _Y, _VALUE, _DEPTH, _TO_REFERENCE, _INVERSE_PIVOT, _WEIGHT, _NODE = range(8)


def solve_chunk(
    chunk: Chunk,
    samples: FloatArray,
    nodes: tuple[FloatArray, FloatArray, FloatArray],
    model: VariogramModel,
    drift: bool,
    results: tuple[Any, ...],
) -> None:
    """Writes the chunk's nodes into `results`: estimate, variance, status and weight sums.

    `samples` has columns x, y, value and depth; `nodes` is positions, depths and sizes.
    Weights are summed, each times its node's size, only if their array is not empty.
    """
    width = chunk.neighbours.shape[1] + 4
    _solve(
        (chunk.nodes, chunk.first_node, chunk.n_nodes, chunk.neighbours, chunk.n_neighbours),
        samples,
        nodes,
        parameters(model),
        bool(drift),
        empty_lanes(width * (width + 1) // 2 + width),
        empty_lanes((_NODE + 4) * width).reshape(_NODE + 4, -1),
        empty_lanes(20).reshape(5, -1),
        results,
    )


@subroutine
def _covariances(x: Any, y: Any, count: int, rows: Any, model: Any, out: Any, at: int) -> Any:
    """Writes G between a point and the first `count` neighbours; returns γ(point, r)."""
    to_reference = semivariance(x, y, model)
    for j in range(count):
        between = semivariance(load(rows[_X], j) - x, load(rows[_Y], j) - y, model)
        store(out, at + j, to_reference + load(rows[_TO_REFERENCE], j) - between)
    return to_reference


@subroutine
def _eliminate(factor: Any, j: int, target: Any, starts: Any) -> Any:
    """Column j of four rows of `target`, less their products with row j of L."""
    a, b, c, d = starts
    row = j * (j + 1) >> 1
    sum_a = sum_b = sum_c = sum_d = spread(0.0)
    for k in range(j):
        entry = load(factor, row + k)
        sum_a = multiply_add(entry, load(target, a + k), sum_a)
        sum_b = multiply_add(entry, load(target, b + k), sum_b)
        sum_c = multiply_add(entry, load(target, c + k), sum_c)
        sum_d = multiply_add(entry, load(target, d + k), sum_d)
    return (
        load(target, a + j) - sum_a,
        load(target, b + j) - sum_b,
        load(target, c + j) - sum_c,
        load(target, d + j) - sum_d,
    )


@subroutine
def _substitute(factor: Any, count: int, inverse_pivots: Any, target: Any, starts: Any) -> None:
    """Applies L⁻¹ to the first `count` columns of four rows of `target`."""
    for j in range(count):
        inverse = load(inverse_pivots, j)
        a, b, c, d = _eliminate(factor, j, target, starts)
        store(target, starts[0] + j, a * inverse)
        store(target, starts[1] + j, b * inverse)
        store(target, starts[2] + j, c * inverse)
        store(target, starts[3] + j, d * inverse)


@subroutine
def _dot(left: Any, right: Any, count: int) -> Any:
    total = spread(0.0)
    for k in range(count):
        total = multiply_add(load(left, k), load(right, k), total)
    return total


@subroutine
def _factorise(size: int, rows: Any, model: Any, factor: Any) -> Any:
    """Builds G and turns it into L, packed by rows. Returns each lane's number of sound pivots.

    A lane with fewer neighbours is padded with copies of r. Their pivots are zero, and a pivot
    that is refused gets an inverse of zero, which takes its neighbour out of the system.
    """
    largest = spread(0.0)
    for i in range(size):
        x, y = load(rows[_X], i), load(rows[_Y], i)
        at = i * (i + 1) >> 1
        to_reference = _covariances(x, y, i, rows, model, factor, at)
        store(rows[_TO_REFERENCE], i, to_reference)
        store(factor, at + i, to_reference * 2.0)
        largest = larger(largest, to_reference * 2.0)
    for spare in range(size * (size + 1) >> 1, (size + 3) * (size + 4) >> 1):
        store(factor, spare, spread(0.0))
    n_sound = spread(0.0)
    for top in range(0, size, 4):
        a = top * (top + 1) >> 1
        starts = (a, a + top + 1, a + 2 * top + 3, a + 3 * top + 6)
        _substitute(factor, top, rows[_INVERSE_PIVOT], factor, starts)
        for j in range(top, min(top + 4, size)):
            remainders = _eliminate(factor, j, factor, starts)
            pivot = remainders[j - top]
            sound = pivot > largest * SMALLEST_PIVOT
            inverse = where(sound, 1.0 / square_root(pivot), 0.0)
            n_sound = n_sound + where(sound, 1.0, 0.0)
            store(rows[_INVERSE_PIVOT], j, inverse)
            for below in range(j - top + 1, 4):
                store(factor, starts[below] + j, remainders[below] * inverse)
    return n_sound


@subroutine
def _gather(samples: Any, neighbours: Any, count: int, size: int, lane: int, rows: Any) -> bool:
    """Fills a lane with differences from r, the first neighbour. True if a drift can be fitted."""
    r = neighbours[0] if count else 0
    x, y, value, depth = samples[r, 0], samples[r, 1], samples[r, 2], samples[r, 3]
    depth_spread = 0.0
    for j in range(size):
        sample = np.uint32(neighbours[j + 1] if j + 1 < count else r)
        at = np.uint32(j * LANES + lane)
        rows[_X, at] = samples[sample, 0] - x
        rows[_Y, at] = samples[sample, 1] - y
        rows[_VALUE, at] = samples[sample, 2] - value
        rows[_DEPTH, at] = samples[sample, 3] - depth
        depth_spread = max(depth_spread, abs(samples[sample, 3] - depth))
    return count >= FEWEST_FOR_DRIFT and depth_spread > DEPTH_TOLERANCE * abs(depth)


@subroutine
def _back_substitute(factor: Any, size: int, inverse_pivots: Any, target: Any) -> None:
    for i in range(size - 1, -1, -1):
        solved = load(target, i) * load(inverse_pivots, i)
        store(target, i, solved)
        for k in range(i):
            store(target, k, load(target, k) - solved * load(factor, (i * (i + 1) >> 1) + k))


@kernel
def _solve(
    groups: Any,
    samples: FloatArray,
    nodes: Any,
    model: Any,
    drift: bool,
    factor: FloatArray,
    rows: FloatArray,
    exchange: FloatArray,
    results: Any,
) -> None:
    members, first_node, n_nodes, neighbours, n_neighbours = groups
    node_xy, node_depth, node_size = nodes
    estimate, variance, status, weight_sums = results
    # Numbers pass through these on their way between the lanes and single nodes.
    outcome, xs, ys, depths, active = (
        exchange[0],
        exchange[1],
        exchange[2],
        exchange[3],
        exchange[4],
    )
    width = rows.shape[1] // LANES
    for batch in range(0, len(n_nodes), LANES):
        n_lanes = min(LANES, len(n_nodes) - batch)
        size = most_nodes = 0
        for group in range(batch, batch + n_lanes):
            size = max(size, n_neighbours[group] - 1)
            most_nodes = max(most_nodes, n_nodes[group])
        for lane in range(LANES):
            group = batch + min(lane, n_lanes - 1)
            usable = _gather(samples, neighbours[group], n_neighbours[group], size, lane, rows)
            outcome[lane] = _DRIFT_DROPPED if drift and not usable else _OK
            active[lane] = drift and usable
        with_drift = load(active, 0) > 0.0
        store(active, 0, _factorise(size, rows, model, factor))
        for lane in range(n_lanes):
            if n_neighbours[batch + lane] == 0:
                outcome[lane] = _NO_NEIGHBOURS
            elif active[lane] < n_neighbours[batch + lane] - 1:
                outcome[lane] = _SINGULAR
        for j in range(size):
            store(rows[_WEIGHT], j, spread(0.0))

        f_dot_f = f_dot_u = spread(0.0)
        # Right-hand sides go four at a time. The first two are the values and the depths.
        for turn in range(-2, most_nodes, 4):
            used = range(max(0, -turn), min(4, most_nodes - turn))
            for slot in used:
                for lane in range(LANES):
                    group = batch + min(lane, n_lanes - 1)
                    node = members[first_node[group] + min(turn + slot, n_nodes[group] - 1)]
                    r = neighbours[group, 0] if n_neighbours[group] else 0
                    xs[slot * LANES + lane] = node_xy[node, 0] - samples[r, 0]
                    ys[slot * LANES + lane] = node_xy[node, 1] - samples[r, 1]
                    depths[slot * LANES + lane] = node_depth[node] - samples[r, 3]
                    active[slot * LANES + lane] = node_size[node] * (turn + slot < n_nodes[group])
            for slot in used:
                at = (_NODE + slot) * width
                to_r = _covariances(load(xs, slot), load(ys, slot), size, rows, model, rows, at)
                store(xs, slot, to_r)
            # A slot that is not used repeats the last one that is.
            last = _NODE + used.stop - 1
            starts = (
                (_VALUE if turn < 0 else _NODE) * width,
                (_DEPTH if turn < 0 else min(_NODE + 1, last)) * width,
                min(_NODE + 2, last) * width,
                last * width,
            )
            _substitute(factor, size, rows[_INVERSE_PIVOT], rows, starts)
            if turn < 0:
                f_dot_f = _dot(rows[_DEPTH], rows[_DEPTH], size)
                f_dot_u = _dot(rows[_DEPTH], rows[_VALUE], size)
            for slot in used:
                y_dot_y = y_dot_u = y_dot_f = spread(0.0)
                for j in range(size):
                    y = load(rows[_NODE + slot], j)
                    y_dot_y = multiply_add(y, y, y_dot_y)
                    y_dot_u = multiply_add(y, load(rows[_VALUE], j), y_dot_u)
                    y_dot_f = multiply_add(y, load(rows[_DEPTH], j), y_dot_f)
                m = where(with_drift, (load(depths, slot) - y_dot_f) / f_dot_f, 0.0)
                store(ys, slot, y_dot_u + m * f_dot_u)
                store(xs, slot, load(xs, slot) * 2.0 - y_dot_y + m * m * f_dot_f)
                if len(weight_sums):
                    counted = load(active, slot)
                    for j in range(size):
                        term = load(rows[_NODE + slot], j) + m * load(rows[_DEPTH], j)
                        store(rows[_WEIGHT], j, load(rows[_WEIGHT], j) + counted * term)
                for lane in range(n_lanes):
                    group = batch + lane
                    if turn + slot < n_nodes[group]:
                        node = members[first_node[group] + turn + slot]
                        status[node] = outcome[lane]
                        if outcome[lane] <= _DRIFT_DROPPED:
                            at = slot * LANES + lane
                            estimate[node] = samples[neighbours[group, 0], 2] + ys[at]
                            # At a sample, rounding can leave a variance just under zero.
                            variance[node] = max(xs[at], 0.0)

        if len(weight_sums):
            _back_substitute(factor, size, rows[_INVERSE_PIVOT], rows[_WEIGHT])
            for lane in range(n_lanes):
                group = batch + lane
                if outcome[lane] <= _DRIFT_DROPPED:
                    for at in range(first_node[group], first_node[group] + n_nodes[group]):
                        weight_sums[neighbours[group, 0]] += node_size[members[at]]
                    for j in range(n_neighbours[group] - 1):
                        weight = rows[_WEIGHT, j * LANES + lane]
                        weight_sums[neighbours[group, j + 1]] += weight
                        weight_sums[neighbours[group, 0]] -= weight
