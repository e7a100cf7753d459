"""AGI SuperSting and Sting .stg files."""

import re

import numpy as np

from parinv.io.rows import Block, Rows
from parinv.io.text import Text, parse_number
from parinv.methods.dc.formats.electrodes import Context, by_position
from parinv.methods.dc.ip.header import IPHeader
from parinv.methods.dc.survey import ResistivitySurvey

_UNIT = re.compile(r"[\s\"]*units?\s*:[\s,;\"]*(\w*)", re.I)
_RECORDS = re.compile(r"records\s*:[\s,;]*(\d{1,30})", re.I)


def recognise(text: Text) -> bool:
    head = "\n".join(text.lines[:12]).lower()
    return "advanced geosciences" in head or bool(_RECORDS.search(head) and "unit" in head)


def read(text: Text, context: Context) -> ResistivitySurvey:
    start, unit = next(
        (
            (n, m[1].lower())
            for n, line in enumerate(text.lines[:15], 1)
            if (m := _UNIT.match(line))
        ),
        (None, ""),
    )
    if start is None or not unit.startswith(("met", "feet", "foot", "ft")):
        raise text.error(start, "expected a header line 'Unit: meter' or 'Unit: feet'")
    lines, numbers, windows, repeats, slots = [], [], [], [], set()
    for number, line in enumerate(text.lines[start:], start + 1):
        if not text.words(line):
            continue
        separator = next((mark for mark in ";\t" if mark in line.strip()), ",")
        cells = [cell.strip(' "').replace(",", ".") for cell in line.strip().split(separator)]
        cells = cells if len(cells) > 1 else line.split()
        if len(cells) < 21:
            raise text.error(number, f"expected 21 or more values, found {len(cells)}")
        ip = cells[24:31] if cells[21:22] and cells[21].upper().startswith("IP") else []
        slots |= {parse_number(cells[22]) or 0.0} if ip else set()
        lines.append(number)
        numbers.append([cells[4], cells[6], *cells[9:21]])
        repeats.append(parse_number(cells[5]))
        windows.append(ip if len(ip) == 7 else ["nan"] * 7)
    for number, line in enumerate(text.lines[:start], 1):
        if match := _RECORDS.search(line):
            rows = Rows(text, start=number)
            if rows.bounded(float(match[1]), "records", least=1) != len(lines):
                raise text.error(
                    number, f"{match[1]} records are announced, but {len(lines)} follow"
                )
    if not lines:
        raise text.error(start, "no records follow the header")
    block = Block(text, np.array(lines), text.numbers(lines, numbers))
    points = block.positions(block.values[:, 2:]).reshape(-1, 4, 3)
    metric = unit.startswith("met")
    chargeability = text.numbers(lines, windows)
    names = [*(f"ip{n}" for n in range(1, 7)), "ip"]
    # Each value is an integral in seconds, over one of six slots whose length is given in ms.
    header = IPHeader("s").timed(None, [*slots] * 6 if len(slots) == 1 else ())
    return ResistivitySurvey(
        "agi-stg",
        *by_position(points * (1 if metric else 0.3048), text.path),
        block.values[:, 0],
        currents=block.values[:, 1] / 1000,
        ip={} if np.isnan(chargeability).all() else dict(zip(names, chargeability.T, strict=True)),
        ip_header=header if slots else None,
        notes=() if metric else ("Positions were turned from feet into metres.",),
        stacking=np.abs(np.array(repeats, float)) / 1000,  # given in tenths of a percent
    )
