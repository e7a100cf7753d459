"""Where the run in a store can go on from, and making the store ready for that."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.store import chunks, layout
from parinv.store.disk import Batch
from parinv.store.folder import Folder
from parinv.store.ledger import Contents
from parinv.store.snapshot import Fault, Snapshot, listed
from parinv.store.variables import Variable


@frozen
class Checkpoint:
    """Where a run stood after an iteration. `vectors` is (k, parameters), the model first."""

    attributes: dict[str, Any]
    vectors: Floats
    weights: Floats | None
    start_chi2: float


def last_attributes(path: Path) -> dict[str, Any]:
    """Of a store that may be damaged; none if there is no store."""
    if not layout.is_store(path):
        return {}
    found = Snapshot.examine(path)
    if not {"job", "status", "iterations"} <= found.attributes.keys():
        cause = f"the store is damaged: {listed(found.faults) or 'its root has changed'}"
        raise InputError.at(path, None, f"{cause}. Only a new run, with --overwrite, can mend that")
    return found.attributes


def last_sound_iteration(store: Snapshot, faults: list[Fault]) -> int | None:
    """The last that has a sound checkpoint, and nothing before it that only a run can restore."""
    if "checkpoint" not in store.attributes or not store.members:
        return None
    last, version = store.attributes["iterations"], store.attributes["format_version"]
    limit, lost = last, _lost(faults)
    for name, files in lost.items():
        member = store.members[name]
        if layout.by_iteration(member) and not layout.is_history(member):
            limit = min(limit, *(chunks.numbers_of(file)[0] - 1 for file in files))
        elif layout.is_history(member) and store.ledger is None:
            return None
    # Only a ledger knows the state of the optimizer at an earlier iteration.
    for iteration in reversed(layout.kept_checkpoints(last)) if store.ledger else [last]:
        names = layout.checkpoint_names(iteration, version)
        if iteration <= limit and names[0] in store.members and not lost.keys() & names:
            return iteration
    return None


@frozen
class Resumption:
    """`store` is as it was at the last sound iteration, and `latest` as its run left it."""

    latest: Snapshot
    faults: list[Fault]
    store: Snapshot | None

    @classmethod
    def of(cls, path: Path) -> "Resumption":
        """Changes nothing."""
        latest = Snapshot.examine(path)
        faults = latest.all_faults()
        iteration = last_sound_iteration(latest, faults)
        if iteration is None or latest.ledger is None:
            return cls(latest, faults, None if iteration is None else latest)
        changes, count, now = latest.ledger.changes, 0, 0
        for number, change in enumerate(changes, 1):
            now = change.attributes.get("iterations", now)
            count = number if now == iteration else count
        held = Contents(changes[:count])
        ledger = latest.ledger.until(count)
        then = Snapshot(path, held.attributes, held.members, held.chunks, (), False, ledger)
        return cls(latest, faults, then)

    def checkpoint(self) -> Checkpoint | None:
        from parinv.store.reading import open_array

        if (store := self.store) is None:
            return None
        attributes = store.attributes
        name, other = layout.checkpoint_names(
            attributes["iterations"], attributes["format_version"]
        )
        vectors = open_array(store, name)[:]
        weights = open_array(store, other)[:] if other in store.members else None
        if store.ledger is None:
            chi2 = open_array(store, "history/chi2")[0]
        else:
            chi2 = Contents(store.ledger.changes).numbers["history/chi2"][0]
        return Checkpoint(attributes, vectors, weights, float(chi2))

    def in_place(self, files: Batch, constants: Mapping[str, Variable]) -> Folder:
        """For a store with a ledger. `constants` replace those that are lost."""
        store = self.store
        assert store is not None and store.ledger is not None
        folder = Folder(files, Contents(store.ledger.changes), store.ledger.ends[-1])
        folder.forget(*layout.GROUPS_OF_THE_END)
        if self.faults:
            # An earlier commit also lists checkpoints that have been given up since.
            lost = _lost(store.all_faults())
            for name in (name for name in lost if not layout.by_iteration(store.members[name])):
                # Weights may be missing, so they would not be missed: the vectors go with them.
                folder.forget(name, name.removesuffix("_weights"))
                if name in constants:
                    folder.put(name, constants[name])
        folder.restore()  # also without faults: a kill may have left descriptions ahead
        recorded = Contents(self.latest.ledger.changes if self.latest.ledger else ())
        folder.foreign = (
            {k: v for k, v in self.latest.attributes.items() if k not in recorded.attributes},
            _without(self.latest.members, recorded.members),
        )
        return folder

    def copied(self, files: Batch, constants: Mapping[str, Variable]) -> Folder:
        """For a store without a ledger: its arrays are written anew, in today's format."""
        from parinv.store.reading import read_variable

        store, folder, lost = self.latest, Folder(files), _lost(self.faults)
        last, version = store.attributes["iterations"], store.attributes["format_version"]
        own = {n: m for n, m in store.members.items() if n.partition("/")[0] in layout.OWN}
        for name, member in own.items():
            if name.partition("/")[0] in ("checkpoint", *layout.GROUPS_OF_THE_END):
                continue
            if member["node_type"] == "group":
                folder.group(name)
            elif layout.is_history(member):
                folder.add_numbers(name, replace(read_variable(store, name), dims=()))
            elif layout.by_iteration(member):
                for iteration in range(last + 1):
                    folder.add_row(name, read_variable(store, name, iteration), iteration)
            elif name not in lost or name in constants:
                folder.put(name, constants[name] if name in lost else read_variable(store, name))
        names = zip(
            layout.checkpoint_names(last, version), layout.checkpoint_names(last), strict=True
        )
        for old, new in names:
            if old in store.members:
                folder.put(new, read_variable(store, old))
        folder.foreign = ({}, _without(store.members, own))
        return folder


def _without(members: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: member
        for name, member in members.items()
        if name not in own and name.partition("/")[0] not in layout.GROUPS_OF_THE_END
    }


def _lost(faults: list[Fault]) -> dict[str, list[str]]:
    """The chunks among them, by array."""
    found: dict[str, list[str]] = {}
    for name, _, file in (fault.file.rpartition("/") for fault in faults):
        if file.partition(".")[0] == "c":
            found.setdefault(name, []).append(file)
    return found
