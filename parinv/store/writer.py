"""Writing a store, an iteration at a time, from all ranks."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.runtime import timing
from parinv.runtime.ranks import Ranks
from parinv.store import arrays, layout, lock
from parinv.store.variables import Variable

_HISTORY_CHUNK = 256  # iterations
_WEIGHTS = "_weights"  # of the data; ends the name of a checkpoint's second array
_PREDICTED = "data/predicted"


@dataclass(frozen=True)
class Checkpoint:
    """Where a run stood after an iteration. `vectors` is (k, parameters), the model first."""

    attributes: dict[str, Any]
    vectors: Floats
    weights: Floats | None
    start_chi2: float


def check_output(path: Path, overwrite: bool, resume: bool) -> None:
    """Refuse at once, before any work, what `Writer` would have to refuse later."""
    if overwrite and resume:
        raise InputError("--overwrite and --resume exclude each other")
    if path.is_dir() and _is_blank(path):
        pass
    elif resume:
        layout.read_attributes(path)
    elif path.exists() and not layout.is_store(path):
        raise InputError.at(path, None, "it exists and is not a parinv store; choose another -o")
    elif path.exists() and not overwrite:
        cause = "the store exists; add --overwrite to replace it or --resume to continue it"
        raise InputError.at(path, None, cause)
    if lock.is_locked(path):
        raise InputError.at(path, None, "another run is writing to this store")


def _is_blank(folder: Path) -> bool:
    """Empty, or but for what a run leaves if it is killed before it has written anything."""
    leftovers = {lock.FILE, lock.FILE.parent, Path(layout.DRAFT)}
    return all(found.relative_to(folder) in leftovers for found in folder.rglob("*"))


class Writer:
    """Collective. Nothing written counts until `commit`, which rank 0 makes last."""

    def __init__(self, path: Path, ranks: Ranks, rows: slice) -> None:
        self._path, self._ranks, self._rows = path, ranks, rows
        self._lock: IO[bytes] | None = None
        self._history: dict[str, list[Any]] = {}
        self._members: dict[str, Any] = {}
        self.attributes: dict[str, Any] = {}

    def create(
        self, attributes: Mapping[str, Any], variables: Mapping[str, Variable], overwrite: bool
    ) -> None:
        """A store with what never changes. `variables` are named `group/array`."""
        self.attributes = dict(attributes)

        @timing.timed("store")
        def on_root() -> None:
            try:
                self._path.mkdir(parents=True, exist_ok=True)
                check_output(self._path, overwrite, resume=False)
                self._lock = lock.acquire(self._path)
                # The root goes first and stays, so what a kill leaves is still a parinv store.
                layout.commit(self._path, self.attributes, {})
            except OSError as error:
                cause = f"cannot write there: {error.strerror}"
                raise InputError.at(self._path, None, cause) from None
            for old in self._path.iterdir():
                if old.is_dir() and old.name != lock.FILE.parent.name:
                    shutil.rmtree(old)
            for name in ("history", "model", "data", "mesh"):
                self._group(name)
            for name, variable in variables.items():
                self._put(name, variable)

        self._ranks.on_root(on_root)

    def reopen(self) -> Checkpoint | None:
        """Take over an existing store; None if it has no complete iteration."""

        def on_root() -> Checkpoint | None:
            import zarr

            if not layout.is_store(self._path):
                return None
            self._lock = lock.acquire(self._path)
            attributes = layout.read_attributes(self._path)
            if "checkpoint" not in attributes:
                self.close()
                return None
            self._members = layout.read_members(self._path)
            root: Any = zarr.open_group(self._path, mode="r", use_consolidated=True)
            self._history = {
                name: list(root[name][:])
                for name, member in self._members.items()
                if member.get("dimension_names") == ["iteration"]
            }
            slot = _slot(attributes["iterations"])
            weights = root[slot + _WEIGHTS][:] if slot + _WEIGHTS in self._members else None
            start_chi2 = float(self._history["history/chi2"][0])
            return Checkpoint(attributes, root[slot][:], weights, start_chi2)

        checkpoint = self._ranks.on_root(on_root)
        self.attributes = {} if checkpoint is None else dict(checkpoint.attributes)
        return checkpoint

    @timing.timed("store")
    def append(
        self,
        iteration: int,
        rows: Mapping[str, Variable],
        predicted: Variable,
        vectors: Floats,
        weights: Floats | None = None,
    ) -> None:
        """Add rank 0's `rows` and checkpoint, and every rank's `predicted` data."""
        count = self.attributes["used"]
        # The chunks do not depend on the number of ranks, so any number can resume.
        chunk = int(np.clip(-(-count // 8), 256, 2**14))

        data = arrays.Array(self._path / _PREDICTED, predicted, (iteration + 1, count), (1, chunk))
        if self._ranks.rank == 0:
            for name, row in {**rows, "iteration": Variable((), np.array(iteration))}.items():
                self._add_row(name, row, iteration)
            slot = _slot(iteration)
            self._put(slot, Variable((f"{Path(slot).name}_vector", "parameter"), vectors))
            if weights is not None:
                self._put(slot + _WEIGHTS, Variable(("datum",), weights))
            self._describe(_PREDICTED, data.description())
        start, values = self._whole_chunks(predicted.values, chunk, count)
        data.write(values[None], (iteration, start))

    @timing.timed("store")
    def add(self, variables: Mapping[str, Variable]) -> None:
        """Rank 0's results that belong to the final model."""

        for name, variable in variables.items() if self._ranks.rank == 0 else ():
            self._put(name, variable)

    def forget(self, *groups: str) -> None:
        """Leave these groups out of later commits; they are cleared when next written."""
        self._members = {
            k: v for k, v in self._members.items() if k.partition("/")[0] not in groups
        }

    def commit(self, **attributes: Any) -> None:
        # A collective first: every rank has then finished writing its chunks.
        self._ranks.sum(np.zeros(1))
        self.attributes |= attributes
        self._ranks.on_root(lambda: layout.commit(self._path, self.attributes, self._members))

    def close(self) -> None:
        """Not collective. A store left `running` and unlocked reads as interrupted."""
        if self._lock is not None:
            self._lock.close()

    def _whole_chunks(self, values: Floats, chunk: int, count: int) -> tuple[int, Floats]:
        """The chunks that begin in this rank's rows. The last borrows from the ranks after it."""
        start, stop = self._rows.start, self._rows.stop
        first, last = (min(-(-row // chunk) * chunk, count) for row in (start, stop))
        head = np.arange(start, min(first, stop))
        lent = self._ranks.concatenate(np.column_stack([head, values[: len(head)]]))
        borrowed = lent[(lent[:, 0] >= max(stop, first)) & (lent[:, 0] < last), 1]
        return first, np.concatenate([values[len(head) :], borrowed])

    def _group(self, name: str) -> None:
        if name and name not in self._members:
            shutil.rmtree(self._path / name, ignore_errors=True)
            self._describe(name, arrays.GROUP)

    def _describe(self, name: str, description: dict[str, Any]) -> None:
        self._group(name.rpartition("/")[0])
        arrays.put_description(self._path / name, description)
        self._members[name] = description

    def _put(self, name: str, variable: Variable) -> None:
        shape = variable.values.shape
        array = arrays.Array(self._path / name, variable, shape, arrays.chunks_for(shape))
        self._describe(name, array.description())
        array.write(variable.values)

    def _add_row(self, name: str, row: Variable, iteration: int) -> None:
        shape, first, values = row.values.shape, iteration, row.values[None]
        chunks = (1, *arrays.chunks_for(shape))
        if not shape:  # numbers share a chunk, which is written again with each
            # A store of an earlier release may lack this number for its iterations so far.
            new = name not in self._history
            known = self._history.setdefault(name, [np.nan] * iteration)
            known.append(row.values)
            first, chunks = iteration - iteration % _HISTORY_CHUNK, (_HISTORY_CHUNK,)
            first = 0 if new else first
            values = np.array(known[first:], row.values.dtype)
        array = arrays.Array(self._path / name, row, (iteration + 1, *shape), chunks)
        self._describe(name, array.description())
        array.write(values, (first, *[0] * len(shape)))


def _slot(iteration: int) -> str:
    """Checkpoints alternate, so that the last complete one survives the writing of the next."""
    return "checkpoint/odd" if iteration % 2 else "checkpoint/even"
