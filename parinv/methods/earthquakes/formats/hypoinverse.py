"""The fixed-column files of Hypoinverse: Y2000 archives, and its three lists of stations."""

import re
from itertools import pairwise
from math import isnan, nan

from parinv.io.text import Text, shortened
from parinv.methods.earthquakes.formats.parts import (
    NOWHERE,
    Arrival,
    Part,
    Site,
    code_of,
    geographic,
    seconds_since_1970,
)
from parinv.methods.earthquakes.formats.weights import class_weight
from parinv.methods.earthquakes.survey import Event

_MINUTE = r"(?:19|20)\d\d(?:[ \d]\d){4}"
_HEADER = re.compile(rf"{_MINUTE}(?:[ \d.]{{6}}[ NS]|[ \d.]*$)", re.I)
_READING = re.compile(rf"[^\s$].{{15}}[ \d]{_MINUTE}")
_ELEVATION = r"(?P<height>[- \d]{4})"


def _angles(gap: str, digits: int) -> str:
    minutes = rf"[ \d]\d\.\d{{2}}[ \d]{{{digits - 2}}}"
    return (
        rf"(?P<lat>[ \d]\d){gap}(?P<lat_minutes>{minutes})(?P<south>[ NS])"
        rf"(?P<lon>[ \d]{{2}}\d){gap}(?P<lon_minutes>{minutes})(?P<east>[ EW]){_ELEVATION}"
    )


_STATIONS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?P<name>\S.{{4}}) (?P<net>..) .(?P<channel>...) (?P<weight>.){_angles(' ', 4)}"
        r".{38}(?P<location>..)...(?P<minus>.)",
        rf"(?P<name>\S...)(?P<weight>[ \d*]){_angles(' ', 2)}"
        r".{38}(?P<net>..).(?P<channel>...)(?P<location>..)",
        rf".(?P<weight>[ \d*])(?P<name>...[^.]){_angles('', 2)}",  # HYPO71's
    )
]
_WIDEST = 90


def is_archive(text: Text) -> bool:
    lines = [line for line in text.lines[:40] if line.strip() and line[0] != "$"][:6]
    return any(_HEADER.match(first) and _READING.match(second) for first, second in pairwise(lines))


def _field(text: Text, number: int, first: int, last: int, decimals: int = 0) -> float:
    """From these columns, counted from 1; NaN if blank. The point may be implied, as in Fortran."""
    word = text.lines[number - 1][first - 1 : last].replace(" ", "")
    return text.number(number, word) / (1 if "." in word else 10**decimals) if word else nan


def _minute(text: Text, number: int, first: int) -> float:
    fields = [_field(text, number, first + at, first + at + 1) for at in range(4, 12, 2)]
    return seconds_since_1970(text, number, [_field(text, number, first, first + 3), *fields, 0])


def read_archive(text: Text) -> Part:
    part = Part("hypoinverse")
    events: list[tuple[Event, list[Arrival]]] = []
    ended = True
    for number, line in enumerate(text.lines, 1):
        if _READING.match(line):
            if ended:
                raise text.error(number, "this reading comes before the summary line of its event")
            events[-1][1].extend(_arrivals(text, number))
        elif _HEADER.match(line):
            events.append((_event(text, number, str(len(events) + 1)), []))
            ended = False
        elif not events or not line.strip() or line[0] == "$":  # the last is a shadow line
            continue
        elif line[:4].isspace():  # it ends the event, and may have its id
            ended = True
            if name := line[62:72].strip():
                events[-1] = events[-1][0]._replace(name=name), events[-1][1]
        else:
            cause = f"expected a line of a Hypoinverse archive, found '{shortened(line)}'"
            raise text.error(number, cause)
    for event, arrivals in events:
        part.add_event(event, arrivals)
    return part


def _event(text: Text, number: int, name: str) -> Event:
    line = text.lines[number - 1].ljust(150)
    name = line[136:146].strip() or name
    sizes = (_field(text, number, first, first + 2, 2) for first in (148, 124, 71))
    magnitude = next((size for size in sizes if size and not isnan(size)), nan)
    if not line[16:31].strip(" 0.NSEWnsew"):
        return Event(name, NOWHERE, nan, magnitude)
    spans = (13, 16, 2), (17, 18, 0), (20, 23, 2), (24, 26, 0), (28, 31, 2)
    fields = (_field(text, number, *span) for span in spans)
    second, north, north_minutes, west, west_minutes = (0 if isnan(own) else own for own in fields)
    latitude = (north + north_minutes / 60) * (-1 if line[18] in "Ss" else 1)
    longitude = (west + west_minutes / 60) * (1 if line[26] in "Ee" else -1)
    geographic(text, number, longitude, latitude, 0)
    place = longitude, latitude, -1000 * _field(text, number, 32, 36, 2)
    return Event(name, place, _minute(text, number, 1) + second, magnitude)


def _arrivals(text: Text, number: int) -> list[Arrival]:
    """A P time counts if it has a remark, and an S time also if it is not 0."""
    line, found = text.lines[number - 1].ljust(113), []
    code, minute = (
        code_of(line[:5], line[5:7], line[111:113], line[9:12]),
        _minute(text, number, 18),
    )
    for phase, remark, grade, first in (
        ("P", line[13:15].strip(), line[16], 30),
        ("S", line[46:48].strip(), line[49], 42),
    ):
        seconds = _field(text, number, first, first + 4, 2)
        if not isnan(seconds) and (remark or (phase == "S" and seconds)):
            named = re.fullmatch(r"[PS][gnbGNB]|[ps][PS]", remark)
            weight = class_weight(int(text.number(number, grade.strip() or "0")))
            found.append(Arrival(code, remark if named else phase, minute + seconds, weight))
    return found


def _layout(text: Text) -> re.Pattern[str] | None:
    """A code of weight could be the end of a longer name in another format, so one has none."""
    for pattern in _STATIONS:
        matches = (pattern.match(line.ljust(_WIDEST)) for line in text.lines[:12])
        if any(match and (match["weight"] == " " or pattern is _STATIONS[0]) for match in matches):
            return pattern
    return None


def is_stations(text: Text) -> bool:
    return _layout(text) is not None


def read_stations(text: Text) -> Part:
    part, pattern, weighted = Part("hypoinverse"), _layout(text), False
    assert pattern is not None
    for number, line in enumerate(text.lines, 1):
        if match := pattern.match(line.ljust(_WIDEST)):
            found = match.groupdict()
            north, west = (
                int(found[n]) + float(found[f"{n}_minutes"]) / 60 for n in ("lat", "lon")
            )
            height = text.number(number, found["height"].strip() or "0")
            place = geographic(
                text,
                number,
                west if found["east"] in "Ee" else -west,
                -north if found["south"] in "Ss" else north,
                -abs(height) if found.get("minus") == "-" else height,
            )
            codes = (found.get(key, "") for key in ("name", "net", "location", "channel"))
            part.add_site(text, number, Site(code_of(*codes), place))
            weighted |= found["weight"] in "0123456789*"
        elif line.strip() and part.sites:
            raise text.error(number, f"expected a station, found '{shortened(line)}'")
    if weighted:
        part.warnings.append(
            f"{text.path.name} gives some stations less weight, which parinv does not do; "
            "data.exclude leaves a station out."
        )
    return part
