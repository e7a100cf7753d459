"""The .ohm files of the ABEM Lund system's ERIC program.

A title; the station's coordinate; date and program; the take-out spacing; the number of
protocols. Each protocol has its file names, a count, and rows of A B M N (metres from the
station), resistance, variation in percent, and two counts of cycles.
"""

import re

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import Row, Rows
from parinv.io.text import Text, are_numbers
from parinv.methods.dc.formats.electrodes import Context, by_position
from parinv.methods.dc.survey import ResistivitySurvey

_DATE = re.compile(r"\s*\d+[-/.]\d+[-/.]\d+[\s,;]+\d+[:.]\d+")


def _dated(text: Text) -> int | None:
    return next((n for n, line in enumerate(text.lines[:10]) if _DATE.match(line)), None)


def recognise(text: Text) -> bool:
    head = "\n".join(text.lines[:20]).lower()
    return bool(_dated(text)) and bool(re.search(r"\beric|\.org\b|\.adr\b", head))


def _is_reading(row: Row | None) -> bool:
    return row is not None and len(row.words) >= 6 and are_numbers(row.words)


def read(text: Text, context: Context) -> ResistivitySurvey:
    dated = _dated(text) or 0
    above = next((n for n in range(dated - 1, -1, -1) if text.words(text.lines[n])), dated)
    station = text.number(above + 1, text.words(text.lines[above])[0])
    rows = Rows(text, start=dated + 1)
    rows.take("the take-out spacing")
    protocols = rows.count("protocols", 100, least=1)
    tables: list[Floats] = []
    for _ in range(protocols):
        rows.skip_titles()
        if rows.next is None and tables:
            break
        row = rows.take("the number of readings")
        count = rows.bounded(text.number(row.line, row.words[0]), "readings", least=1)
        while rows.next is not None and not _is_reading(rows.next):
            rows.take("")
        rows.line = row.line
        block = rows.block(count, "readings", range(6, 30))
        x = block.values[:, :4]
        far = np.abs(x) > 1e8
        x = np.where(far, np.nan, block.positions(station + np.where(far, 0, x)))
        tables.append(np.column_stack([x, block.values[:, 4]]))
    while rows.next is not None:
        if _is_reading(row := rows.take("")):
            cause = "more readings than announced; export a roll-along from ERIGRAPH as Res2DInv"
            raise text.error(row.line, cause)
    table = np.vstack(tables)
    places = by_position(table[:, :4, None] * [1, 0, 0] + 0.0, text.path)
    return ResistivitySurvey("abem-lund", *places, table[:, 4])
