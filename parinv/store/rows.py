"""Reading one row of an array that this release wrote, without the start-up of Zarr."""

import numpy as np

from parinv.arrays import Floats
from parinv.store.chunks import file_of
from parinv.store.snapshot import Snapshot


def row_of(store: Snapshot, name: str, row: int) -> Floats:
    """Of a two-dimensional array of doubles. Its chunks are proved."""
    member = store.members[name]
    size, (height, width) = member["shape"][1], member["chunk_grid"]["configuration"]["chunk_shape"]
    files = (file_of([row // height, number]) for number in range(-(-size // width)))
    chunks = (np.frombuffer(store.chunk(name, file)[:-4], "<f8") for file in files)
    return np.concatenate([chunk.reshape(height, width)[row % height] for chunk in chunks])[:size]
