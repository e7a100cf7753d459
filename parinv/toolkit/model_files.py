"""Models from tables, such as those that `parinv export` writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from parinv.arrays import Floats
from parinv.io.openings import is_large, openings_first
from parinv.io.table import LENGTHS, Table, name_and_unit
from parinv.io.text import Text
from parinv.store.variables import axis_names

_SPEEDS = {"m/s": 1, "m/sec": 1, "ms1": 1, "km/s": 1e3, "km/sec": 1e3, "m/ms": 1e3, "ft/s": 0.3048}
_SPEEDS |= {"m/us": 1e6, "m/ns": 1e9, "cm/ns": 1e7}
_IMPEDANCES = {"kg/m2/s": 1.0, "kg/m2s": 1.0, "rayl": 1.0, "mrayl": 1e6}
# By property, and in the spelling of `name_and_unit`.
_TO_SI: dict[str, Mapping[str, float]] = {
    **dict.fromkeys(("velocity", "vp", "vs"), _SPEEDS),
    **dict.fromkeys(("pimpedance", "simpedance"), _IMPEDANCES),
    "resistivity": dict.fromkeys(("ohmm", "ohmsm", "ohmmeter", "ohmmetre", "ohm", "ohm/m"), 1.0)
    | {"kohmm": 1e3, "ohmcm": 0.01, "ohmft": 0.3048},
    "conductivity": {"s/m": 1.0, "ms/m": 1e-3, "ds/m": 0.1, "ms/cm": 0.1, "us/cm": 1e-4},
    "chargeability": {"mv/v": 1.0, "v/v": 1e3, "%": 10.0},
    "phase": {"mrad": 1.0, "rad": 1e3, "deg": 1e3 * np.pi / 180},
    "density": {"kg/m3": 1.0, "g/cm3": 1e3, "g/cc": 1e3, "t/m3": 1e3},
}


def refuse_if_no_model(path: Path) -> None:
    """For a large file, before time is spent on the mesh that `values_from` needs."""
    if is_large(path) and not Table.find(text := Text.opening(path), lambda found: "z" in found, 1):
        raise text.error(None, "a model needs the columns of its coordinates, such as x and z")


def values_from(path: Path, names: Sequence[str], points: Floats) -> dict[str, Floats]:
    """Those of the named columns that the table has, in SI units, at the row nearest each point."""
    return openings_first(lambda: _values_from(path, names, points))


def _values_from(path: Path, names: Sequence[str], points: Floats) -> dict[str, Floats]:
    text, axes = Text.read(path), axis_names(points.shape[1])
    plain = {name_and_unit(name)[0]: name for name in names}
    table = Table.find(text, lambda found: set(axes) <= found and bool(found & set(plain)), 1)
    if table is None:
        raise text.malformed(
            None, f"a model needs the columns {', '.join(axes)} and one of {', '.join(names)}"
        )
    from scipy.spatial import KDTree

    places = np.column_stack([np.asarray(table.column(axis, units=LENGTHS)) for axis in axes])
    nearest = KDTree(table.block().positions(places)).query(points)[1]
    found = {}
    for column, name in plain.items():
        # The units of a new method's property are not known here, so they are taken as they are.
        units = {"": 1.0, **_TO_SI[column]} if column in _TO_SI else None
        if (values := table.column(column, units=units)) is not None:
            table.block().require((values >= 0) & (values < np.inf), f"{name} is {{}}", values)
            found[name] = np.maximum(values[nearest], 1e-30)
    return found
