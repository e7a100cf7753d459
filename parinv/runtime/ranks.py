"""The few collectives that parinv needs, as one process performs them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.runtime import timing

T = TypeVar("T")


class Ranks:
    """The processes of a run. This class is the one-process case, which others override.

    All methods but `alone`, `share`, `bounds` and `deal` are collective: all ranks call them, in
    one order.
    """

    rank = 0
    size = 1
    on_this_machine = 1
    forms_teams = True  # which takes MPI, where there are several
    communicator: Any = None  # mpi4py's, for PETSc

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

    def gathered(self, value: T) -> list[T]:
        """Every rank's small object in rank order, on every rank."""
        return [value]

    def exchange(self, parts: Sequence[Floats], sizes: Sequence[int]) -> Sequence[Floats]:
        """Send a flat part to each rank, and get one from each, of the given sizes."""
        return parts

    def swap(self, parts: Sequence[Floats]) -> Sequence[Floats]:
        """The same, where the sizes are not known."""
        sizes = self.exchange([np.array([len(part)], float) for part in parts], [1] * self.size)
        return self.exchange(parts, [int(size[0]) for size in sizes])

    def alone(self) -> "Ranks":
        """This rank by itself, for a whole run. It still shares its machine's memory."""
        own = Ranks()
        own.on_this_machine = self.on_this_machine
        return own

    def team(self, size: int) -> "Ranks":
        """This rank and its neighbours, when all form teams of a `size` that divides their number.
        Apart from teams of one and of all, only those of the size last asked for may be used."""
        return self if size == self.size else Ranks()

    def across(self, size: int) -> "Ranks":
        """One rank of each such team: those with this rank's place in it. All ranks call its
        collectives together."""
        return self if size == 1 else Ranks()

    @contextmanager
    def inside_library(self) -> Iterator[None]:
        """A block in which these ranks communicate through PETSc, and not through this class."""
        yield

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

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """The same inside such a block, which can go on if all ranks catch the exception."""
        yield

    def share(self, count: int, rank: int | None = None) -> slice:
        """The contiguous part of `count` equal tasks that is this rank's, or another's."""
        rank = self.rank if rank is None else rank
        return slice(count * rank // self.size, count * (rank + 1) // self.size)

    def bounds(self, count: int) -> Ints:
        """Where each rank's share begins, and the last ends."""
        return count * np.arange(self.size + 1) // self.size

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
