"""Writing a store, an iteration at a time, from all ranks."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import zarr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.runtime import ledger
from parinv.runtime.ranks import Ranks
from parinv.store import layout, lock
from parinv.store.variables import Variable

_CHUNK = 2**20  # values
_PREDICTED = "data/predicted"


@dataclass(frozen=True)
class Checkpoint:
    """Where a run stood after an iteration. `vectors` is (k, parameters), the model first."""

    attributes: dict[str, Any]
    vectors: Floats


def check_output(path: Path, overwrite: bool, resume: bool) -> None:
    """Refuse at once, before any work, what `Writer` would have to refuse later."""
    if overwrite and resume:
        raise InputError("--overwrite and --resume exclude each other")
    if resume:
        layout.read_attributes(path)
    elif path.exists() and not (path.is_dir() and not any(path.iterdir())):
        if not layout.is_store(path):
            raise InputError.at(
                path, None, "it exists and is not a parinv store; choose another -o"
            )
        if not overwrite:
            cause = "the store exists; add --overwrite to replace it or --resume to continue it"
            raise InputError.at(path, None, cause)
    if lock.is_locked(path):
        raise InputError.at(path, None, "another run is writing to this store")


class Writer:
    """Collective. Nothing written counts until `commit`, which rank 0 makes last."""

    def __init__(self, path: Path, ranks: Ranks, rows: slice) -> None:
        self._path, self._ranks, self._rows = path, ranks, rows
        self._lock: IO[bytes] | None = None
        self._arrays: dict[str, Any] = {}
        self._members: dict[str, Any] = {}
        self.attributes: dict[str, Any] = {}

    def create(
        self, attributes: Mapping[str, Any], variables: Mapping[str, Variable], overwrite: bool
    ) -> None:
        """A store with what never changes. `variables` are named `group/array`."""
        self.attributes = dict(attributes)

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
                if old.is_dir() and old.name != "iteration":
                    shutil.rmtree(old)
            for name in ("history", "model", "data", "mesh"):
                self._group(name)
            for name, variable in variables.items():
                self._put(name, variable)

        self._ranks.on_root(on_root)

    def reopen(self) -> Checkpoint | None:
        """Take over an existing store; None if it has no complete iteration."""

        def on_root() -> Checkpoint | None:
            self._lock = lock.acquire(self._path)
            attributes = layout.read_attributes(self._path)
            if "checkpoint" not in attributes:
                self.close()
                return None
            root = zarr.open_group(self._path, mode="r+", use_consolidated=True)
            for name, member in root.members(max_depth=None):
                self._members[name] = member.metadata.to_dict()
                if isinstance(member, zarr.Array):
                    self._arrays[name] = member
                else:
                    self._members[name].pop("consolidated_metadata", None)
            return Checkpoint(attributes, self._arrays[_slot(attributes["iterations"])][:])

        checkpoint = self._ranks.on_root(on_root)
        self.attributes = {} if checkpoint is None else dict(checkpoint.attributes)
        return checkpoint

    @ledger.timed("store")
    def append(
        self, iteration: int, rows: Mapping[str, Variable], predicted: Variable, vectors: Floats
    ) -> None:
        """Add rank 0's `rows` and checkpoint `vectors`, and every rank's `predicted` data."""
        count = self.attributes["used"]
        # The chunks do not depend on the number of ranks, so any number can resume.
        chunk = int(np.clip(-(-count // 8), 256, 2**14))

        @ledger.timed("store")
        def on_root() -> Any:
            for name, row in {**rows, "iteration": Variable((), np.array(iteration))}.items():
                self._grown(name, row, np.shape(row.values), iteration)[iteration] = row.values
            slot = _slot(iteration)
            self._put(slot, Variable((f"{Path(slot).name}_vector", "parameter"), vectors))
            return self._grown(_PREDICTED, predicted, (count,), iteration, chunk).metadata.to_dict()

        metadata = self._ranks.on_root(on_root)
        start, values = self._whole_chunks(predicted.values, chunk, count)
        if len(values):
            store = zarr.storage.StorePath(zarr.storage.LocalStore(self._path), _PREDICTED)
            zarr.Array.from_dict(store, metadata)[iteration, start : start + len(values)] = values

    def add(self, variables: Mapping[str, Variable]) -> None:
        """Rank 0's results that belong to the final model."""

        def on_root() -> None:
            for name, variable in variables.items():
                self._put(name, variable)

        self._ranks.on_root(on_root)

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
            zarr.create_group(self._path, path=name, overwrite=True)
            self._members[name] = {"zarr_format": 3, "node_type": "group", "attributes": {}}

    def _new(
        self, name: str, variable: Variable, shape: tuple[int, ...], chunks: tuple[int, ...]
    ) -> Any:
        self._group(name.rpartition("/")[0])
        dtype = np.asarray(variable.values).dtype
        # A stale description would be refused; its chunks are simply written over.
        (self._path / name / "zarr.json").unlink(missing_ok=True)
        array = zarr.create_array(
            self._path / name,
            shape=shape,
            chunks=chunks,
            dtype=str if dtype.kind == "U" else dtype,
            fill_value=np.nan if dtype.kind == "f" else None,
            dimension_names=("iteration",) * (len(shape) - len(variable.dims)) + variable.dims,
            attributes={"units": variable.unit} if variable.unit else {},
        )
        self._arrays[name], self._members[name] = array, array.metadata.to_dict()
        return array

    def _put(self, name: str, variable: Variable) -> None:
        shape = np.shape(variable.values)
        self._new(name, variable, shape, _chunks(shape))[...] = variable.values

    def _grown(
        self, name: str, row: Variable, shape: tuple[int, ...], iteration: int, chunk: int = 0
    ) -> Any:
        if name not in self._arrays:
            chunks = (1, chunk) if chunk else (1, *_chunks(shape)) if shape else (1024,)
            return self._new(name, row, (iteration + 1, *shape), chunks)
        array = self._arrays[name]
        array.resize((iteration + 1, *shape))
        self._members[name] = array.metadata.to_dict()
        return array


def _slot(iteration: int) -> str:
    """Checkpoints alternate, so that the last complete one survives the writing of the next."""
    return "checkpoint/odd" if iteration % 2 else "checkpoint/even"


def _chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    inner = [max(1, min(size, _CHUNK)) for size in shape[1:]]
    return (max(1, min(shape[0], _CHUNK // int(np.prod(inner)))), *inner) if shape else ()
