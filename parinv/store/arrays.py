"""Zarr v3 arrays as plain files: a description, and uncompressed chunks with checksums.

The zarr package reads them. It is not used to write them, since it does not sync its files, and
importing it and going through its event loop take about a quarter of the time of a small
inversion. Doubles hardly compress.
"""

import itertools
import math
import struct
from collections.abc import Iterator, Sequence
from operator import add, floordiv
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.store.chunks import CRC32C, KEYS, file_of, sealed
from parinv.store.variables import Variable

# Values. A reader needs a whole chunk to check any of it. A resumed run must find the same
# chunks, so another number is another format version.
_CHUNK = 2**15
_FILLS = {"f": "NaN", "b": False, "U": ""}
GROUP = {"zarr_format": 3, "node_type": "group", "attributes": {}}


def chunks_for(shape: Sequence[int]) -> tuple[int, ...]:
    """Whole rows, and equal parts of the longest axis that does not fit."""
    chunks: list[int] = []
    for size in reversed(shape):
        parts = -(-max(size, 1) // max(1, _CHUNK // math.prod(chunks)))
        chunks.insert(0, -(-max(size, 1) // parts))
    return tuple(chunks)


@frozen
class Array:
    """Of a variable; with one axis more in `shape` than it has, of its rows by iteration."""

    variable: Variable
    shape: tuple[int, ...]
    chunks: tuple[int, ...]

    def description(self) -> dict[str, Any]:
        dtype, dims = self.variable.values.dtype, self.variable.dims
        text = dtype.kind == "U"
        order = {"configuration": {"endian": "little"}} if dtype.itemsize > 1 else {}
        codec = {"name": "vlen-utf8", "configuration": {}} if text else {"name": "bytes", **order}
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": [int(size) for size in self.shape],
            "data_type": "string" if text else dtype.name,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(self.chunks)}},
            "chunk_key_encoding": KEYS,
            "fill_value": _FILLS.get(dtype.kind, 0),
            "codecs": [codec, CRC32C],
            "dimension_names": ["iteration"] * (len(self.shape) - len(dims)) + list(dims),
            "attributes": {"units": self.variable.unit} if self.variable.unit else {},
        }

    def files(self, values: Floats, origin: Sequence[int] = ()) -> Iterator[tuple[str, bytes]]:
        """`values` begin at the corner of a chunk; what they leave of their last ones is zero."""
        origin = origin or [0] * values.ndim
        starts = [range(0, n, step) for n, step in zip(values.shape, self.chunks, strict=True)]
        for corner in itertools.product(*starts):
            part = values[tuple(map(slice, corner, map(add, corner, self.chunks)))]
            chunk = np.zeros(self.chunks, values.dtype.newbyteorder("<"))
            chunk[tuple(map(slice, part.shape))] = part
            yield (
                file_of([*map(floordiv, map(add, corner, origin), self.chunks)]),
                sealed(_encoded(chunk)),
            )


def _encoded(chunk: Floats) -> bytes:
    if chunk.dtype.kind != "U":
        return chunk.tobytes()
    texts = [text.encode(errors="replace") for text in chunk.flat]
    return struct.pack("<I", len(texts)) + b"".join(struct.pack("<I", len(t)) + t for t in texts)
