"""The places in a table: which columns give them, and which way is up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parinv.arrays import Floats
from parinv.io.table import Table
from parinv.io.text import Text
from parinv.methods.earthquakes.formats import columns
from parinv.methods.earthquakes.formats.columns import DISTANCES, column_of, values
from parinv.methods.earthquakes.formats.parts import Part, geographic

_HEIGHTS = "values in a column such as 'elevation (m)' or 'depth (km)'"


class Axes(NamedTuple):
    """What the tables of one catalogue have in common.

    planar: x and y count, even beside degrees, since one of the tables has nothing else.
    down: a z in km is a depth, as associators have it. unit: of x, y and z, if they name none.
    """

    planar: bool = False
    down: bool = False
    unit: float = 1.0


class Places(NamedTuple):
    """points: (n, 3), with NaN for what is not given.

    by_z: the unit of a column z, in metres, if that alone gave the heights as upwards; else 0.
    """

    points: Floats
    burial: Floats
    on_globe: bool
    by_z: float


def owners_in(table: Table) -> tuple[str, ...]:
    return (*columns.OF_STATION, "") if columns.kind(table) == "stations" else columns.OF_EVENT


def _pair(table: Table, owners: Sequence[str], on_globe: bool) -> tuple[str, str] | None:
    names = (columns.LONGITUDE, columns.LATITUDE) if on_globe else (columns.X, columns.Y)
    east, north = (column_of(table, owners, own) for own in names)
    return (east, north) if east and north else None


def _is_pyocto(table: Table) -> bool:
    return all(name in table for name in ("idx", "time", "x", "y", "z", "picks"))


def axes_of(tables: Sequence[Table]) -> Axes:
    forms = [[_pair(t, owners_in(t), on_globe) for on_globe in (True, False)] for t in tables]
    unit = 1000.0 if any(map(_is_pyocto, tables)) else 1.0
    down = False
    for table in tables:
        if columns.kind(table) == "events" and "z" in table:
            heights = values(table, "z")
            deep = (heights > 0).sum() > (heights < 0).sum()
            down |= _is_pyocto(table) or (table.unit("z") == "km" and bool(deep))
    return Axes(any(plane and not globe for globe, plane in forms), down, unit)


def places(table: Table, owners: Sequence[str], axes: Axes, part: Part) -> Places | None:
    """Of the stations or events that columns with these prefixes describe."""
    degrees, plane = _pair(table, owners, True), _pair(table, owners, False)
    on_globe = degrees is not None and not (axes.planar and plane)
    if (names := degrees if on_globe else plane) is None:
        return None
    east, north = (values(table, n) if on_globe else _length(table, n, axes.unit) for n in names)
    of_stations = columns.OF_STATION[0] in owners
    heights, burial, by_z = _heights(table, owners, axes, of_stations, part)
    if not of_stations and np.isnan(heights).all() and not np.isnan(east).all():
        part.warnings.append(
            f"{table.text.path.name} has no {_HEIGHTS}, so its events have no depth to start from."
        )
    points = np.column_stack([east, north, heights])
    table.block().positions(np.where(np.isnan(points), 0, points))
    if on_globe and (odd := (np.abs(points) > (360, 90, 1e6)).any(axis=1)).any():
        geographic(table.text, int(table.lines[odd.argmax()]), *points[odd.argmax()])
    points[np.isnan(east + north)] = np.nan
    return Places(points, burial, on_globe, by_z)


def _length(table: Table, name: str, unit: float = 1.0) -> Floats:
    return values(table, name, DISTANCES | {"": unit})


def _heights(
    table: Table, owners: Sequence[str], axes: Axes, of_stations: bool, part: Part
) -> tuple[Floats, Floats, float]:
    """The elevations, how far below the ground they are, and `Places.by_z`."""
    file, none = table.text.path.name, np.zeros(len(table.lines))
    kinds = (["sensorelevation", *columns.ELEVATION], columns.DEPTH, ["z"], columns.BURIAL)
    up, down, z, under = (column_of(table, owners, names) for names in kinds)
    burial = np.nan_to_num(_length(table, under)) if under and of_stations else none
    if up:
        given = heights = _length(table, up)
        if down and not _agree(table, down, -heights):
            if not of_stations:
                raise _disagreement(table, up, down)
            under, burial = under or down, burial if under else np.nan_to_num(_length(table, down))
        if under and burial.any() and not up.endswith("sensorelevation"):
            heights = heights - burial
            unit = "" if table.unit(under) else ", in metres,"
            part.notes.append(f"In {file}, sensors lie by '{under}'{unit} below '{up}'.")
        if of_stations and not table.unit(up):
            part.warnings += doubts_of_heights(table.text, given)
    elif down:
        given = heights = -_length(table, down, _unit_of_depth(table, down, z))
    elif z:
        size = DISTANCES.get(table.unit(z), 1.0) if table.unit(z) else axes.unit
        if axes.down and size == 1000:
            part.notes.append(f"In {file}, z is a depth in km, as associators write it.")
            return -_length(table, z, size), burial, 0
        return _length(table, z, axes.unit), burial, size
    elif of_stations:
        part.warnings.append(f"{file} has no {_HEIGHTS}, so its stations are put at 0 m.")
        return none, burial, 0
    else:
        return none * np.nan, burial, 0
    if z and not any(_agree(table, z, sign * own) for sign in (1, -1) for own in (given, heights)):
        raise _disagreement(table, up or down or "", z)
    return heights, burial, 0


def _agree(table: Table, name: str, metres: Floats) -> bool:
    """But for rounding. Without a unit, the column may be in m or in km."""
    sizes = [DISTANCES.get(table.unit(name), 1.0)] if table.unit(name) else [1.0, 1000.0]
    return any(
        not (np.abs(_length(table, name, size) - metres) > max(1, 0.051 * size)).any()
        for size in sizes
    )


def _disagreement(table: Table, first: str, second: str) -> Exception:
    cause = f"the columns '{first}' and '{second}' give different heights: remove or rename one"
    return table.text.error(table.heading, cause)


def _unit_of_depth(table: Table, name: str, z: str | None) -> float:
    """Where the heading names none: km and m are both common, so it is never guessed."""
    if table.unit(name) or _is_pyocto(table) or "magtype" in table:  # the last is ComCat's
        return 1000.0
    if z and table.unit(z):
        for size in (1000.0, 1.0):
            if np.allclose(np.abs(_length(table, z)), size * np.abs(values(table, name)), 0.01):
                return size
    raise table.text.error(table.heading, "name the unit of depth, as in 'depth (km)'")


def doubts_of_heights(text: Text, heights: Sequence[float] | Floats) -> list[str]:
    """For stations whose elevations are taken to be in metres."""
    given = np.nan_to_num(heights)
    if len(given) > 2 and np.abs(given).max() < 9 and (np.abs(given - given.round(2)) > 1e-6).any():
        return [f"The elevations in {text.path.name} look like km, but were read as metres."]
    if count := np.isin(given, (-999, -9999)).sum():
        return [
            f"{text.path.name} has an elevation of -999 or -9999, as if it were missing, in "
            f"{count} of its rows. It was kept: correct it in the file."
        ]
    return []
