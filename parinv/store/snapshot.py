"""A store as one commit left it, and the proof of its files. Needs neither NumPy nor Zarr."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path
from typing import Any, NamedTuple

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.store import chunks, layout, parts, replacing
from parinv.store.documents import description_fault, root_states, unsound
from parinv.store.layout import DESCRIPTION, FORMAT_VERSION, LEDGER
from parinv.store.ledger import Change, Contents, Ledger, proves_itself
from parinv.store.lock import is_locked

Marks = dict[str, dict[str, chunks.Mark]]  # by array and file


class Fault(NamedTuple):
    file: str
    cause: str

    def __str__(self) -> str:
        return f"{self.file} {self.cause}"


@frozen
class Snapshot:
    """Its run may go on. A run that died without a word shows as interrupted.

    marks: what each array's chunks must be; None for a store that has no such record, as one of
        format 1 or one that another program saved.
    faults: of the root and the ledger. Unless it is `usable`, they leave the rest in doubt.
    ledger: None if it is not what `marks` came from.
    """

    path: Path
    attributes: dict[str, Any]
    members: dict[str, Any]
    marks: Marks | None = None
    faults: Sequence[Fault] = ()
    usable: bool = True
    ledger: Ledger | None = field(default=None, repr=False)

    @classmethod
    def open(cls, path: Path) -> "Snapshot":
        found = cls.examine(path)
        if not found.usable:
            raise damaged(path, found.faults)
        return found

    @classmethod
    def examine(cls, path: Path) -> "Snapshot":
        """The best account of a store that its root and its ledger give."""
        while True:
            replacing.wait_for_moves(path)
            # The lock is tested first: a run that ends meanwhile has written its last status.
            alive = is_locked(path)
            root, ledger = _read(path, DESCRIPTION), _read(path, LEDGER)
            if root is None and not layout.is_store(path):
                raise no_store(path)
            if root is None:
                replacing.wait_for_moves(path)
            moved_on = root != _read(path, DESCRIPTION)
            found = _account(path, root, ledger, moved_on)
            if not (moved_on and found.faults):
                break
        if found.attributes.get("status") == "running" and not alive:
            dead: dict[str, Any] = {"status": "interrupted"}
            if listed := found.attributes.get("parts"):
                dead["parts"] = [p | dead if p["status"] == "running" else p for p in listed]
            return replace(found, attributes=found.attributes | dead)
        return found

    def files(self, name: str) -> Iterator[str]:
        """The chunks that an array must have."""
        if self.marks is not None:
            return iter(self.marks.get(name, ()))
        return chunks.files_of(self.members[name]) if self.vouches_for(name) else iter(())

    def vouches_for(self, name: str) -> bool:
        if self.marks is not None:
            return name in self.marks
        return name in self.members and chunks.is_ours(self.members[name])

    def chunk(self, name: str, file: str) -> bytes:
        content = _read(self.path, f"{name}/{file}")
        if cause := self._fault(name, file, content):
            if not self._lasting([fault := Fault(f"{name}/{file}", cause)]):
                raise InputError.at(self.path, None, "a run has changed it since it was opened")
            raise damaged(self.path, [fault])
        return content or b""

    def all_faults(self) -> list[Fault]:
        """Reads every file."""
        found, unfinished = [], self.attributes.get("status") in ("running", "interrupted")
        for name, description in self.members.items():
            key = f"{name}/{DESCRIPTION}"
            if self.marks is not None and (name in self.marks or name in layout.OWN):
                found.append(
                    Fault(key, description_fault(description, _read(self.path, key), unfinished))
                )
            for file in self.files(name):
                content = _read(self.path, key := f"{name}/{file}")
                found.append(Fault(key, self._fault(name, file, content)))
        return [*self.faults, *self._lasting([fault for fault in found if fault.cause])]

    def only(self, name: str, row: int | None = None) -> "Snapshot":
        """Enough to read one array, or one iteration of it: small enough for a Dask task."""
        marks = self.marks
        if marks is not None:
            start = "c." if row is None else f"c.{row}."
            mine = {file: m for file, m in marks.get(name, {}).items() if file.startswith(start)}
            marks = {name: mine} if mine else {}
        return Snapshot(self.path, {}, {name: self.members[name]}, marks)

    def _mark(self, name: str, file: str) -> chunks.Mark | None:
        return (self.marks or {}).get(name, {}).get(file)

    def _expected(self, name: str, file: str) -> Any:
        if file == DESCRIPTION:
            return self.members.get(name), self.attributes.get("status")
        return name in self.members and self._mark(name, file)

    def _fault(self, name: str, file: str, content: bytes | None) -> str:
        return chunks.fault_of(self.members[name], content, self._mark(name, file))

    def _lasting(self, faults: list[Fault]) -> list[Fault]:
        """Without those of files that a run has since replaced or given up."""
        if not faults or not self.usable:
            return faults
        now = Snapshot.examine(self.path)
        places = [fault.file.rpartition("/")[::2] for fault in faults]
        return [
            fault
            for fault, (name, file) in zip(faults, places, strict=True)
            if now._expected(name, file) == self._expected(name, file)
        ]


def damaged(store: Path, faults: Sequence[Fault]) -> InputError:
    whole = shlex.quote(str(parts.whole_of(store)))
    mend = f"`parinv run --resume -o {whole}` computes again what is lost"
    return InputError.at(store, None, f"the store is damaged: {listed(faults)}. {mend}")


def listed(faults: Sequence[Fault]) -> str:
    more = [f"and {len(faults) - 3} more files"] * (len(faults) > 4)
    return ", ".join([*map(str, faults[: 3 if more else None]), *more])


def _account(path: Path, root: bytes | None, written: bytes | None, moved_on: bool) -> Snapshot:
    """`moved_on`: whether a run has replaced the root since it was read."""
    ledger, parsed = Ledger.of(written or b""), layout.parsed_root(root or b"")
    attributes, members = parsed or ({}, {})
    if attributes.get("format_version", 0) > FORMAT_VERSION:
        cause = f"its format version is {attributes['format_version']}: upgrade parinv to open it"
        told = Contents(ledger.changes).attributes.get("format_version", FORMAT_VERSION + 1)
        doubt = f", unless its {DESCRIPTION} is damaged" * (told <= FORMAT_VERSION)
        raise InputError.at(path, None, cause + doubt)
    if parsed is None and not layout.is_store(path):
        raise no_store(path)
    if parsed and _is_unrecorded(attributes, members, written is not None):
        return Snapshot(path, attributes, members)

    seal = attributes["seal"] if isinstance(attributes.get("seal"), dict) else {}
    commit = seal["commit"] if isinstance(seal.get("commit"), int) else 0
    cause = "is missing" if written is None else "has changed" if ledger.broken else ""
    of_ledger = Fault(LEDGER, cause or "is cut short, or left from another iteration or run")
    ahead = commit > len(ledger.changes)
    held = Contents(ledger.changes[:commit])
    if (
        parsed
        and not ahead
        and root_states(root, held.attributes | {"seal": held.seal()}, held.members)
    ):
        if commit >= ledger.done or moved_on:
            faults = [of_ledger] * ledger.broken
            return _by_ledger(path, ledger, held, faults, (attributes, members))
        fault = Fault(DESCRIPTION, "is left from another iteration")
    elif proves_itself(attributes, members) and root_states(root, attributes, members):
        marks = _marks_as_found(path, members)
        if Contents([Change(chunks=marks)]).seal()["chunks"] == seal["chunks"]:
            return Snapshot(path, attributes, members, marks, [of_ledger])
        if not ahead or not ledger.changes:  # so the ledger has nothing of this run
            return Snapshot(path, attributes, {}, None, [of_ledger], usable=False)
        fault = of_ledger
    else:
        fault = of_ledger if ahead and cause else Fault(DESCRIPTION, unsound(root))
    if not ledger.changes:
        return Snapshot(path, {}, {}, None, [fault], usable=False)
    return _by_ledger(path, ledger, Contents(ledger.changes), [fault], None)


def _by_ledger(
    path: Path,
    ledger: Ledger,
    held: Contents,
    faults: list[Fault],
    root: tuple[dict[str, Any], dict[str, Any]] | None,
) -> Snapshot:
    """A sound `root` may hold more than the ledger: what a user has added with Zarr."""
    ledger = ledger.until(held.commits)
    attributes, members = root or (held.attributes, {})
    members = members | held.members
    return Snapshot(path, attributes, members, held.chunks, faults, root is not None, ledger)


def _is_unrecorded(attributes: Mapping[str, Any], members: Mapping[str, Any], ledger: bool) -> bool:
    """The first release, overwriting a later store, leaves that one's ledger behind."""
    saved_again = not ledger and "iteration" in members and not chunks.is_ours(members["iteration"])
    return saved_again or (attributes["format_version"] == 1 and "seal" not in attributes)


def _marks_as_found(path: Path, members: Mapping[str, Any]) -> Marks:
    marks: Marks = {}
    for name, member in members.items():
        for file in chunks.files_of(member) if member["node_type"] == "array" else ():
            content = _read(path, f"{name}/{file}") or b""
            marks.setdefault(name, {})[file] = chunks.mark_of(member, file, content)
    return marks


def _read(store: Path, name: str) -> bytes | None:
    """A file that is there and cannot be read may be sound, so nothing is concluded from it."""
    try:
        return (store / name).read_bytes()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None
    except OSError as error:
        raise InputError.at(store / name, None, f"cannot read it: {error.strerror}") from None


def no_store(path: Path) -> InputError:
    return InputError.at(path, None, "not a parinv store" if path.exists() else "no such store")
