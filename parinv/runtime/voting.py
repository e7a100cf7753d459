"""What ranks do alike, however they reach each other: failing together, and sharing memory."""

import math
import mmap
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError, RunError
from parinv.runtime import timing
from parinv.runtime.ranks import Ranks, fill


class OtherRankFailed(BaseException):
    """Unwinds a healthy rank to `together`; no `except Exception` on the way may catch it."""


class VotingRanks(Ranks):
    """Each collective starts with a vote on whether any rank has failed. A rank that raises casts
    its vote from `together` instead, so the others learn of it at their next collective and none
    waits. Buffers are allocated before the vote, since a failure after it could not be announced.
    """

    _guarded = False
    _team: Any = None  # that votes before all ranks do, until the block ends
    _place_here = 0  # among the ranks of this machine

    def _vote(self) -> object:
        """Raises `OtherRankFailed` if one has."""
        raise NotImplementedError

    def _announce(self, error: BaseException) -> None:
        """Cast the vote of a rank that has failed."""
        raise NotImplementedError

    def _failures(self, mine: BaseException | None) -> list[BaseException | None]:
        """Those of all ranks, after a vote that has shown one."""
        raise NotImplementedError

    def _from_first_here(self, path: Path | None) -> Path | None:
        """That of the first rank on this machine. Collective."""
        raise NotImplementedError

    @contextmanager
    def together(self) -> Iterator[None]:
        if self._guarded:
            yield
            return
        self._guarded = True
        try:
            yield
            self._vote()
        except OtherRankFailed:
            raise self._first_failure(None) from None
        except BaseException as error:
            self._announce(error)
            raise self._first_failure(error) from error
        finally:
            self._guarded, self._team = False, None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        self._vote()  # a rank that has failed already must not count as failing in here
        outer = self._guarded, self._team
        self._guarded = False
        try:
            with self.together():
                yield
        finally:
            self._guarded, self._team = outer

    def _first_failure(self, error: BaseException | None) -> BaseException:
        """The same exception on all ranks, made from that of the lowest rank that failed."""
        mine: BaseException | None = None
        if isinstance(error, InputError | RunError | KeyboardInterrupt):
            mine = error
        elif error is not None:
            mine = RunError(f"rank {self.rank} failed: {type(error).__name__}: {error}")
        return next(failure for failure in self._failures(mine) if failure is not None)

    def shared(self, shape: tuple[int, ...], rows: Callable[[slice], Floats]) -> Floats:
        number, count, size = self._place_here, self.on_this_machine, 8 * math.prod(shape)
        path = _shared_file(size) if number == 0 and count > 1 else None
        try:
            path = self._from_first_here(path)
            array = np.empty(shape) if path is None else _mapped(path, size).reshape(shape)
            self._vote()
        finally:
            if number == 0 and path is not None:  # the memory lives until its last user is gone
                path.unlink()
        mine = slice(shape[0] * number // count, shape[0] * (number + 1) // count)
        fill(array, rows, slice(0, shape[0]) if path is None else mine)
        with timing.timed("communication"):
            self._vote()
        return array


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
