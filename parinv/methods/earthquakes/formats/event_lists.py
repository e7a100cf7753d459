"""Lists of events without picks, as hypoDD and GrowClust read and write them."""

import re
from typing import NamedTuple

from parinv.io.rows import Row, Rows
from parinv.io.text import Text, parse_number
from parinv.methods.earthquakes.formats.parts import Part, Role, geographic, seconds_since_1970
from parinv.methods.earthquakes.survey import Event


class _Layout(NamedTuple):
    """Where the id, the time, the latitude and the magnitude stand in a row of one of the widths.

    Longitude and depth follow the latitude. packed: date and time of day are one number each.
    """

    format: str
    widths: tuple[int, ...]
    name: int
    time: int
    place: int
    magnitude: int
    role: Role = "list"
    packed: bool = False


_LAYOUTS = (
    _Layout("hypodd", (10, 11), 9, 0, 2, 5, packed=True),  # event.sel and event.dat
    _Layout("hypodd", (18,), 0, 10, 1, 16),  # hypoDD.loc
    _Layout("hypodd", (24,), 0, 10, 1, 16, "relocated"),  # hypoDD.reloc
    _Layout("growclust", (14,), 13, 0, 6, 9),  # evlist
    _Layout("growclust", (14,), 0, 1, 7, 13),  # evlist from Hypoinverse
    _Layout("growclust", (25,), 6, 0, 7, 10, "relocated"),  # out.growclust_cat
)
_DAY = r"0?(1[012]|[1-9]) 0?([12]\d|3[01]|[1-9])"
_SPREAD = re.compile(rf"(19|20)\d\d {_DAY} -?\d\d? -?\d\d? ")
_PACKED = re.compile(r"(19|20)?\d\d(0[1-9]|1[012])(0[1-9]|[12]\d|3[01]) \d{1,8} ")
_TITLES = 5


def _fits(layout: _Layout, words: list[str]) -> bool:
    if len(words) not in layout.widths:
        return False
    latitude, longitude = map(parse_number, words[layout.place : layout.place + 2])
    dated = (_PACKED if layout.packed else _SPREAD).match(" ".join(words[layout.time :]))
    return bool(dated) and longitude is not None and latitude is not None and abs(latitude) <= 90


def _opened(text: Text) -> tuple[_Layout, Rows] | None:
    rows = Rows(text, "#")
    for _ in range(_TITLES):
        if rows.next is None:
            break
        if layout := next((own for own in _LAYOUTS if _fits(own, rows.next.words)), None):
            return layout, rows
        if all(parse_number(word) is not None for word in rows.take("").words[:3]):
            break
    return None


def is_events(text: Text) -> bool:
    return _opened(text) is not None


def read(text: Text) -> Part:
    opened = _opened(text)
    assert opened is not None
    layout, rows = opened
    part = Part(layout.format, role=layout.role)
    while rows.next is not None:
        row = rows.take("")
        if len(row.words) not in layout.widths:
            raise rows.unexpected(row, f"an event with {layout.widths[0]} values")
        part.events.append(_event(text, layout, row))
    return part


def _event(text: Text, layout: _Layout, row: Row) -> Event:
    def numbers(start: int, count: int) -> list[float]:
        return [text.number(row.line, word) for word in row.words[start : start + count]]

    if layout.packed:
        date, clock = numbers(layout.time, 2)
        time = [date // 1e4, date // 100 % 100, date % 100]
        time += [clock // 1e6, clock // 1e4 % 100, clock % 1e4 / 100]
    else:
        time = numbers(layout.time, 6)
    latitude, longitude, depth = numbers(layout.place, 3)
    return Event(
        row.words[layout.name],
        geographic(text, row.line, longitude, latitude, -1000 * depth),
        seconds_since_1970(text, row.line, time),
        numbers(layout.magnitude, 1)[0],
    )
