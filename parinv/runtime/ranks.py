"""The few collectives that parinv needs, as one process performs them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.runtime import ledger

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

    def on_root(self, compute: Callable[[], T]) -> T:
        """Call `compute` on rank 0 alone and give its result to all."""
        with ledger.timed("serial"):
            return compute()

    @contextmanager
    def shared(self, *shape: int) -> Iterator[Floats]:
        """Zeros of which each rank fills a part of its own. After the block every rank sees all
        parts, and must only read them: the ranks of a machine may share one copy."""
        yield np.zeros(shape)

    @contextmanager
    def together(self) -> Iterator[None]:
        """A block in which an exception on any rank is raised on all of them."""
        yield

    def share(self, count: int) -> slice:
        """This rank's contiguous part of `count` equal tasks."""
        return slice(count * self.rank // self.size, count * (self.rank + 1) // self.size)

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
