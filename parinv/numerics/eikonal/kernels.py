"""Fast marching for the factored eikonal equation, and its exact linearization.

The time is T = r tau, with r the distance from the source, so tau is a mean slowness and smooth
at the source (Fomel, Luo and Zhao 2009; Treister and Haber 2016). Along an axis with an upwind
neighbour dT/dx is a tau - b, to second order where two neighbours allow, and a node solves
sum((a tau - b)^2) = slowness^2.

Between sharp layers that fails twice. In a fast layer tau is far above the slowness, and so is
the error of its differences; and as the second order comes and goes, a head wave's time jumps.
The `layered` scheme takes first differences of T, and corrects them by what they would miss of a
cone of the node's own slowness. It is as exact in uniform ground, and nearly so for plane waves.

Grids are 3D with z fastest; a 2D grid has one node along y. Two blocked nodes pad every other
side, so that stencils need no bounds checks. `lines` has a row for each grid line, along x, y and z
in turn: its offset from the source, the spacing there, and one over that. The spacing may change
slowly: differences are then those of a smoothly stretched coordinate.

`compiled` describes the four kernels, and gives them all the memory that they work in.
"""

import numpy as np
from numba import njit

from parinv.arrays import Floats, Ints
from parinv.numerics.eikonal.compiled import DONE, FAR

_SEED = 1 << 9  # the stencil of the nodes around the source; others have three bits an axis

_kernel = njit(error_model="numpy", fastmath={"contract"})
_inline = njit(error_model="numpy", forceinline=True, fastmath={"contract"})
_u = np.uintp  # an unsigned index spares the test for a negative one


@_inline
def _lines_of(shape: tuple, node: int) -> tuple:
    """The rows of `lines` that cross at a node."""
    i, rest = divmod(np.uint32(node), np.uint32(shape[1] * shape[2]))
    j, k = divmod(np.uint32(rest), np.uint32(shape[2]))
    return np.int64(i), shape[0] + j, shape[0] + shape[1] + k


@_inline
def _column(lines: Floats, rows: tuple, column: int) -> tuple:
    return lines[_u(rows[0]), column], lines[_u(rows[1]), column], lines[_u(rows[2]), column]


@_inline
def _axis(field: Floats, node: int, stride: int, reach: float, cosine: float) -> tuple:
    """a, b and the stencil: 0 for none, odd from below, above 2 for second order."""
    below, above = field[_u(node - stride), 0], field[_u(node + stride), 0]
    code = 1
    if above < below:
        below, stride, cosine, code = above, -stride, -cosine, 2
    if below == np.inf or cosine + reach <= 0:
        return 0.0, 0.0, 0
    first = field[_u(node - stride), 1]
    if field[_u(node - 2 * stride), 0] <= below:
        second = field[_u(node - 2 * stride), 1]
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
        square += 0.0 if cy or not strides[1] else _level(offset[1], spacing[1], inverse)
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
def _missed(offset: float, step: float, r: float) -> tuple:
    """The distance of the node a `step` further along an axis, and by how much the cone's tangent
    passes under it there."""
    other = np.sqrt(max(r * r + step * (2 * offset + step), 0.0))
    return other, other - r - step * offset / r


@_inline
def _behind(
    field: Floats, node: int, stride: int, spacing: float, offset: float, r: float, slowness: float
) -> tuple:
    """The corrected time of the upwind neighbour, and the stencil."""
    below, above = field[_u(node - stride), 0], field[_u(node + stride), 0]
    code = 1
    if above < below:
        below, spacing, code = above, -spacing, 2
    if below == np.inf:
        return np.inf, 0
    return below - slowness * _missed(offset, -spacing, r)[1], code


@_inline
def _solve_layered(
    field: Floats,
    node: int,
    slowness: float,
    offset: tuple,
    strides: tuple,
    spacing: tuple,
    per: tuple,
) -> tuple:
    """As `_solve`."""
    r = np.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2)
    tx, cx = _behind(field, node, strides[0], spacing[0], offset[0], r, slowness)
    tz, cz = _behind(field, node, 1, spacing[2], offset[2], r, slowness)
    ty, cy = np.inf, 0
    if strides[1]:
        ty, cy = _behind(field, node, strides[1], spacing[1], offset[1], r, slowness)
    first = min(tx, ty, tz)
    while cx or cy or cz:
        left = 1.0 if cx else 1 - _level(offset[0], spacing[0], 1 / r)
        left -= 0.0 if cy or not strides[1] else _level(offset[1], spacing[1], 1 / r)
        left -= 0.0 if cz else _level(offset[2], spacing[2], 1 / r)
        ax, bx = (per[0], (tx - first) * per[0]) if cx else (0.0, 0.0)
        ay, by = (per[1], (ty - first) * per[1]) if cy else (0.0, 0.0)
        az, bz = (per[2], (tz - first) * per[2]) if cz else (0.0, 0.0)
        square, half = ax * ax + ay * ay + az * az, ax * bx + ay * by + az * bz
        root = half * half - square * (bx * bx + by * by + bz * bz - left * slowness * slowness)
        if root >= 0:
            lag = (half + np.sqrt(root)) / square
            if ax * lag >= bx and ay * lag >= by and az * lag >= bz:
                return (first + lag) / r, r, cx | cy << 3 | cz << 6
        latest = max(tx if cx else first, ty if cy else first, tz if cz else first)
        if cx and tx == latest:
            cx = 0
        elif cy and ty == latest:
            cy = 0
        else:
            cz = 0
    return np.inf, r, 0


@_inline
def _rise(keys: Floats, nodes: Ints, state: Ints, place: int, key: float, node: int) -> None:
    while place > 1 and keys[_u(place >> 1)] > key:
        moved = nodes[_u(place >> 1)]
        keys[_u(place)], nodes[_u(place)], state[moved] = keys[_u(place >> 1)], moved, place
        place >>= 1
    keys[_u(place)], nodes[_u(place)], state[_u(node)] = key, node, place


@_inline
def _sink(keys: Floats, nodes: Ints, state: Ints, place: int, size: int) -> int:
    """Move a hole down to a leaf, without branching on the keys."""
    while 2 * place <= size:
        child = 2 * place + (keys[_u(2 * place + 1)] < keys[_u(2 * place)])
        moved = nodes[_u(child)]
        keys[_u(place)], nodes[_u(place)], state[moved] = keys[_u(child)], moved, place
        place = child
    return place


@_kernel
def march(
    sizes: Ints,
    lines: Floats,
    slowness: Floats,
    seeds: Ints,
    seed_tau: Floats,
    wanted: Ints,
    layered: bool,
    state: Ints,
    stencil: Ints,
    field: Floats,
    keys: Floats,
    nodes: Ints,
) -> None:
    """field: (nodes, 2) T once it is final, and tau. `keys` and `nodes` are the heap."""
    count, shape = len(slowness), (sizes[0], sizes[1], sizes[2])
    strides = shape[1] * shape[2], shape[2] if shape[1] > 1 else 0, 1
    arrived, size, awaited = 0, 0, 0
    keys[1] = np.inf
    for n in range(len(seeds)):
        x, y, z = _column(lines, _lines_of(shape, seeds[n]), 0)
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
            node = np.int64(nodes[1])
            field[node, 0], state[node] = keys[1], DONE
            key, last = keys[size], nodes[size]
            keys[size] = np.inf
            size -= 1
            if size:
                _rise(keys, nodes, state, _sink(keys, nodes, state, 1, size), key, last)
        arrived += 1
        i, j, k = _lines_of(shape, node)
        for side in range(6):
            axis, sign = side >> 1, 2 * (side & 1) - 1
            other = node + sign * strides[axis]
            place = state[_u(other)]
            if place == DONE:
                continue
            rows = i + sign * (axis == 0), j + sign * (axis == 1), k + sign * (axis == 2)
            offset, spacing = _column(lines, rows, 0), _column(lines, rows, 1)
            own, per = slowness[_u(other)], _column(lines, rows, 2)
            if layered:
                tau, r, code = _solve_layered(field, other, own, offset, strides, spacing, per)
            else:
                tau, r, code = _solve(field, other, own, offset, strides, spacing, per)
            if not code:
                continue
            field[_u(other), 1], stencil[_u(other)] = tau, code
            if place == FAR:
                size += 1
                place, keys[size + 1] = size, np.inf
            elif r * tau > keys[place]:
                place = _sink(keys, nodes, state, place, size)
            _rise(keys, nodes, state, place, r * tau, other)
    for node in range(count):  # into the heap's memory, which is free now
        keys[node] = field[node, 1] if field[node, 0] < np.inf else np.nan


@_inline
def _upwind(stencil: int, axis: int, strides: tuple) -> tuple:
    """The step to the upwind neighbour (0 for none), and the weights of it and the next."""
    code = stencil >> 3 * axis & 7
    step = 0 if not code else -strides[axis] if code & 1 else strides[axis]
    return (step, 2.0, -0.5) if code > 2 else (step, 1.0, 0.0)


@_kernel
def ancestors(
    sizes: Ints, stencil: Ints, wanted: Ints, listed: Ints, stack: Ints, order: Ints
) -> int:
    """Returns how many there are. The search is depth first, which keeps neighbours in memory far
    closer together than the order of arrival does."""
    strides, count = (sizes[1] * sizes[2], sizes[2], 1), 0
    for node in range(len(stencil)):
        listed[node] = stencil[node] == _SEED
    for start in wanted:
        stack[0], height = start, 0 if listed[start] else 1
        while height:
            node = pending = stack[height - 1]
            for axis in range(3):
                step, _, second = _upwind(stencil[node], axis, strides)
                if second and not listed[node + 2 * step]:
                    pending = node + 2 * step
                if step and not listed[node + step]:
                    pending = node + step
            if pending == node:
                listed[node], order[count] = True, node
                count, height = count + 1, height - 1
            else:
                stack[height], height = pending, height + 1
    return count


@_inline
def _linearized(tape: tuple, node: int, layered: bool, weights: Floats, others: Ints) -> tuple:
    """The slopes of a node's equation in its tau and its slowness. Those in the tau of the
    neighbours `others` go to `weights`; an unused neighbour has no weight."""
    shape, lines, slowness, tau, stencil = tape
    strides = shape[1] * shape[2], shape[2], 1
    rows = _lines_of(shape, node)
    offset, spacing = _column(lines, rows, 0), _column(lines, rows, 1)
    r = np.sqrt(offset[0] ** 2 + offset[1] ** 2 + offset[2] ** 2)
    slope, own = 0.0, slowness[node]
    for axis in range(3):
        step, first, second = _upwind(stencil[node], axis, strides)
        others[2 * axis], others[2 * axis + 1] = node + step, node + step * (1 + (second != 0))
        term = 0.0
        if layered and step:
            apart = spacing[axis]
            other, missed = _missed(offset[axis], np.sign(step) * apart, r)
            lag = r * tau[node] - other * tau[node + step] + slowness[node] * missed
            term = lag / apart**2
            slope, own, term = slope + r * term, own - missed * term, other * term
        elif layered:
            own -= slowness[node] * _level(offset[axis], spacing[axis], 1 / r)
        elif step:
            reach = r / spacing[axis]
            a = (first + second) * reach - np.sign(step) * offset[axis] / r
            behind = first * tau[others[2 * axis]] + second * tau[others[2 * axis + 1]]
            term = a * tau[node] - reach * behind
            slope += a * term
            term *= reach
        elif stencil[node] < _SEED:
            slope += tau[node] * _level(offset[axis], spacing[axis], 1 / r)
        weights[2 * axis], weights[2 * axis + 1] = first * term, second * term
    return slope, own


@_kernel
def sweep(
    sizes: Ints,
    lines: Floats,
    slowness: Floats,
    tau: Floats,
    stencil: Ints,
    order: Ints,
    layered: bool,
    of_slowness: Floats,
    of_tau: Floats,
    adjoint: bool,
    weights: Floats,
    others: Ints,
) -> None:
    tape = (sizes[0], sizes[1], sizes[2]), lines, slowness, tau, stencil
    for n in range(len(order)):
        node = order[len(order) - 1 - n if adjoint else n]
        slope, own = _linearized(tape, node, layered, weights, others)
        # Written out, so that all stays in registers.
        here, own = _u(node), own / slope
        n0, n1, n2, n3, n4, n5 = others[0], others[1], others[2], others[3], others[4], others[5]
        w0, w1, w2 = weights[0] / slope, weights[1] / slope, weights[2] / slope
        w3, w4, w5 = weights[3] / slope, weights[4] / slope, weights[5] / slope
        if adjoint:
            for c in range(of_tau.shape[1]):
                value = of_tau[here, c]
                of_slowness[here, c] += own * value
                of_tau[n0, c] += w0 * value
                of_tau[n1, c] += w1 * value
                of_tau[n2, c] += w2 * value
                of_tau[n3, c] += w3 * value
                of_tau[n4, c] += w4 * value
                of_tau[n5, c] += w5 * value
                of_tau[here, c] = 0.0
        else:
            for c in range(of_tau.shape[1]):
                of_tau[here, c] = (
                    own * of_slowness[here, c]
                    + (w0 * of_tau[n0, c] + w1 * of_tau[n1, c])
                    + (w2 * of_tau[n2, c] + w3 * of_tau[n3, c])
                    + (w4 * of_tau[n4, c] + w5 * of_tau[n5, c])
                )


@_inline
def _add(total: Floats, row: int, weight: float, values: Floats, first: int, last: int) -> None:
    for c in range(_u(first), _u(last)):
        total[_u(row), c] += weight * values[c]


@_kernel
def gradients(
    sizes: Ints,
    lines: Floats,
    slowness: Floats,
    tau: Floats,
    stencil: Ints,
    order: Ints,
    layered: bool,
    starts: Ints,
    parameters: Ints,
    shares: Floats,
    sampled: Ints,
    of_tau: Floats,
    of_model: Floats,
    weights: Floats,
    others: Ints,
    values: Floats,
    firsts: Ints,
    lasts: Ints,
) -> None:
    """A node lies on the way to a few neighbouring receivers, so only their span of columns is
    swept: from its entry of `firsts` to that of `lasts`."""
    tape = (sizes[0], sizes[1], sizes[2]), lines, slowness, tau, stencil
    for node in sampled:
        for c in range(len(values)):
            if of_tau[node, c]:
                firsts[node], lasts[node] = min(firsts[node], c), c + 1
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        first, last = firsts[node], lasts[node]
        if first >= last:
            continue
        slope, own = _linearized(tape, node, layered, weights, others)
        for c in range(_u(first), _u(last)):
            values[c], of_tau[_u(node), c] = of_tau[_u(node), c], 0.0
        for n in range(6):
            if weights[n]:
                other = others[n]
                firsts[other], lasts[other] = min(firsts[other], first), max(lasts[other], last)
                _add(of_tau, other, weights[n] / slope, values, first, last)
        for n in range(starts[node], starts[node + 1]):
            _add(of_model, parameters[n], shares[n] * (own / slope), values, first, last)
