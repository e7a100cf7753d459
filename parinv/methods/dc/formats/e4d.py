"""E4D survey files (.srv).

A count, and rows `number x y z flag`: 1 on the surface, 0 buried, negative on a metal body.
A count, and rows `number a b m n resistance error`, perhaps with a phase and its error.
Any row may end in a remark.
"""

import itertools

import numpy as np

from parinv.arrays import Floats
from parinv.io.labels import listed
from parinv.io.rows import MOST_SENSORS, Block, Row, Rows
from parinv.io.text import Text, parse_number
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.ip.header import IPHeader
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey


def _numbers(row: Row) -> list[str]:
    return list(itertools.takewhile(lambda word: parse_number(word) is not None, row.words))


def _rows(text: Text) -> Rows:
    rows = Rows(text, "#")
    rows.skip_titles()
    return rows


def recognise(text: Text) -> bool:
    """Rows of five numbers could be UBC readings, were it not for the second count."""
    rows = _rows(text)
    first = [_numbers(rows.take("")) for _ in range(3) if rows.next]
    if [len(words) for words in first[1:]] != [5, 5] or len(first[0]) > 2:
        return False
    if text.path.suffix.lower() == ".srv":
        return True
    if [parse_number(words[0]) for words in first[1:]] != [1, 2]:
        return False
    while rows.next is not None and len(_numbers(rows.next)) == 5:
        rows.take("")
    widths = [len(_numbers(rows.take(""))) for _ in range(2) if rows.next]
    if text.cut and len(widths) < 2:
        return True
    return len(widths) == 2 and widths[0] == 1 and widths[1] >= 6


def read(text: Text, context: Context) -> ResistivitySurvey:
    rows = _rows(text)
    if rows.next is not None and len(_numbers(rows.next)) == 2:
        cause = "it is an E4D survey of travel times; write those as a table of picks"
        raise text.error(rows.next.line, cause)
    points = _block(rows, rows.count("electrodes", MOST_SENSORS, least=2), "electrodes", (5,))
    numbers, flags = points.values[:, 0], points.values[:, 4]
    in_order = numbers == np.arange(1, len(numbers) + 1)
    points.require(in_order, "electrode {} is out of order: number them 1, 2, 3, ...", numbers)
    points.indices(flags, -MOST_SENSORS, 1, "flag")
    places, metal = points.positions(points.values[:, 1:4]), flags < 0
    if metal.all():
        raise text.error(None, "all its points are on metal bodies")

    count = rows.count("readings", least=1)
    block = _block(rows, count, "readings", (6, 7, 9))
    rows.refuse_more(count, "readings")
    named = block.indices(block.values[:, 1:5], 0, len(places), "electrode")
    on_metal = np.r_[False, metal][named].any(axis=1)
    values, *rest = block.values[:, 5:].T
    labels = np.arange(1, len(places) + 1).astype(str)
    survey = ResistivitySurvey(
        "e4d",
        places[~metal],
        np.r_[REMOTE, np.where(metal, REMOTE, np.cumsum(~metal) - 1)][named],
        np.where(on_metal, np.nan, values),
        errors=_stated(rest[0]) if rest else None,
        valid=~on_metal if on_metal.any() else None,
        ip=dict(zip(("ip", "iperr"), rest[1:], strict=False)),
        ip_header=IPHeader("rad") if rest[1:] else None,
        buried=flags[~metal] == 0,
        labels=labels[~metal].tolist(),
    )
    if not metal.any():
        return survey
    return survey.warning(
        f"{text.path.name} has points on metal bodies ({listed(labels[metal].tolist())}), which "
        f"parinv does not model; they are left out, with the {on_metal.sum()} readings that use "
        "them. Expect conductive artefacts there, or state the bodies with model.regions."
    )


def _stated(errors: Floats) -> Floats | None:
    return np.abs(errors) if errors.any() else None


def _block(rows: Rows, count: int, what: str, widths: tuple[int, ...]) -> Block:
    announced = rows.line
    lines: list[int] = []
    table: list[list[str]] = []
    while len(table) < count:
        which = f"row {len(table) + 1} of the {count} {what} on line {announced}"
        row = rows.take(which)
        words = _numbers(row)
        if len(words) not in widths:
            raise rows.unexpected(row, f"{which}, with {' or '.join(map(str, widths))} numbers")
        widths = (len(words),)
        lines.append(row.line)
        table.append(words)
    return Block(rows.text, np.array(lines), rows.text.numbers(lines, table))
