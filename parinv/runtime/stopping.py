"""Signals that ask a run to stop. It does so after its iteration, with all ranks together."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `holding` begins before NumPy is loaded
    from parinv.runtime.ranks import Ranks

_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, n)]
_received: set[int] = set()
_held: set[int] = set()
_listens = False


@contextmanager
def holding() -> Iterator[None]:
    """For a whole process. SIGUSR1 never kills it, and also stops a run that begins later."""
    if not hasattr(signal, "SIGUSR1"):
        yield
        return
    _held.add(signal.SIGUSR1)
    signal.signal(signal.SIGUSR1, lambda number, frame: _received.add(number))
    signal.siginterrupt(signal.SIGUSR1, False)
    try:
        yield
    finally:
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # Python drops handlers before MPI ends


@contextmanager
def listening() -> Iterator[None]:
    """Note the signals instead of dying of them. A second Ctrl-C has its usual effect.

    Within another such block it changes nothing, so a signal between two runs is not lost.
    """
    global _listens
    if _listens:
        yield
        return
    _received.difference_update(set(_SIGNALS) - _held)
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = {number: signal.getsignal(number) or signal.SIG_DFL for number in set(_SIGNALS) - _held}

    def note(number: int, frame: FrameType | None) -> None:
        _received.add(number)
        if number == signal.SIGINT:
            signal.signal(number, usual[number])

    for number in usual:
        signal.signal(number, note)
    _listens = True
    try:
        yield
    finally:
        _listens = False
        for number, handler in usual.items():
            signal.signal(number, handler)


def received(ranks: "Ranks") -> str | None:
    """The name of a signal that any rank has had. Collective."""
    import numpy as np

    counts = ranks.sum(np.array([number in _received for number in _SIGNALS], float))
    return _SIGNALS[int(np.flatnonzero(counts)[0])].name if counts.any() else None
