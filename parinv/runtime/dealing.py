"""Dealing whole tasks, like files or frames, to ranks that then work each on its own."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from parinv.runtime.ranks import Ranks

_HIDDEN = ".claims-"


@contextmanager
def dealing(ranks: Ranks, count: int, folder: Path) -> Iterator[Iterator[int]]:
    """The numbers of this rank's tasks. It takes the next free one whenever it asks, since tasks
    differ in length. Collective at its two ends only.

    A rank claims a task by making a folder, inside a hidden one in `folder`. That is atomic on
    shared file systems too, and unlike a counter in MPI it never waits for a busy rank.
    """
    if ranks.size == 1:
        yield iter(range(count))
        return
    claims = Path(ranks.on_root(lambda: tempfile.mkdtemp(prefix=_HIDDEN, dir=folder)))
    try:
        yield (
            number
            for number in range(count)
            if number == ranks.rank or (number >= ranks.size and _claim(claims / str(number)))
        )
    except BaseException:
        shutil.rmtree(claims, ignore_errors=True)  # the others then take no more
        raise
    ranks.gathered(None)
    ranks.on_root(lambda: shutil.rmtree(claims, ignore_errors=True))


def tidy(folder: Path) -> None:
    """Remove the claims that a kill has left, if no other launch can be dealing here."""
    for claims in folder.glob(f"{_HIDDEN}*"):
        shutil.rmtree(claims, ignore_errors=True)


def _claim(path: Path) -> bool:
    try:
        path.mkdir()
    except (FileExistsError, FileNotFoundError):
        return False
    return True
