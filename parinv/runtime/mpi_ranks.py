"""The collectives over an MPI world."""

import math
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parinv.arrays import Floats
from parinv.runtime import timing
from parinv.runtime.ranks import Ranks, T
from parinv.runtime.voting import OtherRankFailed, VotingRanks

_PIECE = 2**30  # bytes in one call of MPI, whose counts and offsets have 32 bits
_SMALL = 2**18  # bytes of a broadcast that are cheaper to copy than to announce
_STRANDED = 30.0  # seconds after an error inside PETSc, in which the team's others must come out


class MpiRanks(VotingRanks):
    """Collectives over an mpi4py communicator.

    A rank cannot know whether its teammates wait in a collective of the team or of the `world`.
    So the team votes before either, and passes a failure on to the world.
    """

    def __init__(self, mpi: Any, part: Any = None, world: "MpiRanks | None" = None) -> None:
        self._mpi, self._wait, self._world = mpi, mpi.Request.Waitall, world
        self._comm = self.communicator = communicator = part or mpi.COMM_WORLD.Dup()
        self._splits: dict[int, tuple[MpiRanks, MpiRanks]] = {}
        self._team: MpiRanks | None = None
        self._stranded = False
        self._machine = communicator.Split_type(mpi.COMM_TYPE_SHARED)
        self.on_this_machine, self._place_here = self._machine.Get_size(), self._machine.Get_rank()
        self.rank = communicator.Get_rank()
        self.size = communicator.Get_size()
        self._inbox = memoryview(bytearray(_SMALL))

    def sum(self, values: Floats) -> Floats:
        mine = np.asarray(values, dtype=float, order="C")
        total = np.empty_like(mine)
        with self._talking(mine):
            for piece, into in zip(_pieces(mine), _pieces(total), strict=True):
                self._comm.Allreduce(piece, into)
        return total

    def sum_to_root(self, values: Floats) -> Floats:
        mine = np.asarray(values, dtype=float, order="C")
        total = np.zeros_like(mine)
        with self._talking(mine):
            for piece, into in zip(_pieces(mine), _pieces(total), strict=True):
                self._comm.Reduce(piece, into)
        return total

    def concatenate(self, rows: Floats) -> Floats:
        whole, rounds = self._gathering(rows, receive=True)
        with self._talking(whole):
            for piece, into in rounds:
                self._comm.Allgatherv(piece, into)
        return whole

    def concatenate_to_root(self, rows: Floats) -> Floats:
        whole, rounds = self._gathering(rows, receive=self.rank == 0)
        with self._talking(whole if self.rank == 0 else np.asarray(rows)):
            for piece, into in rounds:
                self._comm.Gatherv(piece, into)
        return whole

    def gathered(self, value: T) -> list[T]:
        with self._talking():
            return list(self._comm.allgather(value))

    def on_root(self, compute: Callable[[], T]) -> T:
        result = super().on_root(compute) if self.rank == 0 else None
        with timing.timed("communication"):
            parts = _pickled(result) if self.rank == 0 else []
            # The vote carries the length of a small pickle, or else the negative count of parts.
            small = len(parts) == 1 and len(parts[0]) <= _SMALL
            told = self._vote(len(parts[0]) if small else -len(parts))
            if told > 0:
                parts = parts or [self._inbox[:told]]
                self._comm.Bcast(parts[0])
        if told < 0:
            parts = self._broadcast(parts, -told)
        # Rank 0 unpickles too, so that arrays are laid out alike, and round alike, on all ranks.
        received: T = pickle.loads(parts[0], buffers=parts[1:])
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
            requests = [
                start(piece, rank)
                for start, arrays in ((self._comm.Irecv, got), (self._comm.Isend, sent))
                for rank in others
                if arrays[rank].size
                for piece in _pieces(arrays[rank])
            ]
            self._wait(requests)
        timing.totals["bytes"] += sum(sent[rank].nbytes for rank in others)
        return got

    def team(self, size: int) -> Ranks:
        return super().team(size) if size in (1, self.size) else self._split(size)[0]

    def across(self, size: int) -> Ranks:
        return super().across(size) if size in (1, self.size) else self._split(size)[1]

    def _split(self, size: int) -> "tuple[MpiRanks, MpiRanks]":
        with self._talking():
            if size not in self._splits:
                team, across = (self._comm.Split(n, self.rank) for n in divmod(self.rank, size))
                self._splits[size] = tuple(MpiRanks(self._mpi, p, self) for p in (team, across))  # type: ignore[assignment]
            self._team = self._splits[size][0]
        return self._splits[size]

    @contextmanager
    def inside_library(self) -> Iterator[None]:
        with self._talking():
            pass
        try:
            yield
        except Exception:
            (self._world or self)._stranded = True
            raise

    def _from_first_here(self, path: Path | None) -> Path | None:
        with self._talking():
            first: Path | None = self._machine.bcast(path)
        return first

    @contextmanager
    def _talking(self, moved: Floats | None = None) -> Iterator[None]:
        with timing.timed("communication"):
            self._vote()
            yield
        timing.totals["bytes"] += 0 if moved is None else moved.nbytes

    def _announce(self, error: BaseException) -> None:
        """An error inside PETSc may have left the others waiting there, where no vote reaches."""

        def give_up() -> None:
            print(f"parinv: rank {self.rank} failed inside a solver: {error}", file=sys.stderr)
            sys.stderr.flush()
            os._exit(1)  # the launcher then ends the rest

        watchdog = threading.Timer(_STRANDED, give_up)
        if self._stranded:
            watchdog.start()
        (self._team or self)._ballot(True, 0)
        watchdog.cancel()
        if self._team is not None:
            self._ballot(True, 0)

    def _broadcast(self, parts: list[memoryview], count: int) -> list[memoryview]:
        sizes = self.sum(np.array([len(part) for part in parts] or [0] * count, float))
        parts = parts or [np.empty(int(size), np.uint8).data for size in sizes]
        with self._talking():
            for part in parts:
                for piece in _pieces(np.asarray(part)):
                    self._comm.Bcast(piece)
        return parts

    def _gathering(self, rows: Floats, receive: bool) -> tuple[Floats, list[tuple[Floats, Any]]]:
        """Room for all rows; and for each piece of it, what this rank sends and receives."""
        mine = np.asarray(rows, dtype=float, order="C")
        lengths = self.sum((np.arange(self.size) == self.rank) * len(mine)).astype(int)
        whole = np.empty((lengths.sum() if receive else 0, *mine.shape[1:]))
        width, step, rounds = math.prod(mine.shape[1:]), _PIECE // mine.itemsize, []
        bounds = [0, *accumulate(length * width for length in lengths.tolist())]
        for start in range(0, bounds[-1], step):
            within = [min(max(bound, start), start + step) for bound in bounds]
            first, last = (end - bounds[self.rank] for end in within[self.rank : self.rank + 2])
            into = whole.ravel()[start : start + step], [b - a for a, b in pairwise(within)]
            rounds.append((mine.ravel()[first:last], into if receive else None))
        return whole, rounds

    def _ballot(self, failed: bool, number: int) -> Floats:
        totals = np.zeros(2)
        self._comm.Allreduce(np.array([failed, number], float), totals)
        return totals

    def _vote(self, number: int = 0) -> int:
        """Returns the sum of the ranks' numbers."""
        world = self._world
        if world is not None and world._team is not self:
            world._vote()
        elif self._team is not None:
            self._team._vote()
        failures, total = self._ballot(False, number).tolist()
        if failures:
            if world is not None:
                world._ballot(True, 0)
            raise OtherRankFailed
        return int(total)

    def _failures(self, mine: BaseException | None) -> list[BaseException | None]:
        self._stranded = False
        return list(self._comm.allgather(mine))


def _pieces(array: NDArray[Any]) -> list[NDArray[Any]]:
    """Views of a contiguous array."""
    if array.nbytes <= _PIECE:
        return [array]
    step = _PIECE // array.itemsize
    return [array.ravel()[start : start + step] for start in range(0, array.size, step)]


def _pickled(value: object) -> list[memoryview]:
    """The pickle, and then the memory of the large arrays that it leaves out."""
    large = []

    def is_copied(buffer: pickle.PickleBuffer) -> bool:
        if len(raw := buffer.raw()) > _SMALL:
            large.append(raw)
        return len(raw) <= _SMALL

    return [memoryview(pickle.dumps(value, 5, buffer_callback=is_copied)), *large]
