"""The collectives among forked processes, which need neither MPI nor a launcher.

In a round, each rank writes to a box of its own in shared memory, and then tells every other
through a socket how much that was. Rounds take turns with two boxes, so a box is written again
only after all have shown, by beginning the round between, that they have read it.
"""

import itertools
import mmap
import os
import pickle
import select
import socket
import struct
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import RunError
from parinv.runtime import timing
from parinv.runtime.ranks import T
from parinv.runtime.voting import OtherRankFailed, VotingRanks

# Where the receiver's part of the box begins, and its length.
_NOTICE = struct.Struct("2q")
_FAILED, _GONE = -1, -2  # in place of a length
_EAGER = 0.005  # seconds for which a rank waits awake, since waking takes longer than most waits


class _Box:
    """Memory without a name, which its owner enlarges and the others map again."""

    def __init__(self) -> None:
        self.handle, self._bytes = os.memfd_create("parinv"), np.empty(0, np.uint8)

    def enlarged(self, size: int) -> np.ndarray:
        if size > len(self._bytes):
            os.posix_fallocate(self.handle, 0, max(size + size // 4, 2**16))
        return self.first(size)

    def first(self, size: int) -> np.ndarray:
        if size > len(self._bytes):
            flags = mmap.MAP_SHARED | mmap.MAP_POPULATE
            self._bytes = np.frombuffer(mmap.mmap(self.handle, 0, flags), np.uint8)
        return self._bytes[:size]


class ForkedRanks(VotingRanks):
    """It is made before the forks, after which each process `becomes` its rank."""

    forms_teams = False

    def __init__(self, size: int) -> None:
        self.size = self.on_this_machine = size
        self._boxes = [[_Box() for _ in range(size)] for _ in range(2)]
        self._ends: dict[tuple[int, int], socket.socket] = {}
        for a, b in itertools.combinations(range(size), 2):
            self._ends[a, b], self._ends[b, a] = socket.socketpair()

    def becomes(self, rank: int) -> None:
        """With each end in one process only, a rank that dies closes its sockets."""
        self.rank = self._place_here = rank
        self._to = {other: end for (own, other), end in self._ends.items() if own == rank}
        for (own, _), end in self._ends.items():
            if own != rank:
                end.close()

    def close(self) -> None:
        for end in self._ends.values():
            end.close()
        for box in itertools.chain(*self._boxes):
            os.close(box.handle)
        self._boxes = []

    @timing.timed("communication")
    def sum(self, values: Floats) -> Floats:
        mine = np.asarray(values, dtype=float, order="C")
        first, second, *rest = self._numbers(mine)
        total = first + second  # in one order, so that all ranks round alike
        for term in rest:
            total += term
        return total.reshape(mine.shape)

    sum_to_root = sum

    @timing.timed("communication")
    def concatenate(self, rows: Floats) -> Floats:
        return self._joined(rows, receive=True)

    @timing.timed("communication")
    def concatenate_to_root(self, rows: Floats) -> Floats:
        return self._joined(rows, receive=self.rank == 0)

    def _joined(self, rows: Floats, receive: bool) -> Floats:
        mine = np.asarray(rows, dtype=float, order="C")
        parts = self._numbers(mine)
        # Rows without columns leave no trace in the parts.
        count = -1 if all(mine.shape[1:]) else int(self.sum(np.array([len(mine)]))[0])
        return np.concatenate(parts).reshape(count, *mine.shape[1:]) if receive else mine[:0]

    @timing.timed("communication")
    def gathered(self, value: T) -> list[T]:
        return [pickle.loads(part.data) for part in self._checked([_pickled(value)])]

    def on_root(self, compute: Callable[[], T]) -> T:
        result = super().on_root(compute) if self.rank == 0 else None
        with timing.timed("communication"):
            # Rank 0 unpickles too, so that arrays are laid out alike, and round alike, on all.
            received: T = pickle.loads(self._checked([_pickled(result)])[0].data)
        timing.totals["bytes"] += getattr(received, "nbytes", 0)
        return received

    @timing.timed("communication")
    def exchange(self, parts: Sequence[Floats], sizes: Sequence[int]) -> Sequence[Floats]:
        sent = [np.ascontiguousarray(part, float) for part in parts]
        own, sent[self.rank] = sent[self.rank], np.empty(0)
        timing.totals["bytes"] += sum(part.nbytes for part in sent)
        got = [part.view(float).copy() for part in self._checked(sent)]
        got[self.rank] = own
        return got

    def _from_first_here(self, path: Path | None) -> Path | None:
        return self.gathered(path)[0]

    def _vote(self) -> None:
        self._checked([np.empty(0)])

    def _announce(self, error: BaseException) -> None:
        self._round([(0, _FAILED)] * self.size)

    def _failures(self, mine: BaseException | None) -> list[BaseException | None]:
        notices, parts = self._posted([_pickled(mine)])
        return [
            RunError(
                f"the process of rank {rank} was ended from outside, as the system does when "
                "memory runs out. --resume continues, and solver.processes = 1 needs least memory"
            )
            if length == _GONE
            else pickle.loads(part.data)
            if length >= 0
            else None
            for rank, ((_, length), part) in enumerate(zip(notices, parts, strict=True))
        ]

    def _numbers(self, mine: Floats) -> list[Floats]:
        timing.totals["bytes"] += mine.nbytes
        return [part.view(float) for part in self._checked([mine])]

    def _checked(self, parts: Sequence[np.ndarray]) -> list[np.ndarray]:
        notices, got = self._posted(parts)
        if any(length < 0 for _, length in notices):
            raise OtherRankFailed
        return got

    def _posted(self, parts: Sequence[np.ndarray]) -> tuple[list[Any], list[np.ndarray]]:
        """Send one contiguous part to all ranks, or one to each. Returns their notices and their
        bytes for this rank, which are good until the round after next."""
        boxes, notices, start = self._boxes[0], [], 0
        room = boxes[self.rank].enlarged(sum(part.nbytes for part in parts))
        for part in parts:
            room[start : start + part.nbytes] = part.reshape(-1).view(np.uint8)
            notices.append((start, part.nbytes))
            start += part.nbytes
        notices = self._round(notices * (self.size // len(parts)))
        return notices, [
            box.first(start + max(length, 0))[start:]
            for box, (start, length) in zip(boxes, notices, strict=True)
        ]

    def _round(self, notices: list[tuple[int, int]]) -> list[Any]:
        self._boxes.reverse()
        for other, end in self._to.items():
            with suppress(ConnectionError):  # its silence will tell
                end.send(_NOTICE.pack(*notices[other]), socket.MSG_NOSIGNAL)
        return [
            _received(self._to[rank]) if rank != self.rank else notices[rank]
            for rank in range(self.size)
        ]


def _received(end: socket.socket) -> tuple[int, ...]:
    waiting = select.poll()
    waiting.register(end, select.POLLIN)
    until = time.perf_counter() + _EAGER
    while not waiting.poll(0) and time.perf_counter() < until:
        os.sched_yield()
    try:
        return _NOTICE.unpack(end.recv(_NOTICE.size, socket.MSG_WAITALL))
    except (ConnectionError, struct.error):
        return 0, _GONE


def _pickled(value: object) -> np.ndarray:
    return np.frombuffer(pickle.dumps(value, 5), np.uint8)
