"""Tables of points: electrodes or topography."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.io import point_headings as headings
from parinv.io.labels import counted, listed
from parinv.io.maps import Map, look_like_degrees
from parinv.io.rows import MOST_SENSORS, Block, Row, Rows, refuse_if_huge
from parinv.io.table import LENGTHS, Table
from parinv.io.text import Text, are_numbers, parse_number, shortened
from parinv.io.up_axis import judge

Role = Literal["electrodes", "ground"] | None
_HIGHEST = 2e4  # no elevation is, even in feet


@frozen(eq=False)
class Points:
    """positions: (P, 3) in metres; NaN for an electrode marked remote, and 0 along other `axes`.

    axes: those that the table has, such as "xz", or "z" for heights alone.
    role: what the job, its heading or its name says that it lists.
    hinted: only its name says so. Crews also call their list of electrodes `topo`.
    along: x is said to be the distance along a line.
    lines: the line or string of each point, if it names any.
    bare: it has no heading.
    """

    path: Path
    positions: Floats
    labels: list[str] | None = None
    buried: Bools | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    axes: str = "xyz"
    role: Role = None
    along: bool = False
    lines: list[str] | None = None
    bare: bool = False
    hinted: bool = False

    def __len__(self) -> int:
        return len(self.positions)

    def taking(self, rows: Ints) -> "Points":
        return replace(
            self,
            positions=self.positions[rows],
            labels=self.labels and [self.labels[row] for row in rows],
            buried=None if self.buried is None else self.buried[rows],
            lines=self.lines and [self.lines[row] for row in rows],
        )


def recognise(text: Text) -> bool:
    return has_heading(text) or _first_rows(text) is not None


def has_heading(text: Text) -> bool:
    return _table(text) is not None


def read(text: Text, y_is_elevation: bool | None = None, chart: Map | None = None) -> Points:
    table, chart = _table(text), chart or Map()
    if chart.in_degrees and y_is_elevation is None:
        y_is_elevation = False
    found = _without_heading(text) if table is None else _with_heading(table, y_is_elevation, chart)
    if table is None or "x" not in found.axes:
        refuse_if_huge(text)
    if table is None and "y" in found.axes:
        found = replace(found, positions=chart.in_metres(found.positions, text.path))
    name = text.path.stem.lower()
    roles: dict[Role, str] = {"electrodes": "ele[ck]", "ground": "topo|ground|terrain|dem\\b"}
    named = [role for role, word in roles.items() if re.search(word, name)]
    return found if found.role or len(named) != 1 else replace(found, role=named[0], hinted=True)


def _table(text: Text) -> Table | None:
    return Table.find(text, headings.name_points, most=1)


def _with_heading(table: Table, y_is_elevation: bool | None, chart: Map) -> Points:
    path = table.text.path

    def filled(names: Sequence[str]) -> str | None:
        return next((n for n in names if n in table and any(table.strings(n))), None)

    def column(name: str | None, in_metres: bool = True) -> Floats | None:
        return None if name is None else table.column(name, units=LENGTHS if in_metres else None)

    compass = "e" in table and "n" in table and not filled(headings.X)
    across, up = ("e", "n") if compass else (filled(headings.X), filled(headings.Y))
    globe = filled(headings.LONGITUDE), filled(headings.LATITUDE)
    degrees = all(globe) and not (across and up)
    x, y = (column(name, not degrees) for name in (globe if degrees else (across, up)))
    # A GIS writes zeros under Z for points that have their heights in another column.
    heights = [n for n in headings.Z if n in table and set("".join(table.strings(n))) - set("0.,")]
    z, depth = column(filled([*heights, *headings.Z])), column(filled(headings.DEPTH))
    label = filled([name for name in headings.LABEL if not (compass and name == "n")])
    if x is None and label == "station" and _are_distances(table.strings(label)):
        x, across, label = column(label), headings.ALONG[0], None
    if x is None and (y is not None or any(globe) or (z is None and depth is None) or not label):
        raise table.text.error(table.heading, "it has no column of x, or of longitude and latitude")
    notes: list[str] = []
    warnings: list[str] = []
    if depth is not None:
        z = -depth if z is None else z - depth
    empty, second = table.first_of(*headings.Z), y
    if x is not None and y is not None and up == "y" and not degrees:
        flat = z is None or (depth is None and not z.any())
        if flat and np.isfinite(x + y).all() and (np.ptp(y) > 0 or not empty):
            verdict = judge(x, y, y_is_elevation, usual=not empty)
            notes, warnings = [verdict.note] * (verdict.section or z is None), [*verdict.warnings]
            y, z = (None, y) if verdict.section else (y, z)
    mapped = degrees or (y is not None and np.abs(y).min() > _HIGHEST)
    if z is None or (z is second and not np.ptp(z)) or (mapped and not z.any()):
        known = {*headings.X, *headings.Y, *headings.LABEL, *headings.LINE, *headings.Z, *globe}
        others = [n for n in table.names if n and n not in (*known, "e", "buried", "remote")]
        others = [
            n
            for n in others
            if z is None or z is second or re.search(r"[.,]", "".join(table.strings(n)))
        ]
        if others := [n for n in others if are_numbers(table.text.words(table.strings(n)[0]))]:
            warnings.append(
                f"{path.name} gives no heights, unless they are under {', '.join(others)}: "
                "if so, head that column z."
            )
        elif empty and z is None:
            notes.append(f"The column {empty} of {path.name} is empty, so it gives no heights.")
    remote, buried = (column(filled([name]), False) for name in ("remote", "buried"))
    far = np.zeros(len(table.lines), bool) if remote is None else remote > 0
    labels = None if label is None else [" ".join(s.split()) for s in table.strings(label)]
    axes = dict(zip("xyz", (x, y, z), strict=True))
    positions = np.column_stack([np.zeros(len(far)) if v is None else v for v in axes.values()])
    gaps = np.flatnonzero(np.isnan(positions[:, 2]) & ~far)
    if len(gaps) and not filled(headings.LINE) and _fill_heights(positions, ~far):
        names = listed([(labels or counted(len(far)))[row] for row in gaps])
        said = f"{path.name} has no elevation for {names}, so the points on either side give it"
        # Levelling every few electrodes is usual, and leaving out just a few is not.
        if 2 * len(gaps) + 2 >= len(far):
            notes.append(f"{said}.")
        else:
            warnings.append(f"{said}: fill it in, unless the ground is even there.")
    for row, axis in np.argwhere(np.isnan(positions) & ~far[:, None])[:1]:
        name = f"'{shortened(labels[row])}'" if labels else row + 1
        cause = f"point {name} has no {('x', 'y', 'elevation')[axis]}: fill it in"
        raise table.text.error(int(table.lines[row]), cause)
    table.block().positions(np.where(far[:, None], 0, positions))
    positions[far] = np.nan
    if far.all():
        raise table.text.error(None, "all its points are marked remote")
    if y is not None:
        positions = (chart.from_degrees if degrees else chart.in_metres)(positions, path)
    listing = label in headings.ELECTRODE or x is None or "remote" in table or "buried" in table
    along, line = across in headings.ALONG and y is None, filled(headings.LINE)
    return Points(
        path,
        positions,
        labels,
        None if buried is None else buried > 0,
        tuple(notes),
        tuple(warnings),
        "".join(axis for axis, values in axes.items() if values is not None),
        "electrodes" if listing else None,
        along,
        None if line is None else table.strings(line),
    )


def _are_distances(stations: Sequence[str]) -> bool:
    """A leveller's stations are distances along the line, unless they count from 1."""
    return are_numbers(stations) and min(parse_number(s) or 0 for s in stations) != 1


def _fill_heights(positions: Floats, near: Bools) -> bool:
    """Interpolates those that are missing, in place, if the rows run along one line."""
    plan, heights = positions[near, :2] @ [1, 1j], positions[near, 2]
    along = np.abs(plan - plan[0])
    known = ~np.isnan(heights)
    if not (known[[0, -1]].all() and (np.diff(along) > 0).all()):
        return False
    positions[near, 2] = np.interp(along, along[known], heights[known])
    return True


def _numbers_in(row: Row) -> list[str]:
    """Those after a name and before a remark, either of which may be missing."""
    words = row.words[parse_number(row.words[0]) is None :]
    return words[: next((n for n, w in enumerate(words) if parse_number(w) is None), len(words))]


def _first_rows(text: Text) -> tuple[Rows, Row | None] | None:
    """The cursor at the count or the first point of a table without a heading, and its title."""
    rows, title = Rows(text, "!" if text.lines[0].lstrip().startswith("!") else "#"), None
    while (row := rows.next) and not are_numbers(row.words[:1]) and len(_numbers_in(row)) < 2:
        title = rows.take("")
    ahead = Rows(text, "#", rows.line)
    first = [ahead.take("") for _ in range(4) if ahead.next][1:]
    good = first and all(2 <= len(_numbers_in(row)) <= 4 for row in first[-2:])
    return (rows, title) if good else None


def _without_heading(text: Text) -> Points:
    """x z, x y z, or either after a number or name; perhaps after a count."""
    if (opening := _first_rows(text)) is None:
        raise text.malformed(None, "it is no table of points: give it a heading, such as x, y, z")
    cursor, title = opening
    count = None
    first = cursor.next
    if (
        first is not None
        and len(_numbers_in(first)) == 1
        and not are_numbers(first.words[2:3] or [""])
    ):
        count = cursor.count("points", 100 * MOST_SENSORS, 1)
    announced, rows = cursor.line, []
    while cursor.next is not None:
        rows.append(cursor.take(""))
    numbers = [_numbers_in(row) for row in rows]
    named = not are_numbers(rows[0].words[:1])
    for row, words in zip(rows, numbers, strict=True):
        alike = len(words) == len(numbers[0]) and are_numbers(row.words[:1]) != named
        if not (alike and 2 <= len(words) <= 4 - named):
            like = (
                f"{len(numbers[0])} values, like the first"
                if row is not rows[0]
                else "2 to 4 numbers"
            )
            raise cursor.unexpected(row, f"a point with {like}")
    if count not in (None, len(rows)):
        raise text.error(announced, f"{count} points are announced, but {len(rows)} follow")
    lines = [row.line for row in rows]
    values = text.numbers(lines, numbers)
    Block(text, np.array(lines), values).positions(values)
    if count is None and not named and _opens_as_ubc(values):
        note = f"{text.path.name} is taken as UBC topography, whose first row is no point."
        ground = np.insert(values[1:], 1, 0, axis=1)
        return Points(text.path, ground, notes=(note,), axes="xz", role="ground")
    steps = np.diff(values[:, :2], axis=0)
    counting = (steps[:, 0] == 1).all() and np.ptp(values[:, 1]) > 0
    # An x in steps of 1 m looks like a count, but the y beside it then only wavers.
    counting &= np.ptp(np.sign(steps[:, 1])) < 2 or np.ptp(values[:, 1]) > 0.1 * len(values)
    numbered = not named and (values.shape[1] == 4 or (values.shape[1] == 3 and counting))
    labels = [row.words[0] for row in rows] if named or numbered else None
    values = values[:, int(numbered) :]
    axes = "xyz"
    if values.shape[1] == 2:
        mapped = np.abs(values[:, 1]).min() > _HIGHEST or look_like_degrees(values)
        axes = "xy" if mapped else "xz"
    taken = (
        "its columns are taken as " + "name " * named + "number " * int(numbered) + " ".join(axes)
    )
    positions = values if axes == "xyz" else np.insert(values, 1 + (axes == "xy"), 0, axis=1)
    found = Points(text.path, positions, labels, axes=axes, bare=True)
    if title and len(title.words) == len(rows[0].words) and not any(map(str.isdigit, title.words)):
        unknown = shortened(" ".join(title.words))
        warning = f"The heading '{unknown}' of {text.path.name} is not known, so {taken}."
        return replace(found, warnings=(warning,))
    return replace(found, notes=(f"{text.path.name} has no heading; {taken}.",))


def _opens_as_ubc(values: Floats) -> bool:
    """DCIP2D's topography begins with its number of points and a default elevation."""
    if values.shape[1] != 2 or len(values) < 3 or values[0, 0] != len(values) - 1:
        return False
    return not np.isclose(*np.diff(values[:3, 0]))
