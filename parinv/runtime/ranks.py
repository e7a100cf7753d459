"""The few collectives that parinv needs, as one process performs them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.runtime import timing

T = TypeVar("T")


class Ranks:
    """The processes of a run. This class is the one-process case; `MpiRanks` overrides it.

    Every method but `share` is collective: all ranks call it, in the same order.
    """

    rank = 0
    size = 1
    on_this_machine = 1

    def sum(self, values: Floats) -> Floats:
        """The sum over ranks, on every rank."""
        return values

    def sum_to_root(self, values: Floats) -> Floats:
        """The sum over ranks on rank 0; meaningless elsewhere."""
        return values

    def concatenate(self, rows: Floats) -> Floats:
        """Every rank's rows in rank order, on every rank."""
        return rows

    def concatenate_to_root(self, rows: Floats) -> Floats:
        """Every rank's rows in rank order on rank 0; no rows elsewhere."""
        return rows

    def exchange(self, parts: Sequence[Floats], sizes: Sequence[int]) -> Sequence[Floats]:
        """Send a flat part to each rank, and get one from each, of the given sizes."""
        return parts

    def on_root(self, compute: Callable[[], T]) -> T:
        """Call `compute` on rank 0 alone and give its result to all."""
        with timing.timed("serial"):
            return compute()

    def shared(self, shape: tuple[int, ...], rows: Callable[[slice], Floats]) -> Floats:
        """A large array to be only read, of which the ranks of a machine make and keep one copy.
        `rows` makes a run of its rows."""
        array = np.empty(shape)
        fill(array, rows, slice(0, shape[0]))
        return array

    @contextmanager
    def together(self) -> Iterator[None]:
        """A block in which an exception on any rank is raised on all of them."""
        yield

    def share(self, count: int, rank: int | None = None) -> slice:
        """The contiguous part of `count` equal tasks that is this rank's, or another's."""
        rank = self.rank if rank is None else rank
        return slice(count * rank // self.size, count * (rank + 1) // self.size)

    def deal(self, sources: Ints, *, per_source: bool = False) -> slice:
        """This rank's rows of data sorted by source: whole sources, with about equally many rows
        or, where each source costs the same, about equally many sources."""
        bounds = np.r_[0, np.flatnonzero(np.diff(sources)) + 1, len(sources)]
        if per_source:
            mine = self.share(len(bounds) - 1)
            return slice(int(bounds[mine.start]), int(bounds[mine.stop]))
        even = self.share(len(sources))
        start, stop = (
            int(bounds[np.abs(bounds - row).argmin()]) for row in (even.start, even.stop)
        )
        return slice(start, stop)


def fill(array: Floats, rows: Callable[[slice], Floats], part: slice) -> None:
    """A few rows at a time, which keeps the temporaries small."""
    for start in range(part.start, part.stop, 256):
        run = slice(start, min(start + 256, part.stop))
        array[run] = rows(run)
