"""The kernels as NumPy functions: each is given the memory that it works in."""

import functools

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.runtime import native

FAR, DONE = -1, -2  # else a node's state is its place in the heap

_GRID = "int64[] float64[,] float64[]"  # the shape, lines and slowness
_TAPE = f"{_GRID} float64[] uint16[] int32[] int64"  # and tau, stencils, their order, the scheme
_SIGNATURES = {
    "march": f"{_GRID} int64[] float64[] int64[] int64 "
    "int32[] uint16[] float64[,] float64[] uint32[]",
    "ancestors": "int64[] uint16[] int64[] uint8[] int32[] int32[]",
    "sweep": f"{_TAPE} float64[,] float64[,] int64 float64[] uint64[]",
    "gradients": f"{_TAPE} int64[] int64[] float64[] int64[] float64[,] float64[,] float64[] "
    "uint64[] float64[] int32[] int32[]",
}


@functools.cache
def _kernels() -> dict[str, native.Kernel]:
    return native.kernels(f"{__package__}.kernels", _SIGNATURES)


def march(
    shape: tuple,
    lines: Floats,
    slowness: Floats,
    blocked: Ints,
    seeds: Ints,
    seed_tau: Floats,
    wanted: Ints,
    layered: bool,
) -> tuple[Floats, Ints]:
    """tau and the stencils, until the `wanted` ones are known."""
    count = len(slowness)
    stencil, field = np.zeros(count, np.uint16), np.full((count, 2), np.inf)
    heap = np.empty(count + 2), np.empty(count + 2, np.uint32)
    given = _sizes(shape), lines, slowness, seeds, seed_tau, wanted, layered
    _kernels()["march"](*given, blocked.copy(), stencil, field, *heap)
    return heap[0][:count], stencil


def ancestors(shape: tuple, stencil: Ints, wanted: Ints) -> Ints:
    """The nodes, bar the seeds, on which the `wanted` ones depend; each after all that it
    depends on."""
    order, stack = np.empty((2, len(stencil)), np.int32)
    listed = np.zeros(len(stencil), np.uint8)
    count = _kernels()["ancestors"](_sizes(shape), stencil, wanted, listed, stack, order)
    return order[:count].copy()


def sweep(tape: tuple, layered: bool, of_slowness: Floats, of_tau: Floats, adjoint: bool) -> None:
    """The linearized march, for blocks (nodes, k) of changes; or its transpose.

    Forward, it fills `of_tau` from `of_slowness` and the seeds. The adjoint moves `of_tau` back
    to the seeds, leaving zeros behind, and adds to `of_slowness`.
    """
    given = _sizes(tape[0]), *tape[1:], layered, of_slowness, of_tau, adjoint
    _kernels()["sweep"](*given, *_neighbours())


def gradients(
    tape: tuple, layered: bool, to_nodes: tuple, sampled: Ints, of_tau: Floats, of_model: Floats
) -> None:
    """The adjoint sweep with a column for each receiver, added to `of_model` (parameters, k)
    through the CSR matrix `to_nodes`. At first `of_tau` is zero but for the `sampled` nodes."""
    count, width = of_tau.shape
    spans = np.full(count, width, np.int32), np.zeros(count, np.int32)
    given = _sizes(tape[0]), *tape[1:], layered, *to_nodes, sampled, of_tau, of_model
    _kernels()["gradients"](*given, *_neighbours(), np.empty(width), *spans)


def _sizes(shape: tuple) -> Ints:
    return np.array(shape, np.int64)


def _neighbours() -> tuple[Floats, Ints]:
    """Room for a node's weights, and for the nodes that they belong to."""
    return np.empty(6), np.empty(6, np.uint64)
