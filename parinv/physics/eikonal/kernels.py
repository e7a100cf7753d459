"""Fast marching for the factored eikonal equation, and its exact linearization.

The time is T = r tau, with r the distance from the source, so tau is a mean slowness and smooth
at the source (Fomel, Luo and Zhao 2009; Treister and Haber 2016). Along an axis with an upwind
neighbour dT/dx is a tau - b, to second order where two neighbours allow, and a node solves
sum((a tau - b)^2) = slowness^2.

Grids are 3D with z fastest; a 2D grid has one node along y. Two blocked nodes pad every other
side, so that stencils need no bounds checks. Positions are counted from the first node.

Every kernel has one signature. Ranks that start with a cold cache then write identical files,
each by an atomic rename, so they cannot mix up each other's.
"""

import numpy as np
from numba import njit

from parinv.arrays import Floats, Ints

FAR, DONE = -1, -2  # else a node's state is its place in the heap
_SEED = 1 << 9  # the stencil of the nodes around the source; others have three bits an axis

_inline = njit(error_model="numpy", forceinline=True)
_GRID = "UniTuple(i8, 3), UniTuple(f8, 3), UniTuple(f8, 3)"


@_inline
def _axis(field: Floats, node: int, stride: int, reach: float, cosine: float) -> tuple:
    """a, b and the stencil: 0 for none, odd from below, above 2 for second order."""
    below, above = field[node - stride, 0], field[node + stride, 0]
    code = 1
    if above < below:
        below, stride, cosine, code = above, -stride, -cosine, 2
    if below == np.inf or cosine + reach <= 0:
        return 0.0, 0.0, 0
    first = field[node - stride, 1]
    if field[node - 2 * stride, 0] <= below:
        second = field[node - 2 * stride, 1]
        return cosine + 1.5 * reach, reach * (2 * first - 0.5 * second), code + 2
    return cosine + reach, reach * first, code


@_inline
def _level(offset: float, spacing: float, inverse: float) -> float:
    """A node in the source's own row has no neighbour upwind, yet its time slopes across it."""
    return (offset * inverse) ** 2 if abs(offset) < spacing else 0.0


@_inline
def _solve(
    field: Floats,
    node: int,
    slowness: float,
    offset: tuple,
    strides: tuple,
    spacing: tuple,
    per: tuple,
) -> tuple:
    """A node's tau, distance and stencil."""
    r = np.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2)
    inverse = 1 / r
    ax, bx, cx = _axis(field, node, strides[0], r * per[0], offset[0] * inverse)
    az, bz, cz = _axis(field, node, 1, r * per[2], offset[2] * inverse)
    ay, by, cy = 0.0, 0.0, 0
    if strides[1]:
        ay, by, cy = _axis(field, node, strides[1], r * per[1], offset[1] * inverse)
    while cx or cy or cz:
        square = ax * ax + ay * ay + az * az
        square += 0.0 if cx else _level(offset[0], spacing[0], inverse)
        square += 0.0 if cy else _level(offset[1], spacing[1], inverse)
        square += 0.0 if cz else _level(offset[2], spacing[2], inverse)
        half = ax * bx + ay * by + az * bz
        root = half * half - square * (bx * bx + by * by + bz * bz - slowness * slowness)
        if root >= 0:
            tau = (half + np.sqrt(root)) / square
            if ax * tau >= bx and ay * tau >= by and az * tau >= bz:
                return tau, r, cx | cy << 3 | cz << 6
        # Not causal: give up the axis whose neighbour is latest.
        lx, ly, lz = (
            bx / ax if cx else -np.inf,
            by / ay if cy else -np.inf,
            bz / az if cz else -np.inf,
        )
        if (cx > 0) + (cy > 0) + (cz > 0) == 1:
            return (bx + by + bz + slowness) / (ax + ay + az), r, cx | cy << 3 | cz << 6 | 2 * _SEED
        if lx >= ly and lx >= lz:
            ax, bx, cx = 0.0, 0.0, 0
        elif ly >= lz:
            ay, by, cy = 0.0, 0.0, 0
        else:
            az, bz, cz = 0.0, 0.0, 0
    return np.inf, r, 0


@_inline
def _rise(keys: Floats, nodes: Ints, state: Ints, place: int, key: float, node: int) -> None:
    while place > 1 and keys[place >> 1] > key:
        keys[place], nodes[place] = keys[place >> 1], nodes[place >> 1]
        state[nodes[place]] = place
        place >>= 1
    keys[place], nodes[place], state[node] = key, node, place


@_inline
def _sink(keys: Floats, nodes: Ints, state: Ints, place: int, size: int) -> int:
    """Move a hole down to a leaf, without branching on the keys."""
    while 2 * place <= size:
        child = 2 * place + (keys[2 * place + 1] < keys[2 * place])
        keys[place], nodes[place] = keys[child], nodes[child]
        state[nodes[place]] = place
        place = child
    return place


@njit(
    f"Tuple((f8[::1], u2[::1], i4[::1]))({_GRID}, f8[::1], i4[::1], i8[::1], f8[::1], i8[::1])",
    cache=True,
    error_model="numpy",
)
def march(
    shape: tuple,
    spacing: tuple,
    source: tuple,
    slowness: Floats,
    blocked: Ints,
    seeds: Ints,
    seed_tau: Floats,
    wanted: Ints,
) -> tuple[Floats, Ints, Ints]:
    """tau, the stencils, and the nodes in order of arrival, until the `wanted` ones are known."""
    count = len(slowness)
    strides = shape[1] * shape[2], shape[2] if shape[1] > 1 else 0, 1
    per = 1 / spacing[0], 1 / spacing[1], 1 / spacing[2]
    field = np.full((count, 2), np.inf)  # T once it is final, and tau
    state, stencil = blocked.copy(), np.zeros(count, np.uint16)
    keys, nodes = np.empty(count + 2), np.empty(count + 2, np.int32)
    order, arrived, size, awaited = np.empty(count, np.int32), 0, 0, 0
    keys[1] = np.inf
    for n in range(len(seeds)):
        i, rest = divmod(seeds[n], strides[0])
        j, k = divmod(rest, shape[2])
        x, y, z = i * spacing[0] - source[0], j * spacing[1] - source[1], k * spacing[2] - source[2]
        field[seeds[n], 0], field[seeds[n], 1] = (
            np.sqrt(x * x + y * y + z * z) * seed_tau[n],
            seed_tau[n],
        )
        state[seeds[n]], stencil[seeds[n]] = DONE, _SEED
    while True:
        if arrived < len(seeds):
            node = seeds[arrived]
        else:
            while awaited < len(wanted) and state[wanted[awaited]] == DONE:
                awaited += 1
            if size == 0 or 0 < awaited == len(wanted):
                break
            node = nodes[1]
            field[node, 0], state[node] = keys[1], DONE
            key, last = keys[size], nodes[size]
            keys[size] = np.inf
            size -= 1
            if size:
                _rise(keys, nodes, state, _sink(keys, nodes, state, 1, size), key, last)
        order[arrived] = node
        arrived += 1
        i, rest = divmod(np.uint32(node), np.uint32(strides[0]))
        j, k = divmod(np.uint32(rest), np.uint32(shape[2]))
        x, y, z = i * spacing[0] - source[0], j * spacing[1] - source[1], k * spacing[2] - source[2]
        for side in range(6):
            axis, sign = side >> 1, 2 * (side & 1) - 1
            other = node + sign * strides[axis]
            place = state[other]
            if place == DONE:
                continue
            step = sign * spacing[axis]
            offset = x + step * (axis == 0), y + step * (axis == 1), z + step * (axis == 2)
            tau, r, code = _solve(field, other, slowness[other], offset, strides, spacing, per)
            if not code:
                continue
            field[other, 1], stencil[other] = tau, code
            if place == FAR:
                size += 1
                place, keys[size + 1] = size, np.inf
            elif r * tau > keys[place]:
                place = _sink(keys, nodes, state, place, size)
            _rise(keys, nodes, state, place, r * tau, other)
    return np.where(field[:, 0] < np.inf, field[:, 1], np.nan), stencil, order[:arrived].copy()


@_inline
def _upwind(stencil: int, axis: int, strides: tuple) -> tuple:
    """The step to the upwind neighbour (0 for none), and the weights of it and the next."""
    code = stencil >> 3 * axis & 7
    step = 0 if not code else -strides[axis] if code & 1 else strides[axis]
    return (step, 2.0, -0.5) if code > 2 else (step, 1.0, 0.0)


@njit("i4[::1](UniTuple(i8, 3), u2[::1], i4[::1], i8[::1])", cache=True)
def ancestors(shape: tuple, stencil: Ints, order: Ints, wanted: Ints) -> Ints:
    """Those of `order`, bar the seeds, on which the `wanted` nodes depend."""
    strides = shape[1] * shape[2], shape[2], 1
    needed = np.zeros(len(stencil), np.bool_)
    needed[wanted] = True
    for node in order[::-1]:
        if needed[node]:
            for axis in range(3):
                step, _, second = _upwind(stencil[node], axis, strides)
                needed[node + step] = True
                needed[node + 2 * step * (second != 0)] = True
    return order[needed[order] & (stencil[order] != _SEED)]


@njit(
    f"void({_GRID}, f8[::1], f8[::1], u2[::1], i4[::1], f8[:, ::1], f8[:, ::1], b1)",
    cache=True,
    error_model="numpy",
    fastmath={"contract"},
)
def sweep(
    shape: tuple,
    spacing: tuple,
    source: tuple,
    slowness: Floats,
    tau: Floats,
    stencil: Ints,
    order: Ints,
    of_slowness: Floats,
    of_tau: Floats,
    adjoint: bool,
) -> None:
    """The linearized march, for blocks (nodes, k) of changes; or its transpose.

    Forward, it fills `of_tau` from `of_slowness` and the seeds. The adjoint moves `of_tau` back
    to the seeds, leaving zeros behind, and adds to `of_slowness`.
    """
    strides = shape[1] * shape[2], shape[2], 1
    weights, others = np.empty(6), np.empty(6, np.int64)
    for n in range(len(order)):
        node = order[len(order) - 1 - n if adjoint else n]
        i, rest = divmod(np.uint32(node), np.uint32(strides[0]))
        j, k = divmod(np.uint32(rest), np.uint32(shape[2]))
        offset = i * spacing[0] - source[0], j * spacing[1] - source[1], k * spacing[2] - source[2]
        r = np.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2)
        slope = 0.0  # of the node's equation in its own tau, halved
        for axis in range(3):
            step, first, second = _upwind(stencil[node], axis, strides)
            others[2 * axis], others[2 * axis + 1] = node + step, node + step * (1 + (second != 0))
            term = 0.0
            if step:
                reach = r / spacing[axis]
                a = (first + second) * reach - np.sign(step) * offset[axis] / r
                behind = first * tau[others[2 * axis]] + second * tau[others[2 * axis + 1]]
                term = a * tau[node] - reach * behind
                slope += a * term
                term *= reach
            elif stencil[node] < _SEED:
                slope += tau[node] * _level(offset[axis], spacing[axis], 1 / r)
            weights[2 * axis], weights[2 * axis + 1] = first * term, second * term
        own, here, model = slowness[node] / slope, of_tau[node], of_slowness[node]
        if not adjoint:
            for column in range(len(here)):
                here[column] = own * model[column]
        for m in range(6):
            if weights[m] != 0:
                weight, there = weights[m] / slope, of_tau[others[m]]
                to, by = (there, here) if adjoint else (here, there)
                for column in range(len(here)):
                    to[column] += weight * by[column]
        if adjoint:
            for column in range(len(here)):
                model[column] += own * here[column]
                here[column] = 0.0
