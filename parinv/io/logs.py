"""Borehole logs from a table: a row for each interval or sample."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.io import foreign
from parinv.io.table import LENGTHS, Table, name_and_unit
from parinv.io.text import Text

_NAMES = ("borehole", "hole", "holeid", "bhid", "bh", "well", "name", "id")
_LABELS = ("label", "lithology", "litho", "geology", "unit", "layer", "material", "description")
_TOPS = ("from", "top", "depthfrom", "fromdepth", "depthtop", "topdepth")
_BOTTOMS = ("to", "bottom", "base", "depthto", "todepth", "depthbottom", "bottomdepth")
_HEIGHTS = ("elevation", "z", "collar")
_PLACES = {
    "degrees": (("longitude", "lon"), ("latitude", "lat")),
    "map": (("easting", "east"), ("northing", "north")),
    "own": (("x", "distance", "chainage"), ("y",)),
}
_ALIASES = {"resistivity": ("rho", "res"), "velocity": ("vp", "v"), "vp": ("velocity",)}
_FACTORS = {"m/s": {"km/s": 1e3, "ft/s": 0.3048}, "kg/m3": {"g/cm3": 1e3, "g/cc": 1e3}}
Kind = Literal["degrees", "map", "own"]


@frozen(eq=False)
class Log:
    """One upright hole. place: x, or two coordinates of the `kind` that its headings say.

    ends: (rows, 2) the top and bottom of each interval; equal for a sample.
    elevations: whether `ends` are elevations. Else they are depths, under `collar` if not NaN.
    labels: by row; "" for none. values: by the name of a class.
    """

    name: str
    place: Floats
    kind: Kind
    ends: Floats
    elevations: bool
    collar: float
    labels: Sequence[str]
    values: Mapping[str, Floats]


def read_logs(path: Path, units: Mapping[str, str]) -> list[Log]:
    """units: of the model's classes, by name. A column `value` is of the first."""
    foreign.refuse_binary(path)
    text = Text.read(path)
    first = {name for names, _ in _PLACES.values() for name in names}
    vertical = {*_TOPS, *_HEIGHTS, "depth"}
    table = Table.find(text, lambda names: bool(names & first and names & vertical))
    if table is None:
        raise text.error(
            None,
            "borehole logs need headings: x, or easting and northing; from and to, or depth; "
            "and a label or a value",
        )
    kind, places = _places(table)
    ends, elevations, collars = _ends(table)
    heading = table.first_of(*_NAMES)
    names = _words(table, heading) if heading else [""] * len(ends)
    column = table.first_of(*_LABELS)
    labels = np.array(_words(table, column) if column else [""] * len(ends))
    values = _values(table, units)
    if column is None and not values:
        wanted = ", ".join(["label", "value", *units])
        raise text.error(table.heading, f"the logs have nothing to draw: add one of {wanted}")
    return [
        Log(
            names[rows[0]],
            places[rows[0]],
            kind,
            ends[rows],
            elevations,
            float(collars[rows[0]]),
            labels[rows].tolist(),
            {name: column[rows] for name, column in values.items()},
        )
        for rows in _holes(table, names, places)
    ]


def _words(table: Table, column: str) -> list[str]:
    """`clay` is spelt as the `Clay` before it. Control characters would spoil an SVG."""
    spelt: dict[str, str] = {}
    words = ("".join(filter(str.isprintable, word)) for word in table.strings(column))
    return [spelt.setdefault(word.casefold(), word) for word in words]


def _places(table: Table) -> tuple[Kind, Floats]:
    kind: Kind
    for kind in ("map", "degrees", "own"):
        units = None if kind == "degrees" else LENGTHS
        first, second = (table.column(*names, units=units) for names in _PLACES[kind])
        if first is not None and (second is not None or kind == "own"):
            return kind, np.column_stack([c for c in (first, second) if c is not None])
    raise table.text.error(table.heading, "an easting needs a northing, and a longitude a latitude")


def _ends(table: Table) -> tuple[Floats, bool, Floats]:
    """And whether they are elevations, and the elevation of each row's collar."""
    top, bottom, depth, height = (
        table.column(*names, units=LENGTHS) for names in (_TOPS, _BOTTOMS, ["depth"], _HEIGHTS)
    )
    if (top is None) != (bottom is None):
        raise table.text.error(table.heading, "an interval needs both 'from' and 'to'")
    sampled = height if depth is None else depth
    ends = np.array([sampled, sampled] if top is None else [top, bottom]).T
    # Depths grow downwards, so tops that all exceed their bottoms are elevations.
    elevations = depth is None if top is None else bool((ends[:, 0] > ends[:, 1]).all())
    faults = {
        "this row has no depth": ~np.isfinite(ends).all(axis=1),
        "this interval ends above its top": (ends[:, 0] > ends[:, 1]) & (not elevations),
        "a depth cannot be negative; name elevations 'elevation'": (ends[:, 0] < 0)
        & (not elevations),
    }
    for cause, rows in faults.items():
        if rows.any():
            raise table.text.error(int(table.lines[rows.argmax()]), cause)
    return ends, elevations, np.full(len(ends), np.nan) if height is None or elevations else height


def _values(table: Table, units: Mapping[str, str]) -> dict[str, Floats]:
    found = {}
    for number, (name, unit) in enumerate(units.items()):
        heading, plain = name_and_unit(f"{name} ({unit})")
        names = heading, *_ALIASES.get(name, ()), *["value"] * (number == 0)
        factors = {"": 1.0, plain: 1.0, **_FACTORS.get(plain, {})}
        if (column := table.column(*names, units=factors)) is not None:
            found[name] = column
    return found


def _holes(table: Table, names: Sequence[str], places: Floats) -> list[list[int]]:
    """The rows of each. One that leaves out the name or the place goes on with its hole."""
    holes: dict[object, list[int]] = {}
    key: object = None
    for row, (name, place) in enumerate(zip(names, places, strict=True)):
        placed = bool(np.isfinite(place).all())
        moved = placed and (key is None or not np.allclose(place, places[holes[key][0]], 0, 1e-6))
        key = name or (tuple(place) if moved else key)
        if key not in holes and not placed:
            raise table.text.error(int(table.lines[row]), "this borehole has no position")
        rows = holes.setdefault(key, [])
        if rows and placed and not np.allclose(place, places[rows[0]], 0, 1e-6):
            cause = f"{name} is at another place than before; only upright holes are drawn"
            raise table.text.error(int(table.lines[row]), cause)
        rows.append(row)
    return list(holes.values())
