"""Signals that ask a run to stop. It does so after its iteration, with all ranks together."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import numpy as np

from parinv.runtime.ranks import Ranks

_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, n)]
_received: set[int] = set()


@contextmanager
def listening() -> Iterator[None]:
    """Note the signals instead of dying of them. A second Ctrl-C has its usual effect."""
    _received.clear()
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = {number: signal.getsignal(number) or signal.SIG_DFL for number in _SIGNALS}

    def note(number: int, frame: FrameType | None) -> None:
        _received.add(number)
        if number == signal.SIGINT:
            signal.signal(number, usual[number])

    for number in _SIGNALS:
        signal.signal(number, note)
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def received(ranks: Ranks) -> str | None:
    """The name of a signal that any rank has had. Collective."""
    counts = ranks.sum(np.array([number in _received for number in _SIGNALS], float))
    return _SIGNALS[int(np.flatnonzero(counts)[0])].name if counts.any() else None
