"""The loops of multigrid, on blocks of eight columns, which share one reading of the matrix."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit
from numba.core import cgutils, types
from numba.extending import intrinsic

from parinv.arrays import Floats, Ints
from parinv.runtime.native import announce_numba

announce_numba()

WIDTH = 8
_MATRIX, _BLOCK, _VECTOR = "i4[::1], i4[::1], f8[::1]", "f8[:, ::1]", "f8[::1]"
_OPTIONS = {"cache": True, "error_model": "numpy", "fastmath": {"contract"}}


def _sums_of_row(_: Any, columns: Any, values: Any, x: Any, start: Any, stop: Any) -> Any:
    """values[start:stop] @ x[columns[start:stop]], as a tuple. Numba would not keep the eight sums
    in one vector register by itself."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        columns, values, x = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:3], arguments, strict=False)
        )
        first, last = arguments[3:]
        row, index = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)
        x, total = builder.bitcast(x, row.as_pointer()), cgutils.alloca_once_value(builder, row(0))
        with cgutils.for_range_slice(builder, first, last, index(1), index) as (entry, _):
            column, value = (builder.load(builder.gep(p, [entry])) for p in (columns, values))
            spread = builder.insert_element(row(0), value, index(0))
            spread = builder.shuffle_vector(spread, spread, ir.VectorType(index, WIDTH)(0))
            term = builder.fmul(spread, builder.load(builder.gep(x, [column]), align=8))
            builder.store(builder.fadd(builder.load(total), term), total)
        lanes = [builder.extract_element(builder.load(total), index(k)) for k in range(WIDTH)]
        return context.make_tuple(builder, signature.return_type, lanes)

    return types.UniTuple(types.float64, WIDTH)(columns, values, x, *[types.int32] * 2), generate


_sums: Any = intrinsic(_sums_of_row)


def block(rows: int) -> Floats:
    """Of zeros, with each row in one line of the cache."""
    room = np.zeros(WIDTH * (rows + 1))
    return room[-room.ctypes.data % 64 // 8 :][: WIDTH * rows].reshape(rows, WIDTH)


@njit(f"void({_MATRIX}, {_BLOCK}, {_BLOCK}, b1)", **_OPTIONS)
def multiply(starts: Ints, columns: Ints, values: Floats, x: Floats, y: Floats, add: bool) -> None:
    """y = A x, or y += A x."""
    for i in range(len(starts) - 1):
        sums = _sums(columns, values, x, starts[i], starts[i + 1])
        for k in range(WIDTH):
            y[i, k] = y[i, k] + sums[k] if add else sums[k]


@njit(f"void({_MATRIX}, i4[::1], {_VECTOR}, {_BLOCK}, {_BLOCK})", **_OPTIONS)
def sweep_forward(
    starts: Ints, columns: Ints, values: Floats, middles: Ints, pivots: Floats, b: Floats, x: Floats
) -> None:
    """Gauss-Seidel from x = 0. `middles` are the entries on the diagonal."""
    for i in range(len(middles)):
        sums, scale = _sums(columns, values, x, starts[i], middles[i]), 1 / pivots[i]
        for k in range(WIDTH):
            x[i, k] = scale * (b[i, k] - sums[k])


@njit(f"void({_MATRIX}, i4[::1], {_VECTOR}, {_BLOCK}, {_BLOCK})", **_OPTIONS)
def left_by_sweep(
    starts: Ints, columns: Ints, values: Floats, middles: Ints, pivots: Floats, x: Floats, r: Floats
) -> None:
    """r = b - A x after `sweep_forward`, from the half of A that it did not read."""
    for i in range(len(middles)):
        sums = _sums(columns, values, x, middles[i], starts[i + 1])
        for k in range(WIDTH):
            r[i, k] = pivots[i] * x[i, k] - sums[k]


@njit(f"void({_MATRIX}, {_VECTOR}, {_BLOCK}, {_BLOCK})", **_OPTIONS)
def sweep_back(
    starts: Ints, columns: Ints, values: Floats, pivots: Floats, b: Floats, x: Floats
) -> None:
    for i in range(len(pivots) - 1, -1, -1):
        sums, scale = _sums(columns, values, x, starts[i], starts[i + 1]), 1 / pivots[i]
        for k in range(WIDTH):
            x[i, k] += scale * (b[i, k] - sums[k])


@njit(f"{_VECTOR}({_BLOCK}, {_BLOCK})", **_OPTIONS)
def dots(x: Floats, y: Floats) -> Floats:
    """Of the columns, over the rows of x."""
    totals = np.zeros(WIDTH)
    for i in range(len(x)):
        for k in range(WIDTH):
            totals[k] += x[i, k] * y[i, k]
    return totals


@njit(f"void({_VECTOR}, {_BLOCK}, {_VECTOR}, {_BLOCK})", **_OPTIONS)
def blend(keep: Floats, y: Floats, take: Floats, x: Floats) -> None:
    """y = keep y + take x, with a factor for each column, over the rows of y."""
    for i in range(len(y)):
        for k in range(WIDTH):
            y[i, k] = keep[k] * y[i, k] + take[k] * x[i, k]
