"""`parinv show` and `parinv verify`, which read every file of a store. Both start quickly."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from parinv.store import parts
from parinv.store.layout import Summary, is_store
from parinv.store.snapshot import Fault, Snapshot, damaged


def show(store: str | PathLike[str]) -> Summary:
    """The state of a run, also while it goes on, as `parinv show` prints it."""
    found = Snapshot.examine(Path(store))
    if faults := faults_of(found):
        raise damaged(found.path, faults)
    return Summary.of(found.attributes)


def faults_of(store: Snapshot) -> list[Fault]:
    return [*store.all_faults(), *_faults_of_parts(store)]


def _faults_of_parts(store: Snapshot) -> list[Fault]:
    found = []
    for inside in parts.inner(store.attributes):
        if not is_store(path := store.path / inside):
            found.append(Fault(inside, "is missing"))
            continue
        found += [Fault(f"{inside}/{f.file}", f.cause) for f in faults_of(Snapshot.examine(path))]
    return found


def summary(store: Path) -> Summary:
    """Without reading the chunks, for a store that was just written or checked."""
    return Summary.of(Snapshot.open(store).attributes)


def verdict(store: Path) -> tuple[bool, list[str]]:
    """Whether it is sound, and the lines that say so or name all its damage."""
    found = Snapshot.examine(store)
    own = found.all_faults()
    if faults := own + _faults_of_parts(found):
        from parinv.store.resuming import last_sound_iteration

        iteration = last_sound_iteration(found, own)
        start = "start again" if iteration is None else f"go on from iteration {iteration}"
        start = start if found.attributes else "not know its job; --overwrite starts again"
        return False, [*(f"{store}: {f}." for f in faults), f"{store}: --resume would {start}."]
    count = _chunks_in(found)
    if found.marks is not None:
        return True, [f"{store}: sound; all {count} chunks are those that its run wrote."]
    if count:
        return True, [
            f"{store}: all {count} chunks are there and of the right length. It has no checksums, "
            "being of format 1, so their values are not proved."
        ]
    return True, [f"{store}: another program saved it, so nothing in it can be proved."]


def _chunks_in(store: Snapshot) -> int:
    inner = (Snapshot.examine(store.path / inside) for inside in parts.inner(store.attributes))
    return sum(1 for name in store.members for _ in store.files(name)) + sum(map(_chunks_in, inner))


def stores_in(paths: Sequence[Path]) -> list[Path]:
    """A folder that is no store stands for the stores in it."""
    found = []
    for path in paths:
        inside = [] if is_store(path) else sorted(filter(is_store, path.glob("*")), key=_by_numbers)
        found += inside or [path]
    return found


def _by_numbers(path: Path) -> list[Any]:
    """So that seed=9 comes before seed=10."""
    parts = re.split(r"(\d+\.\d+|\d+)", path.stem)
    return [float(part) if n % 2 else part for n, part in enumerate(parts)]
