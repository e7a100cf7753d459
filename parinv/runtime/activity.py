"""Signs of life within a long iteration, with the time that is left."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
_QUIET = 15.0  # the fewest seconds between two lines; a twentieth of the iteration if that is more


@dataclass
class _Watch:
    say: Callable[[str], None]
    stage: str = ""
    began: float = 0.0
    spoke: float = 0.0
    expected: float | None = None


_watch: _Watch | None = None


@contextmanager
def reported(say: Callable[[str], None]) -> Iterator[None]:
    global _watch
    _watch = _Watch(say)
    begin("Setting up")
    try:
        yield
    finally:
        _watch = None


def fall_silent() -> None:
    """For a forked rank, which would repeat what the first says."""
    global _watch
    _watch = None


def begin(stage: str, like_the_last: bool = False) -> None:
    """A stage that is `like_the_last` is expected to take as long as that one did."""
    if _watch is not None:
        now = time.perf_counter()
        _watch.expected = now - _watch.began if like_the_last else None
        _watch.stage, _watch.began, _watch.spoke = stage, now, now


def tell(line: str) -> None:
    """Say this at once, if a run is being reported."""
    if _watch is not None:
        _watch.say(line)
        _watch.spoke = time.perf_counter() + _QUIET  # what follows is no guide to the time left


def note(work: str, left: float | None = None) -> None:
    """Say what is being done, and how many seconds of it are `left`, if all has long been quiet."""
    if _watch is None:
        return
    now = time.perf_counter()
    spent = now - _watch.began
    if now - _watch.spoke >= max(_QUIET, spent / 20):
        line = f"  {_watch.stage}, after {_duration(spent)}: {work}"
        line += "." if left is None else f", {_duration(left)} left."
        if _watch.expected is not None and (rest := _watch.expected - spent) > (left or 0):
            line += f" About {_duration(rest)} left of the iteration, going by the last."
        _watch.spoke = now
        _watch.say(line)


def counted(parts: Sequence[T], work: str) -> Iterator[T]:
    """The parts of some work, which take about equally long."""
    began = time.perf_counter()
    for done, part in enumerate(parts):
        if done:
            left = (time.perf_counter() - began) * (len(parts) / done - 1)
            note(f"{work}, {done / len(parts):.0%} done", left)
        else:
            note(work)
        yield part


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
