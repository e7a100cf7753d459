"""Rank 0's part in writing a store: arrays, the ledger and the root document."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from parinv.files import sync
from parinv.store import arrays, chunks, layout
from parinv.store.disk import Batch, put_file
from parinv.store.ledger import Change, Contents, LedgerWriter
from parinv.store.variables import Variable

_HISTORY_CHUNK = 256  # iterations
PREDICTED = "data/predicted"


def predicted_array(like: Variable, iteration: int, count: int) -> arrays.Array:
    """Its chunks do not depend on the number of ranks, so any number can resume."""
    chunk = int(np.clip(-(-count // 8), 256, 2**14))
    return arrays.Array(like, (iteration + 1, count), (1, chunk))


class Folder:
    """Nothing written counts until `commit`, and nothing that counts is changed before it.

    held, length: what the ledger that is continued holds, and its bytes.
    """

    def __init__(self, files: Batch, held: Contents | None = None, length: int = 0) -> None:
        self._files, self._held, self._change = files, held or Contents(), Change()
        self._members, self._length = self._held.members, length
        self._ledger: LedgerWriter | None = None
        # What a user has added with Zarr stays in the root, though not in the ledger.
        self.foreign: tuple[dict[str, Any], dict[str, Any]] = ({}, {})

    def group(self, name: str) -> None:
        if name and name not in self._members:
            shutil.rmtree(self._files.folder / name, ignore_errors=True)
            self.describe(name, arrays.GROUP)

    def describe(self, name: str, description: dict[str, Any]) -> None:
        self.group(name.rpartition("/")[0])
        self._put_description(name, description)
        if name not in self._members or not layout.by_iteration(description):
            self._change.members[name] = description
        self._members[name] = description

    def put(self, name: str, variable: Variable) -> None:
        shape = variable.values.shape
        self._write(name, arrays.Array(variable, shape, arrays.chunks_for(shape)), variable.values)

    def add_row(self, name: str, row: Variable, iteration: int) -> None:
        shape = row.values.shape
        if not shape:
            # A store of an earlier release may lack this number for its iterations so far.
            unknown = [np.nan] * iteration * (name not in self._members)
            self.add_numbers(name, Variable((), np.array([*unknown, row.values]), row.unit))
            return
        array = arrays.Array(row, (iteration + 1, *shape), (1, *arrays.chunks_for(shape)))
        array = predicted_array(row, iteration, *shape) if name == PREDICTED else array
        self._write(name, array, row.values[None], iteration)

    def put_row(self, name: str, row: Variable, dim: str, number: int, count: int) -> None:
        """One of the `count` rows along `dim`, which must all be put before the commit."""
        shape, whole = row.values.shape, replace(row, dims=(dim, *row.dims))
        array = arrays.Array(whole, (count, *shape), (1, *arrays.chunks_for(shape)))
        self._write(name, array, row.values[None], number)

    def add_numbers(self, name: str, more: Variable) -> None:
        """To an array of the history, whose last chunk is written again with each."""
        known = self._held.numbers.get(name, [])
        self._change.numbers[name] = more.values.tolist()
        first = len(known) - len(known) % _HISTORY_CHUNK
        self._write_numbers(name, more, first, [*known[first:], *more.values])

    def mark(self, name: str, marks: Mapping[str, chunks.Mark]) -> None:
        """Count in chunks that are written."""
        self._change.chunks.setdefault(name, {}).update(marks)

    def forget(self, *names: str) -> None:
        """Leave out these arrays and groups. Their files go after the commit."""
        gone = [name for name in self._members if {name, name.partition("/")[0]} & {*names}]
        self._change.gone_members += gone
        for name in gone:
            del self._members[name]

    def restore(self) -> None:
        """Write all that the ledger itself holds: the descriptions and the history."""
        for name, member in self._members.items():
            if layout.is_history(member):
                unit, kind = member["attributes"].get("units", ""), member["data_type"]
                like = Variable((), np.empty(0, kind), unit)
                self._write_numbers(name, like, 0, self._held.numbers[name])
            else:
                self._put_description(name, member)

    def tidy(self) -> None:
        """Remove the groups and checkpoints that a kill, or going back, has left unlisted."""
        folder = self._files.folder
        for path in [*(folder / name for name in layout.GROUPS), *folder.glob("checkpoint/*/")]:
            if path.relative_to(folder).as_posix() not in self._members | self.foreign[1]:
                shutil.rmtree(path, ignore_errors=True)

    def commit(self, attributes: Mapping[str, Any]) -> None:
        """The files reach the disk, then the ledger's line, and then the root document."""
        folder, held, change = self._files.folder, self._held, self._change
        attributes = {
            **attributes,
            "format": layout.FORMAT,
            "format_version": layout.FORMAT_VERSION,
        }
        attributes.pop("seal", None)
        change.gone_attributes = [key for key in held.attributes if key not in attributes]
        change.attributes = {
            key: value for key, value in attributes.items() if held.attributes.get(key, ()) != value
        }
        self._files.finish()
        if self._ledger is None:
            (folder / layout.PRIVATE).mkdir(exist_ok=True)
            self._ledger = LedgerWriter(folder, self._length)
            sync(folder / layout.PRIVATE)
            sync(folder)
        self._ledger.folder = folder
        held.apply(self._ledger.add(change))
        root = layout.root_document(
            self.foreign[0] | held.attributes | {"seal": held.seal()},
            self.foreign[1] | held.members,
        )
        put_file(folder / layout.DESCRIPTION, json.dumps(root).encode())
        sync(folder)
        self._ledger.done()
        for name in set(change.gone_members) - set(self._members):
            shutil.rmtree(folder / name, ignore_errors=True)
        self._change = Change()

    def _put_description(self, name: str, description: dict[str, Any]) -> None:
        """Readers take it from the root. This copy is for those that open an array by itself."""
        content, grows = json.dumps(description).encode(), layout.by_iteration(description)
        self._files.put_copy(f"{name}/{layout.DESCRIPTION}", content, in_place=grows)

    def _write_numbers(self, name: str, like: Variable, first: int, numbers: list[Any]) -> None:
        array = arrays.Array(like, (first + len(numbers),), (_HISTORY_CHUNK,))
        self._write(name, array, np.array(numbers, like.values.dtype), first)

    def _write(self, name: str, array: arrays.Array, values: Any, first: int = 0) -> None:
        self.describe(name, description := array.description())
        for file, content in array.files(values, (first, *[0] * (values.ndim - 1))[: values.ndim]):
            self._files.put(f"{name}/{file}", content)
            self.mark(name, {file: chunks.mark_of(description, file, content)})
