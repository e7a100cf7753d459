"""Res3DInv data files on rectangular grids, with electrodes on the ground.

A title; the grid's lines in x and y; its two spacings, or the place of each line; the array's
code; the count. Every reading gives x and y of C1, C2, P1 and P2, less the remote ones.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.rows import MOST_SENSORS, Block, Rows
from parinv.io.text import Text, are_numbers, parse_number, shortened
from parinv.methods.dc.formats import electrodes
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.formats.ground import draped
from parinv.methods.dc.ip.header import IPHeader, described
from parinv.methods.dc.survey import ResistivitySurvey

_GENERAL = 11
_COUNTS = {1: 4, 2: 2, 3: 4, 4: 4, 5: 4, 6: 3, 7: 4, 8: 4}  # electrodes a reading, by array code
_USED: dict[float, list[int]] = {2: [0, 2], 3: [0, 2, 3], 4: [0, 1, 2, 3]}
_GRID = re.compile(r"grid|non.?uniform|point electrodes")


@dataclass
class _Header:
    """grid: x and y of its lines; `uniform` ones are counted from 0."""

    grid: list[Floats]
    uniform: bool
    code: int = 0
    apparent: bool = True
    count: int = 0
    count_line: int = 0
    ip: bool = False
    ip_header: IPHeader | None = None
    errors: bool = False


def _start(text: Text) -> int | None:
    """The lines before the grid's size. Res2DInv has one number fewer before its readings."""
    filled = [n for n, line in enumerate(text.lines[:40]) if text.words(line)]
    for skipped in (1, 0, 2, 3, 4):
        numbers: list[float] = []
        after: list[str] = []
        for n in filled[skipped:]:
            after = text.words(text.lines[n])
            width = next((k for k in (3, 2, 1) if len(after) >= k and are_numbers(after[:k])), 0)
            if width not in ((1, 2) if len(numbers) in (0, 2) else (1,)):
                break
            numbers += [parse_number(word) or 0.0 for word in after[:width]]
        if len(numbers) < 2 or not all(size.is_integer() and size > 0 for size in numbers[:2]):
            continue
        said = " ".join(after).lower()
        if len(numbers) in (2, 4) and _GRID.search(said) and skipped:
            return filled[skipped]
        if len(numbers) == 6 and min(numbers[2:4]) > 0 and numbers[4] in range(1, 20):
            wide = len(after) >= 5 and are_numbers(after)
            worded = re.search(r"\bi\.?p\b|error|type|remote", said)
            if (wide or worded) and (numbers[4] == _GENERAL or numbers[5] > 1):
                return filled[skipped]
    return None


def recognise(text: Text) -> bool:
    return _start(text) is not None


def read(text: Text, context: Context) -> ResistivitySurvey:
    rows = Rows(text, start=_start(text) or 0)
    header = _header(rows)
    points, values = _readings(rows, header)
    rows.refuse_more(header.count, "readings")
    ip = dict(zip(("ip", "iperr"), values[:, 1::2].T, strict=False)) if header.ip else {}
    survey = ResistivitySurvey(
        "res3dinv",
        *electrodes.by_position(points, text.path),
        values[:, 0],
        header.apparent,
        errors=np.abs(values[:, 1 + header.ip]) if header.errors else None,
        ip=ip,
        ip_header=header.ip_header,
    )
    if header.ip and header.errors:
        survey = survey.noting("Each value is taken to be followed by its IP, then their errors.")
    _skip_zeros(rows)
    if _next_says(rows, "topo"):
        survey = _with_topography(rows, survey, header)
        _skip_zeros(rows)
    if rows.next is None:
        return survey
    for number, line in enumerate(text.lines[rows.line :], rows.line + 1):
        if re.search(r"water|bore|electrode|topo|lapse", line, re.I):
            raise _unread(text, number)
    return survey.warning(
        f"What follows line {rows.line} of {text.path.name} was not read. If it holds fixed "
        "regions, state them with model.regions."
    )


def _unread(text: Text, line: int) -> InputError:
    return text.error(
        line,
        f"parinv does not read this variant of Res3DInv ('{shortened(text.lines[line - 1])}'): "
        "give a table with x, y and z of A, B, M and N",
    )


def _next_says(rows: Rows, pattern: str) -> bool:
    """Take the next row if it is text that matches."""
    if rows.next is None or are_numbers(rows.next.words[:1]):
        return False
    return bool(re.search(pattern, " ".join(rows.next.words), re.I) and rows.take(""))


def _skip_zeros(rows: Rows) -> None:
    while rows.next is not None and parse_number(rows.next.words[0]) == 0:
        rows.take("")


def _flag(rows: Rows, what: str, allowed: tuple[int, ...]) -> int:
    """Any other value, and any words in its place, belong to a variant."""
    row = rows.take(what)
    value = parse_number(row.words[0])
    if value is None or value not in allowed:
        raise _unread(rows.text, row.line)
    return int(value)


def _numbers(rows: Rows, count: int, what: str) -> Floats:
    """So many, on as many lines as they take."""
    found: list[float] = []
    while len(found) < count:
        row = rows.take(f"the {count} {what}")
        width = next((n for n, w in enumerate(row.words) if not are_numbers([w])), len(row.words))
        values = rows.text.numbers([row.line], [row.words[:width]])
        if not 0 < width <= count - len(found):
            raise rows.unexpected(row, f"{count} {what}, of which {len(found)} came before")
        found += Block(rows.text, np.array([row.line]), values).positions(values)[0].tolist()
    return np.array(found)


def _header(rows: Rows) -> _Header:
    text = rows.text
    sizes = [rows.bounded(n, "grid lines", MOST_SENSORS, 1) for n in _numbers(rows, 2, "sizes")]
    if _next_says(rows, r"^non.?uniform"):
        header = _Header([], uniform=False)
        for axis, size in zip("xy", sizes, strict=True):
            _next_says(rows, "")
            header.grid.append(_numbers(rows, size, f"places of grid lines in {axis}"))
    elif rows.next is not None and not are_numbers(rows.next.words[:1]):
        raise _unread(text, rows.next.line)
    else:
        steps = zip(sizes, _numbers(rows, 2, "spacings"), strict=True)
        header = _Header([step * np.arange(size) for size, step in steps], uniform=True)
    header.code = _flag(rows, "the array's code", (*_COUNTS, _GENERAL))
    if header.code == _GENERAL:
        header.count = rows.count("the array's sub-type")
    if _next_says(rows, "^type of (meas|data)|resistance"):
        header.apparent = not _flag(rows, "the type of measurement", (0, 1))
    elif rows.next is not None and not are_numbers(rows.next.words[:1]):
        raise _unread(text, rows.next.line)
    # An early general array has its count in place of the sub-type.
    if not (header.count and rows.next is not None and are_numbers(rows.next.words[1:2])):
        header.count = rows.count("readings", least=1)
    header.count_line = rows.line
    while rows.next is not None and not are_numbers(rows.next.words[:1]):
        if _next_says(rows, "error"):
            _next_says(rows, "type")
            header.errors = not _flag(rows, "the type of error estimate", (0,))
        elif _next_says(rows, r"^i\.?p\b"):
            header.ip = True
            three = [rows.take("the three lines that describe the IP values") for _ in range(3)]
            header.ip_header = described(*(text.lines[row.line - 1] for row in three))
        else:
            raise _unread(text, rows.next.line)
    return header


def _readings(rows: Rows, header: _Header) -> tuple[Floats, Floats]:
    """(N, 4, 3) positions, and the values with their IP and errors."""
    extras = (1 + header.ip) * (1 + header.errors)
    lines: list[int] = []
    table: list[list[str]] = []
    counts: list[int] = []
    while len(table) < header.count:
        what = (
            f"Res3DInv reading {len(table) + 1} of the {header.count} on line {header.count_line}"
        )
        row = rows.take(what)
        words = row.words[header.code == _GENERAL :]
        used = _USED.get(_COUNTS.get(header.code) or parse_number(row.words[0]) or 0)
        if used is None or len(words) != 2 * len(used) + extras:
            raise rows.unexpected(row, f"{what}: x y of each electrode, then {extras} value(s)")
        pairs = iter(words)
        lines.append(row.line)
        table.append([next(pairs) if n // 2 in used else "0" for n in range(8)] + words[-extras:])
        counts.append(len(used))
    block = Block(rows.text, np.array(lines), rows.text.numbers(lines, table))
    points = np.insert(block.positions(block.values[:, :8]).reshape(-1, 4, 2), 2, 0, axis=2)
    points[np.array(counts) < 4, 1] = points[np.array(counts) < 3, 3] = np.nan
    return points, block.values[:, 8:]


def _with_topography(rows: Rows, survey: ResistivitySurvey, header: _Header) -> ResistivitySurvey:
    text = rows.text
    flag = _flag(rows, "the topography flag", (0, 1, 2))
    if not flag:
        return survey
    if _next_says(rows, "unstructured|list"):
        if flag == 2:
            cause = "parinv does not read Res3DInv topography in a list with distances along the "
            raise text.error(rows.line, cause + "ground: give horizontal ones, and the flag 1")
        _next_says(rows, "number")
        count = rows.count("topography points", 100 * MOST_SENSORS, least=1)
        block = rows.block(count, "topography points", (3, 4))
        return draped(survey, block.positions(block.values[:, -3:]), text.path)
    _next_says(rows, "rows|grid")
    x, y = header.grid
    heights = _numbers(rows, len(x) * len(y), "elevations of the grid").reshape(len(y), len(x))
    if header.uniform:
        x, y = (_around(line, survey.electrodes[:, n]) for n, line in enumerate((x, y)))
    if (np.diff(x) <= 0).any() or (np.diff(y) <= 0).any():
        raise text.error(None, "the lines of its grid must ascend in x and in y")
    ground = np.stack([*np.meshgrid(x, y), heights], axis=2)
    survey = survey.noting("The grid's elevations are taken along x, one line of y after another.")
    if flag == 2:
        survey, ground = _levelled(text, survey, ground)
    return draped(survey, ground.reshape(-1, 3), text.path)


def _around(line: Floats, places: Floats) -> Floats:
    """A uniform grid states no origin: it is 0, unless electrodes would then lie off the grid."""
    inside = places.min() >= 0 and places.max() <= line[-1] * (1 + 1e-6)
    return line if inside else line + places.min()


def _levelled(
    text: Text, survey: ResistivitySurvey, ground: Floats
) -> tuple[ResistivitySurvey, Floats]:
    """Each line of the (ny, nx, 3) grid is shortened from its first node to horizontal distance."""
    lost = np.zeros_like(ground)
    for coordinate, axis in ((0, 1), (1, 0)):
        steps, rises = (np.diff(ground[..., n], axis=axis) for n in (coordinate, 2))
        if (np.abs(rises) >= steps).any():
            raise text.error(None, "its ground rises by more than the distance along it")
        shorter = np.cumsum(steps - np.sqrt(steps**2 - rises**2), axis=axis)
        lost[..., coordinate] = np.insert(shorter, 0, 0, axis=axis)
    x, y, places = ground[0, :, 0], ground[:, 0, 1], survey.electrodes.copy()
    for n in (0, 1):
        on_lines = np.array([np.interp(survey.electrodes[:, 0], x, row) for row in lost[..., n]])
        pairs = zip(survey.electrodes[:, 1], on_lines.T, strict=True)
        places[:, n] -= [np.interp(across, y, column) for across, column in pairs]
    survey = replace(electrodes.with_nominal_factors(survey), electrodes=places)
    note = "Distances along the ground were turned into horizontal ones."
    return survey.noting(note), ground - lost
