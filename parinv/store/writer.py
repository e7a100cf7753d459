"""Writing a store, an iteration at a time, from all ranks."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.files import sync
from parinv.frozen import frozen
from parinv.runtime import timing
from parinv.runtime.ranks import Ranks
from parinv.store import chunks, layout, lock, replacing
from parinv.store.disk import Batch, draft_of
from parinv.store.folder import PREDICTED, Folder, predicted_array
from parinv.store.resuming import Checkpoint, Resumption, last_attributes
from parinv.store.snapshot import listed, no_store
from parinv.store.variables import Variable


@frozen
class Reopened:
    """attributes: as the run left them. damage: in words, or nothing.
    checkpoint: of the last sound iteration, if there is one."""

    attributes: dict[str, Any]
    damage: str = ""
    checkpoint: Checkpoint | None = None
    members: frozenset[str] = frozenset()


def check_output(path: Path, overwrite: bool, resume: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse at once, before any work, what `Writer` would have to refuse later."""
    if overwrite and resume:
        raise InputError("--overwrite and --resume exclude each other")
    if path.is_dir() and _is_blank(path):
        pass
    elif resume and not last_attributes(path):
        raise no_store(path)
    elif path.exists() and not layout.is_store(path):
        raise InputError.at(path, None, "it exists and is not a parinv store; choose another -o")
    elif path.exists() and not (overwrite or resume):
        cause = "the store exists; add --overwrite to replace it or --resume to continue it"
        raise InputError.at(path, None, cause)
    if lock.is_locked(path):
        raise InputError.at(path, None, "another run is writing to this store")
    for file in inputs:
        if any(file.resolve().is_relative_to((path / name).resolve()) for name in layout.OWN):
            cause = f"this input lies among the arrays of {path}, where the run would delete it"
            raise InputError.at(file, None, cause)


def _is_blank(folder: Path) -> bool:
    """Empty, or but for what a run leaves if it is killed before its first commit."""
    drafts = (draft_of(Path(name)) for name in (layout.DESCRIPTION, layout.LEDGER))
    leftovers = {*map(Path, (layout.PRIVATE, layout.LOCK, layout.LEDGER)), *drafts}
    return all(found.relative_to(folder) in leftovers for found in folder.rglob("*"))


class Writer:
    """Collective. Nothing written counts until `commit`, which rank 0 makes last."""

    def __init__(self, path: Path, ranks: Ranks, rows: slice) -> None:
        self._path, self._ranks, self._rows = path, ranks, rows
        self._lock: IO[bytes] | None = None
        self._files = Batch(path)
        self._folder = Folder(self._files)  # only rank 0's is used
        self._marks: list[list[int]] = []  # of this rank's predicted data, after their chunk
        self.attributes: dict[str, Any] = {}

    @property
    def is_aside(self) -> bool:
        """Whether an earlier store still stands in the place of this one."""
        return self._files.folder != self._path

    def create(
        self, attributes: Mapping[str, Any], variables: Mapping[str, Variable], overwrite: bool
    ) -> None:
        """A store with what never changes. `variables` are named `group/array`.

        A store that is there stays as it is until the new one has an iteration or has ended.
        """
        self.attributes = dict(attributes)

        @timing.timed("store")
        def on_root() -> Path:
            try:
                if self._lock is None:
                    self._path.mkdir(parents=True, exist_ok=True)
                    check_output(self._path, overwrite, resume=False)
                    self._lock = lock.acquire(self._path)
                    sync(self._path.resolve().parent)
                if layout.is_store(self._path):
                    self._files.folder = replacing.stage(self._path)
                # The root goes first, so what a kill leaves is still a parinv store.
                self._folder.commit(self.attributes)
            except OSError as error:
                cause = f"cannot write there: {error.strerror}"
                raise InputError.at(self._path, None, cause) from None
            for name in ("history", "model", "data", "mesh"):
                self._folder.group(name)
            for name, variable in variables.items():
                self._folder.put(name, variable)
            return self._files.folder

        self._files.folder = self._ranks.on_root(on_root)

    def reopen(self) -> Reopened:
        """Lock an existing store, and look at all of it. `go_on` or `create` must follow."""

        def on_root() -> Reopened:
            if not layout.is_store(self._path):
                return Reopened({})
            self._lock = lock.acquire(self._path)
            replacing.tidy(self._path)
            found = self._resumption = Resumption.of(self._path)
            latest, damage = found.latest, listed(found.faults)
            members = frozenset(latest.members)
            return Reopened(latest.attributes, damage, found.checkpoint(), members)

        return self._ranks.on_root(on_root)

    def go_on(self, attributes: Mapping[str, Any], constants: Mapping[str, Variable]) -> None:
        """From the checkpoint, without what belonged to the final model. `constants` are the
        variables of `create`, in case some are lost."""
        self.attributes = dict(attributes)

        @timing.timed("store")
        def on_root() -> None:
            if self._resumption.latest.ledger is None:
                self._files.folder = replacing.stage(self._path)
                self._folder = self._resumption.copied(self._files, constants)
            else:
                self._folder = self._resumption.in_place(self._files, constants)
            self._commit(in_place=True)
            self._folder.tidy()

        self._ranks.on_root(on_root)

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
        data = predicted_array(predicted, iteration, count)
        description = data.description()
        if self._ranks.rank == 0:
            for name, row in {**rows, "iteration": Variable((), np.array(iteration))}.items():
                self._folder.add_row(name, row, iteration)
            self._checkpoint(iteration, vectors, weights)
            self._folder.describe(PREDICTED, description)
        start, values = self._whole_chunks(predicted.values, data.chunks[1], count)
        for file, content in data.files(values[None], (iteration, start)):
            self._files.put(f"{PREDICTED}/{file}", content)
            mark = chunks.mark_of(description, file, content)
            self._marks.append([*chunks.numbers_of(file), *mark])

    @timing.timed("store")
    def add(self, variables: Mapping[str, Variable]) -> None:
        """Rank 0's results that belong to the final model."""
        for name, variable in variables.items() if self._ranks.rank == 0 else ():
            self._folder.put(name, variable)

    def add_rows(self, dim: str, count: int, rows: Iterable[Mapping[str, Variable]]) -> None:
        """Likewise, for arrays that are too large to hold whole. For rank 0 alone."""
        for number, variables in enumerate(rows):
            for name, variable in variables.items():
                self._folder.put_row(name, variable, dim, number, count)

    def amend(self, **attributes: Any) -> None:
        """Commit attributes from rank 0 alone, while the others are at work of their own."""
        self.attributes |= attributes
        self._commit(in_place=True)

    def commit(self, **attributes: Any) -> None:
        with timing.timed("store"):
            self._files.finish()
        # Once rank 0 has the marks, every rank's chunks are on the disk.
        marks = self._ranks.concatenate_to_root(np.array(self._marks, float).reshape(-1, 4))
        self._marks = []
        self.attributes |= attributes
        has_result = self.attributes["iterations"] > 0 or self.attributes["status"] != "running"
        has_result |= bool({"parts", "members"} & self.attributes.keys())

        @timing.timed("store")
        def on_root() -> None:
            for *numbers, length, checksum in marks.astype(int).tolist():
                self._folder.mark(PREDICTED, {chunks.file_of(numbers): [length, checksum]})
            self._commit(in_place=has_result)

        self._ranks.on_root(on_root)
        self._files.folder = self._path if has_result else self._files.folder

    def close(self) -> None:
        """Not collective. A store left `running` and unlocked reads as interrupted."""
        self._files.close()
        if self._lock is not None:
            with suppress(OSError):  # the next run tidies too
                replacing.tidy(self._path)
            self._lock.close()

    def _commit(self, in_place: bool) -> None:
        self._folder.commit(self.attributes)
        if in_place and self.is_aside:
            replacing.move_in(self._path)
            self._files.folder = self._path

    def _checkpoint(self, iteration: int, vectors: Floats, weights: Floats | None) -> None:
        names = layout.checkpoint_names(iteration)
        self._folder.put(names[0], Variable((f"vector_{iteration}", "parameter"), vectors))
        if weights is not None:
            self._folder.put(names[1], Variable(("datum",), weights))
        before, now = (layout.kept_checkpoints(n) for n in (max(iteration - 1, 0), iteration))
        for old in set(before) - set(now):
            self._folder.forget(*layout.checkpoint_names(old))

    def _whole_chunks(self, values: Floats, chunk: int, count: int) -> tuple[int, Floats]:
        """The chunks that begin in this rank's rows. The last borrows from the ranks after it."""
        start, stop = self._rows.start, self._rows.stop
        first, last = (min(-(-row // chunk) * chunk, count) for row in (start, stop))
        head = np.arange(start, min(first, stop))
        lent = self._ranks.concatenate(np.column_stack([head, values[: len(head)]]))
        borrowed = lent[(lent[:, 0] >= max(stop, first)) & (lent[:, 0] < last), 1]
        return first, np.concatenate([values[len(head) :], borrowed])
