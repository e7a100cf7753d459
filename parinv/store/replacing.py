"""Putting a new store in the place of an old one, so that a kill loses neither too soon.

The new one is written inside the old one's folder, which keeps that folder's lock, rights and other
files, and works where it is a link or a mount point. The moves begin with the old root document
and end with the new one. Whoever finds no root between them can finish them.
"""

import shutil
import time
from pathlib import Path

from parinv.errors import InputError
from parinv.files import sync
from parinv.store import lock
from parinv.store.layout import DESCRIPTION, GROUPS, LOCK, NEW, NEXT, OLD, PRIVATE

_PATIENCE = 3.0  # seconds that a reader waits for a run to finish its moves


def stage(store: Path) -> Path:
    """An empty folder for the store that is to replace this one. Needs the lock."""
    tidy(store)
    (store / NEXT).mkdir()
    return store / NEXT


def tidy(store: Path) -> None:
    """Finish moves that have begun, and drop a new store whose turn never came. Needs the lock."""
    if _is_moving(store):
        move_in(store)
    for name in (OLD, NEXT, NEW):
        shutil.rmtree(store / name, ignore_errors=True)


def move_in(store: Path) -> None:
    (store / OLD / PRIVATE).mkdir(parents=True, exist_ok=True)
    if (store / NEXT).exists():
        sync(store / PRIVATE)
        _move(store, store / OLD, [DESCRIPTION])
        _move(store, store / OLD, _members(store))
        (store / NEXT).replace(store / NEW)
        sync(store / PRIVATE)
    _move(store / NEW, store, _members(store / NEW))
    _move(store / NEW, store, [DESCRIPTION])
    for name in (OLD, NEW):
        shutil.rmtree(store / name, ignore_errors=True)


def wait_for_moves(store: Path) -> None:
    """For a reader. The lock alone would not show a run on another node."""
    deadline = time.monotonic() + _PATIENCE
    while _is_moving(store) and time.monotonic() < deadline:
        time.sleep(0.01)
    if _is_moving(store):
        try:
            with lock.acquire(store):
                tidy(store)
        except OSError as error:
            cause = "its run was killed as it replaced an earlier one, and that cannot be finished"
            raise InputError.at(store, None, f"{cause}: {error.strerror}") from None


def _is_moving(store: Path) -> bool:
    new = any((store / name / DESCRIPTION).exists() for name in (NEXT, NEW))
    return new and (store / OLD).exists() and not (store / DESCRIPTION).exists()


def _members(folder: Path) -> list[str]:
    private = [f"{PRIVATE}/{path.name}" for path in (folder / PRIVATE).iterdir()]
    return [*GROUPS, *(name for name in private if name not in (LOCK, OLD, NEXT, NEW))]


def _move(source: Path, target: Path, names: list[str]) -> None:
    for name in names:
        if (source / name).exists():
            (source / name).replace(target / name)
    for folder in (source, target, source / PRIVATE, target / PRIVATE):
        sync(folder)
