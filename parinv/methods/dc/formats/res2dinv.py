"""Res2DInv data files: the index-based arrays and the general array."""

import re
from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import MOST_SENSORS, Block, Rows
from parinv.io.text import Text, are_numbers, parse_number
from parinv.methods.dc.formats import electrodes
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.formats.ground import draped, levelled
from parinv.methods.dc.ip.header import FREQUENCY_EFFECT, IPHeader, described, window_numbers
from parinv.methods.dc.survey import ResistivitySurvey

_FAR = np.nan
# A, B, M and N from the leftmost electrode, in units of a: a constant, and a multiple of n.
_ARRAYS = {
    1: ((0, 3, 1, 2), None),  # Wenner
    2: ((0, _FAR, 1, _FAR), None),  # pole-pole
    3: ((1, 0, 1, 2), (0, 0, 1, 1)),  # dipole-dipole
    4: ((1, 0, 2, 3), None),  # Wenner beta
    5: ((0, 2, 1, 3), None),  # Wenner gamma
    6: ((0, _FAR, 0, 1), (0, 0, 1, 1)),  # pole-dipole
    7: ((0, 1, 0, 1), (0, 2, 1, 1)),  # Wenner-Schlumberger
}
_GENERAL = 11
_UNREAD = {
    8: "equatorial dipole-dipole array",
    10: "offset pole-dipole array",
    12: "cross-borehole layout",
    13: "cross-borehole layout",
}
_WINDOWS = 11  # the IP flag of a file with a value for each time window
_USED: dict[float, list[int]] = {2: [0, 2], 3: [0, 2, 3], 4: [0, 1, 2, 3]}


@dataclass
class _Header:
    code: int
    apparent: bool = True
    count: int = 0
    count_line: int = 0
    x_flag: int = 0
    ip: int = 0  # values a reading
    ip_header: IPHeader | None = None
    windows: bool = False
    straight: bool | None = None  # if the factors took distances through the air or on the map
    errors: bool = False
    remotes: tuple[Floats, ...] = ()


def _bare(line: str) -> str:
    return line.partition("#")[0]


def _start(text: Text) -> int | None:
    """The lines before the unit spacing: the title, which may be blank or look like a number."""
    filled = [n for n, line in enumerate(text.lines[:40]) if text.words(_bare(line))]
    for skipped in (1, 0, 2, 3, 4):
        rows = [text.words(_bare(text.lines[n])) for n in filled[skipped : skipped + 5]]
        if len(rows) < 5:
            continue
        spacing, code, count, x_flag, ip = (
            None if are_numbers(words[1:2]) else parse_number(words[0]) for words in rows
        )
        plain = count is not None and x_flag in (0, 1, 2) and ip in (0, 1, 2, _WINDOWS)
        extended = code in (*_ARRAYS, _GENERAL) and not are_numbers(
            rows[2 + (code == _GENERAL)][:1]
        )
        # Some have more numbers before the count than the indexed arrays.
        extended |= code in (_GENERAL, *_UNREAD) and None not in (count, x_flag, ip)
        if spacing is not None and code is not None and code.is_integer() and (plain or extended):
            return filled[skipped]
    return None


def recognise(text: Text) -> bool:
    # A unified file that gives only x is a column of single numbers too.
    unified = any(re.match(r"\s*#\s*x\b", line, re.I) for line in text.lines[:20])
    return _start(text) is not None and not unified


def read(text: Text, context: Context) -> ResistivitySurvey:
    rows = Rows(text, "#", _start(text) or 0)
    header = _header(rows)
    rows.line = header.count_line
    block, points = (_general if header.code == _GENERAL else _indexed)(rows, header)
    if not _zeros_follow(rows):
        rows.refuse_more(header.count, "readings")
    places, abmn = electrodes.by_position(points, text.path)
    values = block.values[:, -_extras(header) :]
    names = [f"ip{n + 1}" if header.windows else "ip" for n in range(header.ip)]
    ip = dict(zip(names, values.T[1:], strict=False))
    if names == ["ip"] and header.errors and values[:, -1].any():
        ip["iperr"] = np.abs(values[:, -1])
    survey = ResistivitySurvey(
        "res2dinv",
        places,
        abmn,
        values[:, 0],
        header.apparent,
        errors=np.abs(values[:, 1 + header.ip]) if header.errors else None,
        ip=ip,
        ip_header=header.ip_header,
    )
    if header.straight is False and places[:, 2].any():
        level = electrodes.with_nominal_factors(replace(survey, electrodes=places * [1, 1, 0]))
        survey = replace(survey, factors=level.factors)
    survey, along = _with_topography(rows, survey)
    if along or (header.code == _GENERAL and header.x_flag == 2 and np.ptp(places[:, 2])):
        survey = levelled(survey, text.path)
    if header.straight:
        survey = replace(survey, factors=None)
    for column, place in zip((1, 3), header.remotes, strict=False):
        # The factors left these electrodes out, but the measurement did not.
        survey = electrodes.with_nominal_factors(survey)
        abmn = survey.abmn.copy()
        abmn[abmn[:, column] < 0, column] = len(survey.electrodes)
        survey = replace(survey, electrodes=np.vstack([survey.electrodes, place]), abmn=abmn)
    return _with_remarks(rows, survey)


def _zeros_follow(rows: Rows) -> bool:
    """The flags that end a file may share a line."""
    return rows.next is not None and all(parse_number(word) == 0 for word in rows.next.words)


def _with_remarks(rows: Rows, survey: ResistivitySurvey) -> ResistivitySurvey:
    """On the sections after the topography, none of which is read."""
    name, words = rows.text.path.name, 0
    while rows.next is not None:
        row = rows.take("")
        if "global" in row.words[0].lower():
            return survey.noting(f"Not read: the map coordinates from line {row.line} of {name}.")
        if parse_number(row.words[0]):
            return survey.warning(
                f"From line {row.line}, {name} describes fixed regions, boundaries or a water "
                "layer, which are not read: state them with model.regions, or dc.water_level and "
                "dc.water_resistivity, and take them out of the file."
            )
        words = words or row.line * (parse_number(row.words[0]) is None)
    return survey.noting(f"Not read: the text from line {words} of {name}.") if words else survey


def _extras(header: _Header) -> int:
    return (1 + header.ip) * (1 + header.errors)


def _flag(rows: Rows, what: str, allowed: tuple[int, ...]) -> int:
    row = rows.take(what)
    value = parse_number(row.words[0])
    if value is None or value not in allowed:
        raise rows.unexpected(row, f"{what} ({', '.join(map(str, allowed))})")
    return int(value)


def _next_says(rows: Rows, *words: str) -> bool:
    """Take the next row if it is text with one of these words."""
    line = "" if rows.next is None else " ".join(rows.next.words).lower()
    return any(word in line for word in words) and bool(rows.take(""))


def _single_numbers(rows: Rows) -> int:
    """How many of the next rows hold one number, and perhaps a remark."""
    ahead, count = Rows(rows.text, "#", rows.line), 0
    while ahead.next is not None and count < 5:
        words = ahead.take("").words
        if not are_numbers(words[:1]) or are_numbers(words[1:2]):
            break
        count += 1
    return count


def _header(rows: Rows) -> _Header:
    rows.take("the unit spacing")
    if rows.next is not None and (code := parse_number(rows.next.words[0])) in _UNREAD:
        cause = (
            f"parinv does not read Res2DInv's {_UNREAD[int(code or 0)]} (array code {code:g}): "
            "give the readings as a table with the position of each electrode"
        )
        raise rows.text.error(rows.next.line, cause)
    header = _Header(_flag(rows, "an array code that parinv reads", (*_ARRAYS, _GENERAL)))
    if header.code == _GENERAL:
        rows.take("the array's sub-type")
    while _next_says(rows, "remote"):
        if rows.next is not None and are_numbers(rows.next.words):
            block = rows.block(1, "remote electrode", (3,))
            header.remotes += (block.positions(block.values)[0],)
    exact, typed = _next_says(rows, "exact"), False
    _next_says(rows, "approx")
    while rows.next is not None and not are_numbers(rows.next.words[:1]):
        if _next_says(rows, "geometric"):
            header.straight = bool(_flag(rows, "the type of geometric factor", (0, 1)))
        else:
            rows.take("the line on the type of measurement")
            header.apparent = not _flag(rows, "the type of measurement", (0, 1))
            typed = True
    if header.code == _GENERAL and not typed and _single_numbers(rows) > 3:
        header.apparent = not _flag(rows, "the type of measurement", (0, 1))
    if exact and header.apparent:
        header.remotes = ()
    header.count = rows.count("readings", least=1)
    header.count_line = rows.line
    header.x_flag = _flag(rows, "the x flag", (0, 1, 2) if header.code == _GENERAL else (0, 1))
    flag = _flag(rows, "the IP flag", (0, 1, 2, _WINDOWS))
    header.ip, header.windows = int(flag > 0), flag == _WINDOWS
    three = [rows.take("the three lines that describe the IP values") for _ in range(3 * header.ip)]
    if three:
        row = three[-1]
        header.ip_header = described(*(rows.text.lines[each.line - 1] for each in three))
    if header.windows:
        header.ip = rows.bounded(rows.text.number(row.line, row.words[0]), "IP windows", 999, 1)
    if _next_says(rows, "time sequence", "time-lapse", "time lapse"):
        cause = "parinv does not read Res2DInv's time-lapse layout: give each time as its own file"
        raise rows.text.error(rows.line, cause)
    if _next_says(rows, "error"):
        _next_says(rows, "type")
        header.errors = not _flag(rows, "the type of error estimate", (0,))
    return header


def _indexed(rows: Rows, header: _Header) -> tuple[Block, Floats]:
    constant, per_n = _ARRAYS[header.code]
    first = 2 if per_n is None else 3
    block = rows.block(header.count, "readings", (first + _extras(header),))
    x, a, *rest = block.positions(block.values[:, :first]).T[..., None]
    n = rest[0] if rest else np.ones_like(x)
    block.require(a > 0, "the spacing a is {}, which is not positive", a)
    block.require((n > 0) | ((n < 0) & (header.code == 6)), "the separation n is {}", n)
    offsets = a * (np.array(constant) + np.abs(n) * np.array(per_n or 0))
    length = np.nanmax(offsets, axis=1, keepdims=True)
    offsets = np.where(n < 0, length - offsets, offsets)  # the reversed pole-dipole
    along = x + offsets - header.x_flag * length / 2
    if header.code == 6 and header.x_flag:
        # Some programs take the middle between A and M. The wrong choice doubles the electrodes.
        other = along + np.sign(n) * a / 2
        counts = [len(np.unique(places[:, [0, 2, 3]].round(3))) for places in (along, other)]
        along = other if counts[1] < 0.75 * counts[0] else along
    return block, along[..., None] * [1, 0, 0] + 0.0


def _general(rows: Rows, header: _Header) -> tuple[Block, Floats]:
    lines: list[int] = []
    table: list[list[str]] = []
    extras = _extras(header)
    while len(table) < header.count:
        what = f"reading {len(table) + 1} of the {header.count} on line {header.count_line}"
        row = rows.take(what)
        used = _USED.get(parse_number(row.words[0]) or 0)
        if used is None or len(row.words) != 1 + 2 * len(used) + extras:
            raise rows.unexpected(row, f"{what}: 2 to 4 electrodes, x z of each, {extras} value(s)")
        pairs = iter(row.words[1:])
        places = [next(pairs) if n // 2 in used else "0" for n in range(8)]
        lines.append(row.line)
        table.append([row.words[0], *places, *row.words[-extras:]])
    block = Block(rows.text, np.array(lines), rows.text.numbers(lines, table))
    points = np.insert(block.positions(block.values[:, 1:9]).reshape(-1, 4, 2), 1, 0, axis=2)
    points[block.values[:, 0] < 4, 1] = np.nan
    points[block.values[:, 0] < 3, 3] = np.nan
    return block, points


def _with_topography(rows: Rows, survey: ResistivitySurvey) -> tuple[ResistivitySurvey, bool]:
    """And whether its distances run along the ground."""
    _next_says(rows, "topo")
    if (
        rows.next is None
        or "global" in rows.next.words[0].lower()
        or not (flag := _flag(rows, "the topography flag", (0, 1, 2)))
    ):
        return survey, False
    count = rows.count("topography points", 100 * MOST_SENSORS, least=2)
    block = rows.block(count, "topography points", (2,))
    if not _zeros_follow(rows):
        rows.refuse_more(count, "topography points")
    ground = np.insert(block.positions(block.values), 1, 0, axis=1)
    x = survey.electrodes[:, 0]
    numbered = rows.next is not None and are_numbers(rows.next.words[:1])
    if (
        numbered
        and not _zeros_follow(rows)
        and (first := rows.count("the first electrode's point", count))
    ):
        shift = x.min() - ground[first - 1, 0]
        if shift and (x.min() < ground[:, 0].min() or x.max() > ground[:, 0].max()):
            ground[:, 0] += shift
            survey = survey.noting(
                f"The topography was moved by {shift:g} m to its first electrode."
            )
    return draped(survey, ground, rows.text.path), flag == 2


def ip_written(survey: ResistivitySurvey) -> list[str]:
    """The IP columns that `write` has a place for: windows if it can time them, or the total."""
    header, windows = survey.ip_header or IPHeader(), window_numbers(survey.ip)
    if header.edges is not None and windows == [*range(1, len(header.widths) + 1)]:
        return [f"ip{number}" for number in windows]
    if "ip" not in survey.ip:
        return []
    return ["ip", *["iperr"] * ("iperr" in survey.ip and survey.errors is not None)]


def _ip_to_write(survey: ResistivitySurvey) -> tuple[list[str], list[str]]:
    """The columns of values, and the flag with its three lines."""
    header = survey.ip_header or IPHeader()
    if not (names := [name for name in ip_written(survey) if name != "iperr"]):
        return [], ["0"]
    kind = {"phase": "Phase Angle", "chargeability": "Chargeability", None: "IP"}[header.measures]
    kind = "Percent Frequency Effect" if header.unit == FREQUENCY_EFFECT else kind
    unit = {"": "unknown", "ms": "msec", FREQUENCY_EFFECT: "%"}.get(header.unit, header.unit)
    delay, pulse = (header.delay or 0) / 1000, (header.pulse or 0) / 1000
    if names == ["ip"]:
        return names, ["1", kind, unit, f"{delay:.15g},{sum(header.widths) / 1000:.15g}"]
    times = (len(names), delay, *(width / 1000 for width in header.widths), pulse, pulse)
    return names, [str(_WINDOWS), kind, unit, " ".join(f"{time:.15g}" for time in times)]


def write(survey: ResistivitySurvey) -> str:
    """A general array of resistances, for electrodes in the x-z plane and B or N remote."""
    assert survey.values is not None
    names, description = _ip_to_write(survey)
    columns = [survey.values, *(np.nan_to_num(survey.ip[name]) for name in names)]
    if survey.errors is not None:
        of_ip = survey.ip.get("iperr") if names == ["ip"] else None
        of_ip = np.zeros(len(survey)) if of_ip is None else np.nan_to_num(of_ip)
        columns += [np.nan_to_num(survey.errors), *[of_ip] * len(names)]
    gaps = np.diff(np.unique(survey.electrodes[:, 0]))
    lines = ["Written by parinv", f"{np.median(gaps) if len(gaps) else 1:.6g}", "11", "0"]
    lines += ["Type of measurement (0=app. resistivity,1=resistance)", "1", str(len(survey)), "1"]
    lines += description
    if survey.errors is not None:
        lines += [
            "Error estimate for data present",
            "Type of error estimate (0=same unit as data)",
            "0",
        ]
    places = electrodes.positions_of(survey)[..., ::2].reshape(-1, 8).tolist()
    for row, values in zip(places, np.column_stack(columns).tolist(), strict=True):
        near = [value for value in row if value == value]
        lines.append(" ".join(f"{value:.15g}" for value in (len(near) // 2, *near, *values)))
    if survey.topography is not None:
        lines += ["Topography in separate list", "1", str(len(survey.topography))]
        lines += [f"{x:.15g} {z:.15g}" for x, _, z in survey.topography]
        lines.append(
            str(1 + np.abs(survey.topography[:, 0] - survey.electrodes[:, 0].min()).argmin())
        )
    return "\n".join([*lines, "0", "0", "0", "0", ""])
