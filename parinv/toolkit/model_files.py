"""Models from tables, such as those that `parinv export` writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from parinv.arrays import Floats
from parinv.io.table import LENGTHS, Table, name_and_unit
from parinv.io.text import Text
from parinv.store.variables import axis_names

_TO_SI = {"km/s": 1e3, "m/ms": 1e3, "ft/s": 0.3048, "g/cm3": 1e3, "g/cc": 1e3, "ms/m": 1e-3}


def values_from(path: Path, names: Sequence[str], points: Floats) -> dict[str, Floats]:
    """Those of the named columns that the table has, in SI units, at the row nearest each point."""
    from scipy.spatial import KDTree

    text, axes = Text.read(path), axis_names(points.shape[1])
    plain = {name_and_unit(name)[0]: name for name in names}
    table = Table.find(text, lambda found: set(axes) <= found and bool(found & set(plain)), 1)
    if table is None:
        raise text.error(
            None, f"a model needs the columns {', '.join(axes)} and one of {', '.join(names)}"
        )
    places = np.column_stack([np.asarray(table.column(axis, units=LENGTHS)) for axis in axes])
    nearest = KDTree(table.block().positions(places)).query(points)[1]
    found = {}
    for column, name in plain.items():
        if (values := table.column(column)) is not None:
            values = values * _TO_SI.get(table.unit(column), 1)
            table.block().require((values >= 0) & (values < np.inf), f"{name} is {{}}", values)
            found[name] = np.maximum(values[nearest], 1e-30)
    return found
