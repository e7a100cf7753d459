"""A store's model in the formats of other programs."""

from os import PathLike
from pathlib import Path

import numpy as np

from parinv.errors import InputError
from parinv.files import replacing
from parinv.post.result import Result
from parinv.store.variables import axis_names


def export(store: str | PathLike[str], file: str | PathLike[str], *, padding: bool = False) -> Path:
    """Write the last model as CSV: cell centres, z up, then properties in SI units.

    Cells outside the region of interest are left out unless `padding` is set.
    """
    path = Path(file)
    if path.suffix.lower() != ".csv":
        raise InputError.at(path, None, "the name must end in .csv")
    result = Result.open(store)
    if result.mesh is None:
        raise InputError.at(store, None, "its model has no mesh; read it with parinv.open_store")
    names = [*axis_names(result.mesh.dimension), *result.fields]
    table = np.column_stack([result.model[name] for name in names])[result.mesh.core | padding]
    with replacing(path) as draft:
        np.savetxt(draft, table, fmt="%.12g", delimiter=",", header=",".join(names), comments="")
    return path
