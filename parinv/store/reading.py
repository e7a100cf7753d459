"""A snapshot as a store of the zarr package, which then reads nothing that is not proved."""

import asyncio
import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.abc.store import ByteRequest
from zarr.core.buffer import Buffer, BufferPrototype, default_buffer_prototype
from zarr.storage import LocalStore

from parinv.store.layout import DESCRIPTION, root_document
from parinv.store.snapshot import Snapshot
from parinv.store.variables import Variable


class ProvedStore(LocalStore):
    """Being an object, it also keeps Zarr and xarray from taking a path for a URL."""

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(Path(snapshot.path), read_only=True)
        self._snapshot = snapshot
        self._token = os.urandom(16)

    def __dask_tokenize__(self) -> bytes:
        """Dask would pickle the whole snapshot for each group, to name its arrays."""
        return self._token

    async def get(
        self,
        key: str,
        prototype: BufferPrototype | None = None,
        byte_range: ByteRequest | None = None,
    ) -> Buffer | None:
        snapshot, (name, _, file) = self._snapshot, key.rpartition("/")
        if key == DESCRIPTION:
            content = json.dumps(root_document(snapshot.attributes, snapshot.members)).encode()
        elif file == DESCRIPTION and name in snapshot.members:
            content = json.dumps(snapshot.members[name]).encode()
        elif snapshot.vouches_for(name) and file.partition(".")[0] == "c":
            content = await asyncio.to_thread(snapshot.chunk, name, file)
        else:
            return await super().get(key, prototype, byte_range)
        return (prototype or default_buffer_prototype()).buffer.from_bytes(content)


def open_array(snapshot: Snapshot, name: str) -> Any:
    return zarr.open_array(ProvedStore(snapshot), path=name, mode="r", zarr_format=3)


def read_variable(snapshot: Snapshot, name: str, row: int | None = None) -> Variable:
    """A whole array, or one iteration of it."""
    array = open_array(snapshot, name)
    values = np.asarray(array[... if row is None else row])
    if values.dtype.kind in "OT":
        values = np.array(values.tolist(), str)
    dims = tuple(array.metadata.dimension_names or ())[row is not None :]
    return Variable(dims, values, array.attrs.get("units", ""))
