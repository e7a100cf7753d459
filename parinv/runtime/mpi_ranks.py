"""The collectives over an MPI world."""

import math
import mmap
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError, RunError
from parinv.runtime import timing
from parinv.runtime.ranks import Ranks, T, fill


class _OtherRankFailed(BaseException):
    """Unwinds a healthy rank to `together`; no `except Exception` on the way may catch it."""


class MpiRanks(Ranks):
    """Collectives over an mpi4py communicator.

    Each starts with a vote on whether any rank has failed. A rank that raises casts its vote
    from `together` instead, so the others learn of it at their next collective and none waits.
    Buffers are allocated before the vote, since a failure after it could not be announced.
    """

    def __init__(self, mpi: Any) -> None:
        self._wait = mpi.Request.Waitall
        self._comm = communicator = mpi.COMM_WORLD.Dup()
        self._machine = communicator.Split_type(mpi.COMM_TYPE_SHARED)
        self.on_this_machine = self._machine.Get_size()
        self.rank = communicator.Get_rank()
        self.size = communicator.Get_size()
        self._guarded = False

    def sum(self, values: Floats) -> Floats:
        mine = np.asarray(values, dtype=float, order="C")
        total = np.empty_like(mine)
        with self._talking(mine):
            self._comm.Allreduce(mine, total)
        return total

    def sum_to_root(self, values: Floats) -> Floats:
        mine = np.asarray(values, dtype=float, order="C")
        total = np.zeros_like(mine)
        with self._talking(mine):
            self._comm.Reduce(mine, total)
        return total

    def concatenate(self, rows: Floats) -> Floats:
        mine, whole, counts = self._buffers(rows, receive=True)
        with self._talking(whole):
            self._comm.Allgatherv(mine, (whole, counts))
        return whole

    def concatenate_to_root(self, rows: Floats) -> Floats:
        mine, whole, counts = self._buffers(rows, receive=self.rank == 0)
        with self._talking(whole if self.rank == 0 else mine):
            self._comm.Gatherv(mine, (whole, counts) if self.rank == 0 else None)
        return whole

    def on_root(self, compute: Callable[[], T]) -> T:
        result = super().on_root(compute) if self.rank == 0 else None
        with self._talking():
            received: T = self._comm.bcast(result)
        timing.totals["bytes"] += getattr(received, "nbytes", 0)
        return received

    def exchange(self, parts: Sequence[Floats], sizes: Sequence[int]) -> Sequence[Floats]:
        away = np.arange(self.size) != self.rank
        sent = [np.ascontiguousarray(part, float) for part in parts]
        got = [
            np.empty(size) if far else sent[self.rank]
            for size, far in zip(sizes, away, strict=True)
        ]
        with self._talking():
            others = np.flatnonzero(away)
            requests = [self._comm.Irecv(got[rank], rank) for rank in others]
            requests += [self._comm.Isend(sent[rank], rank) for rank in others]
            self._wait(requests)
        timing.totals["bytes"] += sum(sent[rank].nbytes for rank in others)
        return got

    def shared(self, shape: tuple[int, ...], rows: Callable[[slice], Floats]) -> Floats:
        number, count, size = self._machine.Get_rank(), self.on_this_machine, 8 * math.prod(shape)
        path = _shared_file(size) if number == 0 and count > 1 else None
        try:
            with self._talking():
                path = self._machine.bcast(path)
            array = np.empty(shape) if path is None else _mapped(path, size).reshape(shape)
            self._vote()
        finally:
            if number == 0 and path is not None:  # the memory lives until its last user is gone
                path.unlink()
        mine = slice(shape[0] * number // count, shape[0] * (number + 1) // count)
        fill(array, rows, slice(0, shape[0]) if path is None else mine)
        with self._talking():
            return array

    @contextmanager
    def _talking(self, moved: Floats | None = None) -> Iterator[None]:
        with timing.timed("communication"):
            self._vote()
            yield
        timing.totals["bytes"] += 0 if moved is None else moved.nbytes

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


def _shared_file(size: int) -> Path | None:
    """Room in shared memory; None where there is none, and each rank then keeps a copy."""
    if not size or not hasattr(os, "posix_fallocate") or not os.access("/dev/shm", os.W_OK):
        return None
    handle, name = tempfile.mkstemp(prefix="parinv-", dir="/dev/shm")
    try:
        os.posix_fallocate(handle, 0, size)
    except OSError:
        Path(name).unlink()
        return None
    finally:
        os.close(handle)
    return Path(name)


def _mapped(path: Path, size: int) -> Floats:
    with path.open("r+b") as file:
        flags = mmap.MAP_SHARED | getattr(mmap, "MAP_POPULATE", 0)
        return np.frombuffer(mmap.mmap(file.fileno(), size, flags))
