"""The few collectives that parinv needs, for one process and for an MPI world."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError, RunError

T = TypeVar("T")


class Ranks:
    """The processes of a run. This class is the one-process case; `MpiRanks` overrides it.

    Every method but `share` is collective: all ranks call it, in the same order.
    """

    rank = 0
    size = 1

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
        return compute()

    @contextmanager
    def together(self) -> Iterator[None]:
        """A block in which an exception on any rank is raised on all of them."""
        yield

    def share(self, count: int) -> slice:
        """This rank's contiguous part of `count` equal tasks."""
        return slice(count * self.rank // self.size, count * (self.rank + 1) // self.size)

    def deal(self, sources: Ints) -> slice:
        """This rank's rows of data sorted by source: whole sources, about equally many rows."""
        bounds = np.r_[0, np.flatnonzero(np.diff(sources)) + 1, len(sources)]
        even = self.share(len(sources))
        start, stop = (
            int(bounds[np.abs(bounds - row).argmin()]) for row in (even.start, even.stop)
        )
        return slice(start, stop)


class _OtherRankFailed(BaseException):
    """Unwinds a healthy rank to `together`; no `except Exception` on the way may catch it."""


class MpiRanks(Ranks):
    """Collectives over an mpi4py communicator.

    Each starts with a vote on whether any rank has failed. A rank that raises casts its vote
    from `together` instead, so the others learn of it at their next collective and none waits.
    Buffers are allocated before the vote, since a failure after it could not be announced.
    """

    def __init__(self, communicator: Any) -> None:
        self._comm = communicator
        self.rank = communicator.Get_rank()
        self.size = communicator.Get_size()
        self._guarded = False

    def sum(self, values: Floats) -> Floats:
        mine = np.asarray(values, dtype=float, order="C")
        total = np.empty_like(mine)
        self._vote()
        self._comm.Allreduce(mine, total)
        return total

    def sum_to_root(self, values: Floats) -> Floats:
        mine = np.asarray(values, dtype=float, order="C")
        total = np.zeros_like(mine)
        self._vote()
        self._comm.Reduce(mine, total)
        return total

    def concatenate(self, rows: Floats) -> Floats:
        mine, whole, counts = self._buffers(rows, receive=True)
        self._comm.Allgatherv(mine, (whole, counts))
        return whole

    def concatenate_to_root(self, rows: Floats) -> Floats:
        mine, whole, counts = self._buffers(rows, receive=self.rank == 0)
        self._comm.Gatherv(mine, (whole, counts) if self.rank == 0 else None)
        return whole

    def on_root(self, compute: Callable[[], T]) -> T:
        result = compute() if self.rank == 0 else None
        self._vote()
        received: T = self._comm.bcast(result)
        return received

    @contextmanager
    def together(self) -> Iterator[None]:
        if self._guarded:
            yield
            return
        self._guarded = True
        try:
            yield
            self._vote()
        except _OtherRankFailed:
            raise self._first_failure(None) from None
        except BaseException as error:
            self._anyone_failed(True)
            raise self._first_failure(error) from error
        finally:
            self._guarded = False

    def _buffers(self, rows: Floats, receive: bool) -> tuple[Floats, Floats, list[int]]:
        mine = np.asarray(rows, dtype=float, order="C")
        lengths = self.sum((np.arange(self.size) == self.rank) * len(mine)).astype(int)
        whole = np.empty((lengths.sum() if receive else 0, *mine.shape[1:]))
        self._vote()
        return mine, whole, (lengths * int(np.prod(mine.shape[1:]))).tolist()

    def _anyone_failed(self, failed: bool) -> bool:
        failures = np.zeros(1)
        self._comm.Allreduce(np.array([float(failed)]), failures)
        return bool(failures[0])

    def _vote(self) -> None:
        if self._anyone_failed(False):
            raise _OtherRankFailed

    def _first_failure(self, error: BaseException | None) -> BaseException:
        """The same exception on all ranks, made from that of the lowest rank that failed."""
        mine: BaseException | None = None
        if isinstance(error, InputError | RunError | KeyboardInterrupt):
            mine = error
        elif error is not None:
            mine = RunError(f"rank {self.rank} failed: {type(error).__name__}: {error}")
        first: BaseException = next(e for e in self._comm.allgather(mine) if e is not None)
        return first
