"""hypoDD's phase file and station list."""

from parinv.io.rows import Rows, refuse_if_huge
from parinv.io.text import Text, are_numbers
from parinv.methods.earthquakes.formats.parts import (
    Part,
    Site,
    code_of,
    geographic,
    seconds_since_1970,
)
from parinv.methods.earthquakes.formats.phases import of_traveltime
from parinv.methods.earthquakes.formats.places import doubts_of_heights
from parinv.methods.earthquakes.survey import Event


def _event_words(text: Text, line: str) -> list[str] | None:
    words = text.words(line.strip(' \t"').removeprefix("#"))
    marked = line.lstrip(' \t"').startswith("#")
    return words if marked and len(words) >= 9 and are_numbers(words[:9]) else None


def is_phases(text: Text) -> bool:
    return any(_event_words(text, line) for line in text.lines[:10])


def read_phases(text: Text) -> Part:
    part = Part("hypodd")
    for number, line in enumerate(text.lines, 1):
        if words := _event_words(text, line):
            *time, latitude, longitude, depth = (text.number(number, word) for word in words[:9])
            place = geographic(text, number, longitude, latitude, -1000 * depth)
            name = words[13] if len(words) > 13 else str(len(part.events) + 1)
            magnitude = text.number(number, words[9]) if len(words) > 9 else float("nan")
            part.events.append(
                Event(name, place, seconds_since_1970(text, number, time), magnitude)
            )
        elif part.events and (words := text.words(line)):
            if len(words) != 4 or line.lstrip().startswith("#"):
                raise text.error(number, "expected an event after #, or: station time weight phase")
            # A negative weight only marks a pick that must be kept.
            seconds, weight = (text.number(number, word) for word in words[1:3])
            part.add_traveltime(words[0], of_traveltime(words[3]), seconds, abs(weight))
    return part


def _station_rows(text: Text) -> Rows:
    rows = Rows(text, "#")
    while rows.next is not None and rows.line < 4 and not are_numbers(rows.next.words[1:3]):
        rows.take("a title")
    return rows


def is_stations(text: Text) -> bool:
    row = _station_rows(text).next
    return row is not None and len(row.words) in (3, 4) and are_numbers(row.words[1:])


def read_stations(text: Text) -> Part:
    refuse_if_huge(text)
    part, rows = Part("hypodd"), _station_rows(text)
    while rows.next is not None:
        row = rows.take("")
        if len(row.words) not in (3, 4):
            raise rows.unexpected(
                row, "a station's name, latitude, longitude and perhaps elevation"
            )
        latitude, longitude, height = (text.number(row.line, w) for w in (*row.words, "0")[1:4])
        place = geographic(text, row.line, longitude, latitude, height)
        part.add_site(text, row.line, Site(code_of(row.words[0]), place))
    part.warnings += doubts_of_heights(text, [site.place[2] for site in part.sites])
    return part
