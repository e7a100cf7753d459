"""The headings of tables of picks, events and stations, and the units in them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from itertools import product
from math import nan
from typing import Literal

import numpy as np

from parinv.arrays import Floats
from parinv.io import point_headings
from parinv.io.table import LENGTHS, SECONDS, Table
from parinv.io.text import Text, parse_number, shortened


def _joined(*pieces: Iterable[str]) -> tuple[str, ...]:
    return tuple(map("".join, product(*pieces)))


_METRES = dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_LENGTHS = LENGTHS | _METRES | {f"kilo{name}": 1000.0 for name in _METRES} | {"foot": 0.3048}
_DATUMS = ("", "asl", "amsl", "msl", "bsl", "abovesealevel", "belowsealevel")
DISTANCES = {unit + datum: size for unit, size in _LENGTHS.items() for datum in _DATUMS if unit}
DISTANCES[""] = 1.0
DURATIONS = {"": 1.0, **SECONDS, "seconds": 1.0, "secs": 1.0}

STATION = (
    "station",
    "sta",
    *_joined(("station", "sta", "receiver"), ("id", "code", "name")),
    *("name", "code", "stn", "traceid", "seedid"),
)
EVENT = ("event", "eventid", "evid", *_joined(["event"], ("index", "idx", "no", "number", "name")))
PHASE = ("phase", "phasetype", "phasehint", "phasename")
TRAVELTIME = ("traveltime", "t", "tt", "dt")
ARRIVAL = ("arrivaltime", "arrival", "phasetime", "picktime", "peaktime")
STAMP = ("timestamp", "datetime")  # arrival times too, but in tables of any kind
ORIGIN = ("origintime", "origin", "eventtime", "sourceorigintime")
MAGNITUDE = ("magnitude", "mag")
ERROR = ("error", "err", "uncertainty")
LONGITUDE, LATITUDE = point_headings.LONGITUDE, point_headings.LATITUDE
X, Y = ("x", "easting"), ("y", "northing")
ELEVATION = ("elevation", "elev", "ele", "altitude", "alt", "height")
DEPTH = ("depth", "dep")
BURIAL = ("burial", "burialdepth", "sensordepth", "boreholedepth", "localdepth", "overburden")
OF_EVENT = ("event", "source", "origin", "ev", "")
OF_STATION = ("station", "sta", "receiver")
OF_PARTNER = ("partner",)

_ANYONE = (*OF_EVENT, *OF_STATION, *OF_PARTNER)
_SAC = {"evla": "eventlat", "evlo": "eventlon", "evdp": "eventdepth"}
_SAC |= {"stla": "stalat", "stlo": "stalon", "stel": "staelev", "stdp": "staburial"}
_LENGTH_NAMES = _joined(_ANYONE, (*X, *Y, "z", *ELEVATION, "sensorelevation", *DEPTH, *BURIAL))
_LENGTH_NAMES += tuple(_SAC)
_WITH_UNIT = [
    re.compile(f"({'|'.join(names)})(?:in)?({'|'.join(filter(None, units))})")
    for names, units in ((_LENGTH_NAMES, DISTANCES), ((*TRAVELTIME[:1], "time", *ERROR), DURATIONS))
]
_PLACED = {*_joined((*OF_EVENT, *OF_STATION), (*LATITUDE, *X))}
_NAMED = {*STATION, *EVENT, "id", "idx"}
_TIMED = {*ORIGIN, "time", "datetime", "date", "year"}
_FIELDS = ("year", "month", "day", "hour", "minute", "second")
_LATEST = 1e10  # seconds since 1970


@lru_cache(2**12)
def _plain(name: str) -> tuple[str, str]:
    """`depthkm`, which was `depth_km` or `Depth in km`, gives ("depth", "km")."""
    match = next(filter(None, (pattern.fullmatch(name) for pattern in _WITH_UNIT)), None)
    name, unit = match.groups() if match else (name, "")
    return _SAC.get(name, name), unit


def find(text: Text) -> Table | None:
    """With any unit at the end of a name taken out of it."""

    def wanted(names: set[str]) -> bool:
        if names.isdisjoint(_NAMED) and names.isdisjoint(_TIMED):
            return False
        if not names.isdisjoint(_NAMED) and _phase(names):
            return True
        return not _PLACED.isdisjoint(_plain(name)[0] for name in names)

    if (table := Table.find(text, wanted, most=1)) is None:
        return None
    names, units = list(table.names), list(table.units)
    for index, name in enumerate(table.names):
        plain, unit = _plain(name)
        if plain not in names:  # of depth_km and depth_m the first counts
            names[index], units[index] = plain, unit or units[index]
    return replace(table, names=names, units=units)


def _phase(names: Iterable[str]) -> str | None:
    known = (*PHASE, *["type"] * ("timestamp" in names))  # GaMMA's, and too common a word alone
    return next((name for name in known if name in names), None)


def phase_column(table: Table) -> str | None:
    return _phase(table.names)


def kind(table: Table) -> Literal["picks", "events", "stations"]:
    if phase_column(table):
        return "picks"
    if table.first_of(*(name for name in STATION if name not in ("name", "code"))):
        return "stations"
    of_events = table.first_of(*EVENT, *ORIGIN, *MAGNITUDE, "idx")
    dated = not _TIMED.isdisjoint(table.names) and not table.first_of("name", "code", *ELEVATION)
    return "events" if of_events or dated else "stations"


def column_of(table: Table, owners: Iterable[str], names: Iterable[str]) -> str | None:
    return next((name for name in _joined(owners, names) if name in table), None)


def values(table: Table, name: str, units: Mapping[str, float] | None = None) -> Floats:
    found = table.column(name, units=units)
    assert found is not None
    return found


def are_dates(table: Table, name: str) -> bool:
    return any(re.search(r"\d[-/:]\d", word) for word in table.strings(name)[:100])


def instants(table: Table, name: str) -> Floats:
    """Seconds since 1970, from such numbers or from ISO 8601, in UTC unless it has a zone."""
    words = table.strings(name)
    if "date" in table and name != "date" and re.match(r"\d\d?:", words[0]):
        words = [f"{day} {word}" for day, word in zip(table.strings("date"), words, strict=True)]
    found: dict[str, float] = {}
    for line, word in zip(table.lines, words, strict=True):
        if word not in found:
            found[word] = _instant(table.text, int(line), word)
    return np.array([found[word] for word in words])


def _instant(text: Text, line: int, word: str) -> float:
    if word.lower() in ("", "nan", "nat", "none", "null", "na"):
        return nan
    plain = re.sub(r"^(\d{4})[/.](\d\d)[/.]", r"\1-\2-", word.removesuffix("UTC").strip())
    try:
        if re.fullmatch(r"(?!\d{8}$)-?[\d.,]+(e\+?\d+)?", plain, re.I):
            seconds = parse_number(plain.replace(",", "."))
            if seconds is None or abs(seconds) > _LATEST:
                raise ValueError
            return seconds
        instant = datetime.fromisoformat(plain)
        return (instant if instant.tzinfo else instant.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        cause = f"'{shortened(word)}' is no time like 2020-01-31T12:00:00.5, or seconds since 1970"
        raise text.error(line, cause) from None


def calendar_fields(table: Table) -> Floats | None:
    """Year to second, where each has a column."""
    names = [table.first_of(name, name[:3]) for name in _FIELDS]
    return np.column_stack([values(table, n or "") for n in names]) if all(names) else None
