"""The ledger of a store: a line for each commit, with all that it changed.

A chunk's own checksum shows that it is whole, but not that it is the right one. The ledger has the
checksum that each must have, and all else that is needed to go back to an earlier iteration.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from parinv.files import sync
from parinv.frozen import frozen
from parinv.store.chunks import Mark, crc32c
from parinv.store.disk import put_file
from parinv.store.layout import LEDGER, by_iteration

# Follows a commit's line once the root document has been replaced. It tells a root that is left
# from an earlier commit from one that a kill kept from being replaced.
_DONE = b"done\n"


@dataclass
class Change:
    """What a commit adds, after it has taken out the attributes and members that are `gone`.

    chunks: by array and file. numbers: those that each array of the history grows by.
    """

    attributes: dict[str, Any] = field(default_factory=dict)
    members: dict[str, Any] = field(default_factory=dict)
    chunks: dict[str, dict[str, Mark]] = field(default_factory=dict)
    numbers: dict[str, list[Any]] = field(default_factory=dict)
    gone_attributes: list[str] = field(default_factory=list)
    gone_members: list[str] = field(default_factory=list)


class Contents:
    """What a store holds after some commits."""

    def __init__(self, changes: Iterable[Change] = ()) -> None:
        self.attributes: dict[str, Any] = {}
        self.chunks: dict[str, dict[str, Mark]] = {}
        self.numbers: dict[str, list[Any]] = {}
        self.commits = 0
        self._members: dict[str, Any] = {}
        self._sum = 0
        for change in changes:
            self.apply(change)

    def apply(self, change: Change) -> None:
        for name in change.gone_attributes:
            del self.attributes[name]
        for name in change.gone_members:
            del self._members[name]
            self._sum -= _sum_of(name, self.chunks.pop(name, {}))
        self.attributes |= change.attributes
        self._members |= change.members
        for name, marks in change.chunks.items():
            known = self.chunks.setdefault(name, {})
            replaced = {file: known[file] for file in marks if file in known}
            self._sum += _sum_of(name, marks) - _sum_of(name, replaced)
            known |= marks
        for name, numbers in change.numbers.items():
            self.numbers.setdefault(name, []).extend(numbers)
        self.commits += 1

    @property
    def members(self) -> dict[str, Any]:
        """Their descriptions. That an array grows with each iteration goes without saying."""
        rows = self.attributes.get("iterations", 0) + 1
        return {
            name: member | {"shape": [rows, *member["shape"][1:]]}
            if by_iteration(member)
            else member
            for name, member in self._members.items()
        }

    def seal(self) -> dict[str, int]:
        """For the root: its place in the ledger, and checksums of itself and of all chunks, by
        which the files can still be proved sound if the ledger is lost."""
        seal = {"commit": self.commits, "chunks": self._sum % 2**32}
        return seal | {"root": _checksum(self.attributes | {"seal": seal}, self.members)}


def proves_itself(attributes: Mapping[str, Any], members: Mapping[str, Any]) -> bool:
    """Whether a root is as it was sealed."""
    if not isinstance(seal := attributes.get("seal"), dict):
        return False
    rest = {key: value for key, value in seal.items() if key != "root"}
    return seal.get("root") == _checksum({**attributes, "seal": rest}, members)


def _checksum(attributes: Mapping[str, Any], members: Mapping[str, Any]) -> int:
    return int(crc32c(json.dumps([attributes, members], sort_keys=True).encode()))


@frozen
class Ledger:
    """The sound lines at the start of a ledger.

    ends: the byte after each. done: how many of them reached the root.
    broken: whether a whole line that is not sound follows. A kill leaves at most part of one.
    """

    changes: list[Change]
    ends: list[int]
    done: int
    broken: bool

    @classmethod
    def of(cls, content: bytes) -> "Ledger":
        changes: list[Change] = []
        ends: list[int] = []
        end = done = checksum = 0
        for line in content.split(b"\n")[:-1]:
            end += len(line) + 1
            if line + b"\n" == _DONE:
                done = len(changes)
                continue
            checksum = _chained(checksum, line[9:])
            if line[:9] != b"%08x " % checksum:
                return cls(changes, ends, done, broken=True)
            changes.append(Change(**json.loads(line[9:])))
            ends.append(end)
        return cls(changes, ends, done, broken=False)

    def until(self, commits: int) -> "Ledger":
        return replace(self, changes=self.changes[:commits], ends=self.ends[:commits])


class LedgerWriter:
    """Goes on after the first `length` bytes of a folder's ledger, and drops the rest."""

    def __init__(self, folder: Path, length: int = 0) -> None:
        self.folder, self._checksum = folder, 0
        kept = (folder / LEDGER).read_bytes()[:length] if length else b""
        put_file(folder / LEDGER, kept)  # a new file, since a backup may be a link to the old one
        if kept:
            self._checksum = int(kept.splitlines()[-1][:8], 16)

    def add(self, change: Change) -> Change:
        """Returns the change as a reader will find it."""
        text = json.dumps({key: value for key, value in vars(change).items() if value}).encode()
        self._checksum = _chained(self._checksum, text)
        self._append(b"%08x %s\n" % (self._checksum, text))
        sync(self.folder / LEDGER)
        return Change(**json.loads(text))

    def done(self) -> None:
        self._append(_DONE)

    def _append(self, line: bytes) -> None:
        with (self.folder / LEDGER).open("ab") as file:
            file.write(line)


def _chained(before: int, text: bytes) -> int:
    """So that a line counts only in its place."""
    return int(crc32c(before.to_bytes(4, "little") + text))


def _sum_of(name: str, marks: Mapping[str, Mark]) -> int:
    return sum(crc32c(f"{name}/{file} {mark[1]}".encode()) for file, mark in marks.items())
