"""Zarr v3 arrays as plain files: a description, and uncompressed chunks.

The zarr package is not used to write them, since importing it and going through its event loop
take about a quarter of the time of a small inversion; and doubles hardly compress. It does read
them, but for `read_run`, which takes a part of a chunk where zarr would load all of it.
"""

import itertools
import json
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.store.variables import Variable

_CHUNK = 2**17  # values
_FILLS = {"f": "NaN", "b": False, "U": ""}
_BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
_KEYS = {"name": "default", "configuration": {"separator": "."}}
GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}


def chunks_for(shape: Sequence[int]) -> tuple[int, ...]:
    """Whole rows, and equal parts of the longest axis that does not fit."""
    chunks: list[int] = []
    for size in reversed(shape):
        parts = -(-max(size, 1) // max(1, _CHUNK // int(np.prod(chunks))))
        chunks.insert(0, -(-max(size, 1) // parts))
    return tuple(chunks)


def put_file(path: Path, content: bytes) -> None:
    """Whole or not at all, whenever the process is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.partial")
    draft.write_bytes(content)
    draft.replace(path)


def put_description(folder: Path, description: dict[str, Any]) -> None:
    put_file(folder / "zarr.json", json.dumps(description).encode())


@dataclass(frozen=True)
class Array:
    """Of a variable; with one axis more in `shape` than it has, of its rows by iteration."""

    folder: Path
    variable: Variable
    shape: tuple[int, ...]
    chunks: tuple[int, ...]

    def description(self) -> dict[str, Any]:
        dtype, dims = self.variable.values.dtype, self.variable.dims
        text = dtype.kind == "U"
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": [int(size) for size in self.shape],
            "data_type": "string" if text else dtype.name,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(self.chunks)}},
            "chunk_key_encoding": _KEYS,
            "fill_value": _FILLS.get(dtype.kind, 0),
            "codecs": [{"name": "vlen-utf8", "configuration": {}} if text else _BYTES],
            "dimension_names": ["iteration"] * (len(self.shape) - len(dims)) + list(dims),
            "attributes": {"units": self.variable.unit} if self.variable.unit else {},
        }

    def write(self, values: Floats, origin: Sequence[int] = ()) -> None:
        """`values` begin at the corner of a chunk; what they leave of their last ones is zero."""
        origin = origin or [0] * values.ndim
        starts = [range(0, n, step) for n, step in zip(values.shape, self.chunks, strict=True)]
        for corner in itertools.product(*starts):
            part = values[tuple(map(slice, corner, np.add(corner, self.chunks)))]
            chunk = np.zeros(self.chunks, values.dtype.newbyteorder("<"))
            chunk[tuple(map(slice, part.shape))] = part
            numbers = np.add(corner, origin) // self.chunks
            put_file(_chunk_file(self.folder, numbers), _encoded(chunk))


def read_run(folder: Path, row: tuple[int, ...], start: int, stop: int) -> Floats:
    """Part of the last axis of a row of doubles, without reading the rest of its chunks."""
    description = json.loads((folder / "zarr.json").read_bytes())
    *others, size = description["chunk_grid"]["configuration"]["chunk_shape"]
    ours = {"data_type": "float64", "codecs": [_BYTES], "chunk_key_encoding": _KEYS}
    if not ours.items() <= description.items() or set(others) - {1}:  # saved by another program
        import zarr

        array: Any = zarr.open_array(folder, mode="r")
        return np.asarray(array[(*row, slice(start, stop))])
    edges = [start, *range(start - start % size + size, stop, size), stop]
    return np.concatenate(
        [
            np.fromfile(_chunk_file(folder, [*row, a // size]), "<f8", b - a, offset=a % size * 8)
            for a, b in itertools.pairwise(edges)
        ]
    )


def _chunk_file(folder: Path, numbers: Iterable[int]) -> Path:
    return folder / ".".join(["c", *map(str, numbers)])


def _encoded(chunk: Floats) -> bytes:
    if chunk.dtype.kind != "U":
        return chunk.tobytes()
    texts = [text.encode(errors="replace") for text in chunk.flat]
    return struct.pack("<I", len(texts)) + b"".join(struct.pack("<I", len(t)) + t for t in texts)
