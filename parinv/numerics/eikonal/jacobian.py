"""J for many sources that share one map from the model to the grid's slownesses."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.numerics.eikonal.arrivals import LinearTimes

_MOST_STORED = 10**7  # numbers of J
_SWEEP = 50  # the entries of a stored J that cost as much in a product as one node of a sweep


class TimeJacobian:
    """to_nodes: (nodes, parameters). parts: for each source, its data and their derivative.

    A datum may have parts from several sources, which add up.

    A product sweeps every source's grid once for each column. A sweep for each datum gives the
    whole matrix, whose products cost far less. If it is small, it is made once the products
    asked for have cost a third of that.
    """

    def __init__(
        self, to_nodes: sp.csr_array, parts: Sequence[tuple[Ints, LinearTimes]], count: int
    ) -> None:
        self._to_nodes, self._parts, self._count = to_nodes, parts, count
        # Columns swept at once: they share the cost of each node's stencil, but take memory.
        self._width = int(np.clip(10**7 // to_nodes.shape[0], 8, 40))
        self._used = np.bincount(to_nodes.indices, minlength=to_nodes.shape[1]) > 0
        size = count * to_nodes.shape[1]
        worthwhile = size <= min(_MOST_STORED, _SWEEP * len(parts) * to_nodes.shape[0] / 2)
        rows = sum(len(rows) for rows, _ in parts) / max(len(parts), 1)
        self._columns_left = rows / 3 if worthwhile else np.inf

    def _is_stored(self, columns: int) -> bool:
        self._columns_left -= columns
        return self._columns_left < 0

    @cached_property
    def _matrix(self) -> Floats:
        matrix = np.zeros((self._count, self._to_nodes.shape[1]))
        for rows, linear in self._parts:
            for own in np.array_split(np.arange(len(rows)), -(-len(rows) // self._width) or 1):
                total, work = np.zeros((2, self._to_nodes.shape[0], len(own)))
                linear.adjoint((np.arange(len(rows))[:, None] == own).astype(float), total, work)
                matrix[rows[own]] += (self._to_nodes.T @ total).T
        return matrix

    def jvec(self, block: Floats) -> Floats:
        if self._is_stored(block.shape[1]):
            return self._matrix @ block
        result = np.zeros((self._count, block.shape[1]))
        # Columns that leave the slownesses alone, such as those of hypocentres, cost nothing.
        touched = np.flatnonzero(block[self._used].any(axis=0))
        for start in range(0, len(touched), self._width):
            columns = touched[start : start + self._width]
            change = np.ascontiguousarray(self._to_nodes @ block[:, columns])
            work = np.zeros_like(change)
            for rows, linear in self._parts:
                result[rows[:, None], columns] += linear.forward(change, work)
        return result

    def jtvec(self, block: Floats) -> Floats:
        if self._is_stored(block.shape[1]):
            return (block.T @ self._matrix).T
        nodes, size = self._to_nodes.shape
        result = np.zeros((size, block.shape[1]))
        # Sources that weigh the same columns are swept into one sum. For gradients split by
        # source, each has a single column.
        batches: dict[bytes, list[tuple[Ints, LinearTimes]]] = {}
        for rows, linear in self._parts:
            batches.setdefault(block[rows].any(axis=0).tobytes(), []).append((rows, linear))
        for key, parts in batches.items():
            touched = np.flatnonzero(np.frombuffer(key, bool))
            for start in range(0, len(touched), self._width):
                columns = touched[start : start + self._width]
                total, work = np.zeros((2, nodes, len(columns)))
                for rows, linear in parts:
                    linear.adjoint(block[rows[:, None], columns], total, work)
                result[:, columns] += self._to_nodes.T @ total
        return result
