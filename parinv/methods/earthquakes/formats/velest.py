"""The fixed-column files of VELEST and SIMULPS: picks, stations, and VELEST's layered model."""

import re

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import Rows
from parinv.io.text import Text, are_numbers, shortened
from parinv.methods.earthquakes.formats.parts import (
    Part,
    Place,
    Site,
    code_of,
    geographic,
    seconds_since_1970,
)
from parinv.methods.earthquakes.formats.weights import class_weight
from parinv.methods.earthquakes.survey import Event

_TIME = r"([ \d]\d)([ \d]\d)([ \d]\d) ([ \d]\d)([ \d]\d)\s*(-?\d*\.\d+)"
_NUMBER = r"(-?\d*\.?\d+)"
# VELEST writes 64.0455N 21.1901W; SIMULPS writes degrees, a letter or blank, and minutes.
_DECIMAL = r"\s*(\d{1,2}\.\d+)([NS])\s*(\d+\.\d+)([EW])"
_MINUTES = r"\s*(\d{1,2})([NS ])([ \d]\d\.\d++)\s*(\d+)([EW ])([ \d]\d\.\d++)"
_EVENTS = {
    "velest": re.compile(rf"{_TIME}{_DECIMAL}\s*{_NUMBER}(?:\s+{_NUMBER})?", re.I),
    "simulps": re.compile(rf"{_TIME}{_MINUTES}\s*{_NUMBER}(?:\s+{_NUMBER})?", re.I),
}
_PICKS = {
    "velest": (12, re.compile(r"(.{4})([-PSM])(\d)( *-?\d*\.\d+)", re.I)),
    "simulps": (14, re.compile(r"(.{4})(.{3})(\d)( *-?\d*\.\d+)")),
}
_LONE_PICK = re.compile(r"\s*(\S+)\s+([-PSM])\s+(\d)\s+(-?\d*\.\d+)\s*", re.I)
_PHASES = {"-": "S-P", "M": "PmP"}  # VELEST's letters besides P and S
_STATIONS = {
    "velest": re.compile(rf"\s*(\S.{{0,7}}?){_DECIMAL}\s*(-?\d+)", re.I),
    "simulps": re.compile(rf"\s*(\S.{{0,7}}?){_MINUTES}\s*(-?\d+)", re.I),
}
_ORIGIN = re.compile(rf"{_MINUTES}[\s\d.-]*$", re.I)  # heads a SIMULPS list of stations
_NAME_WIDTH = re.compile(r"\s*\(\s*a(\d)", re.I)


def _dialect(text: Text, patterns: dict[str, re.Pattern[str]]) -> str | None:
    return next((n for line in text.lines[:12] for n, p in patterns.items() if p.match(line)), None)


def _place(text: Text, line: int, fields: tuple[str, ...], height: float) -> Place:
    if len(fields) == 6:
        fields = tuple(
            item
            for degrees, letter, minutes in (fields[:3], fields[3:])
            for item in (str(int(degrees) + float(minutes) / 60), letter)
        )
    latitude = float(fields[0]) * (-1 if fields[1].upper() == "S" else 1)
    longitude = float(fields[2]) * (1 if fields[3].upper() == "E" else -1)  # a blank means west
    return geographic(text, line, longitude, latitude, height)


def is_picks(text: Text) -> bool:
    return _dialect(text, _EVENTS) is not None


def read_picks(text: Text) -> Part:
    dialect = _dialect(text, _EVENTS) or ""
    part, (width, pattern) = Part(dialect), _PICKS[dialect]
    for number, line in enumerate(text.lines, 1):
        line = line.rstrip()
        if match := _EVENTS[dialect].match(line):
            *fields, depth, magnitude = match.groups()
            name = re.search(r"EVID:\s*(\S+)", line)
            place = _place(text, number, tuple(fields[6:]), -1000 * float(depth))
            time = seconds_since_1970(text, number, [float(value) for value in fields[:6]])
            label = name[1] if name else str(len(part.events) + 1)
            part.events.append(Event(label, place, time, float(magnitude or "nan")))
        elif part.events and line.strip() not in ("", "0", "9999"):
            lone = _LONE_PICK.fullmatch(line)
            for start in range(0, 1 if lone else len(line), width):
                piece = line[start : start + width]
                match = lone or (pattern.fullmatch(piece) if len(piece) == width else None)
                if match is None:
                    raise text.error(
                        number, f"'{shortened(piece)}' is no pick of {width} characters"
                    )
                remark = match[2].upper()
                phase = "S-P" if "SP" in remark else "S" if "S" in remark[:2] else "P"
                phase, weight = _PHASES.get(remark, phase), class_weight(int(match[3]))
                part.add_traveltime(match[1], phase, float(match[4]), weight)
    return part


def is_stations(text: Text) -> bool:
    return not is_picks(text) and _dialect(text, _STATIONS) is not None


def read_stations(text: Text) -> Part:
    dialect = _dialect(text, _STATIONS) or ""
    part = Part(dialect)
    stated = next(filter(None, map(_NAME_WIDTH.match, text.lines[:5])), None)
    for number, line in enumerate(text.lines, 1):
        # A name may end in digits and touch the latitude, so its stated width counts.
        width = int(stated[1]) if stated else 0
        match = _STATIONS[dialect].match(f"{line[:width]} {line[width:]}")
        if match and match[1].strip() and not (number == 1 and _ORIGIN.match(line)):
            place = _place(text, number, match.groups()[1:-1], float(match.groups()[-1]))
            part.add_site(text, number, Site(code_of(match[1]), place))
        elif line.strip() and part.sites:
            raise text.error(number, f"expected a station, found '{shortened(line)}'")
    return part


def _layer_rows(text: Text) -> Rows:
    rows = Rows(text)
    while rows.next is not None and not (
        rows.next.words[0].isdigit() and not are_numbers(rows.next.words[1:2])
    ):
        rows.take("a title")
    return rows


def is_model(text: Text) -> bool:
    rows = _layer_rows(text)
    if rows.next is None or rows.line > 4:
        return False
    rows.take("")
    return rows.next is not None and len(rows.next.words) >= 3 and are_numbers(rows.next.words[:3])


def read_model(text: Text) -> Part:
    rows = _layer_rows(text)
    models: list[Floats] = []
    while rows.next is not None and len(models) < 2:
        count = rows.count("layers", 1000, least=1)
        layers = [rows.take(f"all {count} layers are given") for _ in range(count)]
        for row in layers:
            if len(row.words) < 2:
                raise rows.unexpected(row, "a layer's velocity and top")
        table = 1000 * text.numbers([row.line for row in layers], [row.words[:2] for row in layers])
        if not (
            ((table[:, 0] > 100) & (table[:, 0] < 15_000)).all()
            and (np.diff(table[:, 1]) > 0).all()
            and np.isfinite(table).all()
        ):
            raise text.error(layers[0].line, "expected velocities in km/s, with ever deeper tops")
        models.append(table)
    tops = np.unique(np.concatenate([table[:, 1] for table in models]))
    speeds = [t[np.maximum(np.searchsorted(t[:, 1], tops, "right") - 1, 0), 0] for t in models]
    return Part("velest", layers=np.column_stack([tops, *speeds, np.nan * tops][:3]))
