"""Observation files of UBC-GIF's DCIP2D and DCIP3D: grouped by current pair, or a row a reading."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.io.rows import Block, Row, Rows, refuse_if_huge
from parinv.io.text import Text, are_numbers
from parinv.io.up_axis import Verdict, judge
from parinv.methods.dc.formats import electrodes
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.ip.header import SECONDARY, IPHeader, remark_on, remarked
from parinv.methods.dc.survey import ResistivitySurvey, half_space_resistances

_IP_TYPE = re.compile(r"\s*iptype\s*=?\s*([12])", re.I)
_AXES = {"x", "y", "z", "easting", "northing", "elevation", "latitude", "longitude"}


def _is_source(rows: list[Row]) -> bool:
    """A and B and a count, then M and N with a value and perhaps its error."""
    if len(rows) < 2 or len(rows[0].words) not in (3, 5, 7) or not rows[0].words[-1].isdigit():
        return False
    return len(rows[1].words) - len(rows[0].words) in (0, 1)


def _opening(text: Text) -> tuple[Rows, Row | None, bool] | None:
    """The cursor at the first source or reading, the row that counts sources, and if grouped."""
    rows = Rows(text, "!")
    first: list[Row] = []
    while rows.next is not None and len(first) < 4 and rows.line < 200:
        if are_numbers((row := rows.take("")).words):
            first.append(row)
    if not first:
        return None
    # The old header of three numbers looks like a source, but is followed by one.
    counted = len(first[0].words) == 1 or (
        len(first[0].words) == 3
        and first[0].words[0].isdigit()
        and _is_source(first[1:])
        and int(first[1].words[-1]) > 0
    )
    body = first[counted:]
    grouped = _is_source(body) and (
        len(body[0].words) != 5
        or len(body[1].words) == 6
        or counted
        or _common_current(text)
        or _counts_add_up(Rows(text, "!", body[0].line - 1))
    )
    if not grouped and (not body or {len(row.words) for row in body} - {5, 6}):
        return None
    return Rows(text, "!", body[0].line - 1), first[0] if counted else None, grouped


def _counts_add_up(rows: Rows) -> bool:
    """Rows of five are a reading each, or DCIP3D's surface form without errors."""
    due, fractions = 0, False
    while rows.next is not None:
        last = rows.take("").words[-1]
        if due:
            due, fractions = due - 1, fractions or not last.lstrip("+-").isdigit()
        elif last.isdecimal() and len(last) < 9:
            due = int(last)
        else:
            return False
    return fractions and (rows.text.cut or not due)


def is_grouped(text: Text) -> bool:
    """Whether each current pair is followed by as many readings as it says. Without errors, all
    rows of a line have three numbers, as those of a table of points do."""
    opening = _opening(text)
    return opening is not None and opening[2] and _counts_add_up(opening[0])


def _common_current(text: Text) -> bool:
    return any("COMMON_CURRENT" in line.upper() for line in text.lines[:20])


def recognise(text: Text) -> bool:
    opening = _opening(text)
    # A plain table of numbers under a heading is some other format, whose columns are unknown.
    return opening is not None and (opening[1] is not None or not _has_heading(text, opening[0]))


def _has_heading(text: Text, rows: Rows) -> bool:
    above = [line for line in text.lines[: rows.line] if text.words(line.partition("!")[0])]
    if not above or rows.next is None:
        return False
    heading, row = above[-1].strip(), text.lines[rows.next.line - 1].strip()
    for mark in ";\t,":
        if heading.count(mark) > 2 and heading.count(mark) >= row.count(mark):
            return True
    words = text.words(heading.lower().lstrip("#"))
    return len(words) == len(rows.next.words) and len(_AXES.intersection(words)) > 1


def _up_axis(text: Text, points: Floats, counting: Row | None, stated: bool | None) -> Verdict:
    """DCIP2D's general form (x, elevation) is marked; DCIP3D's surface form (x, y) is not."""
    x, second = points.reshape(-1, 2).T
    if stated is not None:
        return judge(x, second, stated)
    if _common_current(text):
        return Verdict(True, "")
    comments = " ".join(line.partition("!")[2] for line in text.lines[:20]).lower()
    links = np.arange(len(x)).reshape(-1, 4)
    two_d = "general" in comments or (counting is not None and len(counting.words) == 1)
    verdict = judge(x, second, None, links, usual=two_d)
    if two_d and "surface" not in comments:
        return verdict
    doubt = (
        f"{text.path.name} lacks DCIP2D's line COMMON_CURRENT, so it is read as DCIP3D's eastings "
        "and northings, but these look like elevations: set data.y_is_elevation to true or false."
    )
    note = "The second coordinate is taken as horizontal, as in DCIP3D (see data.y_is_elevation)."
    return Verdict(False, note, (doubt,) * (verdict.section and "surface" not in comments))


def read(text: Text, context: Context) -> ResistivitySurvey:
    opening = _opening(text)
    assert opening is not None
    rows, counting, grouped = opening
    if not (_common_current(text) or (counting and len(counting.words) == 1)):
        refuse_if_huge(text)
    block, width = _grouped(rows, counting) if grouped else (rows.rest("readings", (5, 6)), 1)
    points = block.positions(block.values[:, : 4 * width]).reshape(-1, 4, width)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    if width == 2:
        section, note, warnings = _up_axis(text, points, counting, context.settings.y_is_elevation)
        points = np.insert(points, 1 if section else 2, 0, axis=2)
        notes = (note,) if note else ()
    points = np.pad(points, ((0, 0), (0, 0), (0, 3 - points.shape[2])))
    for column in (1, 3):  # a pole is written as two equal positions
        points[(points[:, column] == points[:, column - 1]).all(axis=1), column] = np.nan
    places, abmn = electrodes.by_position(points, text.path)
    values, *rest = block.values[:, 4 * width :].T
    errors = rest[0] if rest else None
    quantity = context.settings.quantity
    survey = ResistivitySurvey("ubc", places, abmn, None, notes=notes, warnings=warnings)
    kinds = {match[1] for line in text.lines if (match := _IP_TYPE.match(line))}
    if len(kinds) > 1:
        raise text.error(None, "it mixes IPTYPE 1 and 2: put each kind into a file of its own")
    if kinds or (quantity is None and not _fall_with_distance(places, abmn, values)):
        why = "IPTYPE says so" if kinds else "they do not fall with distance; see data.quantity"
        if "2" in kinds:
            # Unlike a chargeability, a potential changes its sign with the order of M and N.
            values = values * np.where(half_space_resistances(places, abmn) < 0, -1, 1)
            why += "; secondary potentials in V/A, positive in the sense of the primary one"
        ip = {"ip": values} if errors is None else {"ip": values, "iperr": errors}
        note = f"The values of {text.path.name} are taken as IP ({why})."
        header = remarked(text.lines[:5]) or IPHeader(quantity="chargeability")
        header = IPHeader(SECONDARY) if "2" in kinds else header
        return replace(survey, ip=ip, ip_header=header).noting(note)
    apparent = quantity == "apparent_resistivity"
    return replace(survey, values=values, apparent=apparent, errors=errors)


def _grouped(rows: Rows, counting: Row | None) -> tuple[Block, int]:
    """Rows of A B M N and values, and the coordinates per electrode."""
    text = rows.text
    lines: list[int] = []
    table: list[list[str]] = []
    sources, size = 0, len(rows.next.words) if rows.next else 0
    while rows.next is not None:
        if _IP_TYPE.match(text.lines[rows.next.line - 1]):
            rows.take("")
            continue
        source = rows.take("")
        if len(source.words) != size or not source.words[-1].isdigit():
            raise rows.unexpected(source, "a current pair and its number of readings")
        if not are_numbers(source.words):
            raise rows.unexpected(source, "the positions of a current pair")
        sources += 1
        count = rows.bounded(float(source.words[-1]), "readings")
        for number in range(1, count + 1):
            what = f"reading {number} of the {count} on line {source.line}"
            row = rows.take(what)
            words = source.words[:-1] + row.words
            if len(row.words) - size not in (0, 1) or (table and len(words) != len(table[0])):
                raise rows.unexpected(row, f"{what}, with as many values as the others")
            lines.append(row.line)
            table.append(words)
    if counting is not None and text.number(counting.line, counting.words[0]) != sources:
        cause = f"{counting.words[0]} current pairs are announced, but {sources} follow"
        raise text.error(counting.line, cause)
    if not table:
        raise text.error(None, "it holds no readings")
    return Block(text, np.array(lines), text.numbers(lines, table)), size // 2


def _fall_with_distance(places: Floats, abmn: Ints, values: Floats) -> bool:
    """Old IP files carry no mark. But resistances fall as the geometric factor grows."""
    unit = np.abs(half_space_resistances(places, abmn))
    good = (unit > 0) & np.isfinite(values) & (values != 0)
    if good.sum() < 10 or np.ptp(np.percentile(np.log(unit[good]), [10, 90])) < np.log(4):
        return True
    return bool(np.polyfit(np.log(unit[good]), np.log(np.abs(values[good])), 1)[0] > 0.1)


def write_ip(survey: ResistivitySurvey) -> str:
    """The total, as the second of UBC's two files."""
    survey = survey.taking(np.isfinite(survey.ip["ip"]))
    survey = replace(survey, values=survey.ip["ip"], errors=survey.ip.get("iperr"))
    return write(survey, remark_on(survey.ip_header), ["IPTYPE=1"])


def write(survey: ResistivitySurvey, remark: str = "", marks: Sequence[str] = ()) -> str:
    """Resistances in the general format: 2D for electrodes in the x-z plane, else 3D."""
    assert survey.values is not None
    points = electrodes.positions_of(survey)
    points[:, 1::2] = np.where(np.isnan(points[:, 1::2]), points[:, ::2], points[:, 1::2])
    flat = not survey.electrodes[:, 1].any()
    points = (points[..., ::2] if flat else points).reshape(len(survey), 2, -1)
    errors = [] if survey.errors is None else [np.nan_to_num(survey.errors)]
    readings = np.column_stack([points[:, 1], survey.values, *errors]).tolist()
    lines, sources = [], 0
    pairs = zip(points[:, 0].tolist(), readings, strict=True)
    for source, group in itertools.groupby(pairs, key=lambda pair: pair[0]):
        rows = [row for _, row in group]
        lines.append(" ".join(f"{value:.15g}" for value in (*source, len(rows))))
        lines += ["  " + " ".join(f"{value:.15e}" for value in row) for row in rows]
        sources += 1
    comment = f"! Written by parinv{remark}"
    heading = ["COMMON_CURRENT", comment, str(sources)] if flat else [comment]
    return "\n".join([*heading, *marks, *lines, ""])
