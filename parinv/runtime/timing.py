"""Where this rank's time goes, and how much work it does."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

# Seconds. `products` are those with J, `serial` is what rank 0 does while the others wait, and
# `communication` includes that waiting.
TIMES = ("factorize", "solve", "products", "serial", "store", "communication")
COUNTS = ("factorizations", "solutions", "bytes")

totals: dict[str, float] = Counter()  # type: ignore[assignment]
_open: list[str] = []


@contextmanager
def timed(account: str) -> Iterator[None]:
    """Book the block's time, less that of any block inside it."""
    start = time.perf_counter()
    _open.append(account)
    try:
        yield
    finally:
        seconds = time.perf_counter() - start
        totals[_open.pop()] += seconds
        if _open:
            totals[_open[-1]] -= seconds
