"""One writer per store. The system drops the lock when its process dies, however it dies."""

import sys
import time
from pathlib import Path
from typing import IO

from parinv.errors import InputError
from parinv.store.layout import LOCK


def acquire(store: Path) -> IO[bytes]:
    """The lock is held until the returned file is closed."""
    (store / LOCK).parent.mkdir(exist_ok=True)
    file = (store / LOCK).open("ab")
    for _ in range(5):  # a reader may be testing the lock at this moment
        if _try(file, exclusive=True):
            return file
        time.sleep(0.02)
    file.close()
    raise InputError.at(store, None, "another run is writing to this store")


def is_locked(store: Path) -> bool:
    try:
        with (store / LOCK).open("rb") as file:
            return not _try(file, exclusive=False)
    except OSError:
        return False


def _try(file: IO[bytes], exclusive: bool) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # a file system mounted without locks; refusing would bar every run on it
    return True
