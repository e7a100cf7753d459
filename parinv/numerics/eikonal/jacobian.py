"""J for many sources that share one map from the model to the grid's slownesses."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.numerics.eikonal.arrivals import LinearTimes

_MOST_STORED = 10**7  # numbers of J
_SWEEP = 50  # the entries of a stored J that cost as much in a product as one node of a sweep
_FILLED = 3  # one matrix may have so many times the entries of all the sources', and be quicker
_MOST_SWEPT = 10**7  # numbers in a block of nodes


def stored_bytes(rows: float, sources: float, parameters: int, nodes: float) -> float:
    """At most, for a J with so many rows in all its parts; 0 if it is better not stored."""
    size = rows * parameters
    return 8 * size if size <= min(_MOST_STORED, _SWEEP * sources * nodes / 2) else 0


class TimeJacobian:
    """to_nodes: (nodes, parameters). parts: for each source, its data and their derivative.

    A datum may have parts from several sources, which add up.

    A product sweeps every source's grid once for each column. A sweep for each datum gives the
    whole matrix, whose products cost far less. If it is small and there is room to `store` it,
    it is made once the products asked for have cost a good part of that.
    """

    def __init__(
        self,
        to_nodes: sp.csr_array,
        parts: Sequence[tuple[Ints, LinearTimes]],
        count: int,
        store: bool = True,
    ) -> None:
        self._to_nodes, self._parts, self._count = to_nodes, parts, count
        nodes, size = to_nodes.shape
        # Columns swept at once: they share the cost of each node's stencil, but take memory.
        self._width = int(np.clip(_MOST_SWEPT // nodes, 8, 40))
        rows = sum(len(rows) for rows, _ in parts)
        store = store and stored_bytes(rows, len(parts), size, nodes) > 0
        self._columns_left = rows / len(parts) / 6 if store else np.inf

    def _is_stored(self, columns: int) -> bool:
        self._columns_left -= columns
        return self._columns_left < 0

    @cached_property
    def _used(self) -> Bools:
        return np.bincount(self._to_nodes.indices, minlength=self._to_nodes.shape[1]) > 0

    @cached_property
    def _stored(self) -> list[tuple[Ints, Ints, Floats]]:
        """For each source, or for all: the data, the parameters that they feel, and J there."""
        matrix, (nodes, size) = self._to_nodes, self._to_nodes.shape
        to_nodes = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
        most = max(len(rows) for rows, _ in self._parts)
        # One block where a product has two, so it may be twice as wide.
        work, stored = np.zeros((nodes, min(most, 2 * self._width))), []
        for rows, linear in self._parts:
            gradients = linear.gradients(to_nodes, size, work)
            felt = np.flatnonzero(gradients.any(axis=1))
            stored.append((rows, felt, gradients[felt].T))
        return _merged(stored, self._count)

    def jvec(self, block: Floats) -> Floats:
        result = np.zeros((self._count, block.shape[1]))
        if self._is_stored(block.shape[1]):
            block = np.ascontiguousarray(block)
            for rows, felt, part in self._stored:
                result[rows] += part @ block[felt]
            return result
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
        nodes, size = self._to_nodes.shape
        result = np.zeros((size, block.shape[1]))
        if self._is_stored(block.shape[1]):
            for rows, felt, part in self._stored:
                result[felt] += part.T @ block[rows]
            return result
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


def _merged(parts: list[tuple[Ints, Ints, Floats]], count: int) -> list[tuple[Ints, Ints, Floats]]:
    """As one part, if the sources feel much the same parameters."""
    felt = np.unique(np.concatenate([own for _, own, _ in parts]))
    if count * len(felt) > _FILLED * sum(part.size for *_, part in parts):
        return parts
    whole = np.zeros((count, len(felt)))
    for rows, own, part in parts:
        whole[rows[:, None], np.searchsorted(felt, own)] += part
    return [(np.arange(count), felt, whole)]
