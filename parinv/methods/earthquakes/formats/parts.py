"""What one file adds to a catalogue."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from math import inf, isnan, nan
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.io.text import Text
from parinv.methods.earthquakes.survey import Event, Pick

Name = TypeVar("Name")
Place = tuple[float, float, float]
NOWHERE = nan, nan, nan
# Events come with their picks, in a list of their own, or as the result of a relocation.
Role = Literal["picks", "list", "relocated"]


class Code(NamedTuple):
    """How a file names a sensor. name: as its user would. The rest are SEED's codes, or ""."""

    name: str
    station: str
    network: str = ""
    location: str = ""
    channel: str = ""


@lru_cache(2**14)
def code_of(name: str, network: str = "", location: str = "", channel: str = "") -> Code:
    """From a name, which may be like NET.STA.LOC.CH, and any codes that stand beside it."""
    name = station = name.strip()
    pieces = name.split(".")
    if 2 <= len(pieces) <= 4 and len(pieces[0]) <= 2 and pieces[1] and not pieces[0].isdigit():
        pieces += [location, channel][len(pieces) - 2 :]
        network, station, location, channel = pieces
    others = (code.strip(" -").upper() for code in (network, location, channel))
    return Code(name, station, *others)


class Site(NamedTuple):
    """A sensor's place from one time to another. burial: metres below the ground."""

    code: Code
    place: Place
    burial: float = 0.0
    start: float = -inf
    end: float = inf


@frozen(eq=False)
class Pairs:
    """`Differences` as a file has them. `events` point into `ids`, and `station` into `codes`."""

    ids: list[str]
    events: Ints
    codes: list[Code]
    station: Ints
    phases: Floats
    times: Floats
    weights: Floats
    correlated: Bools
    first_times: Floats


@dataclass
class Part:
    """An event's time is NaN if there are only traveltimes. Phases have the file's names.

    codes: one for each pick. sites: each with the file and line that list it.
    squared: the weights are the catalogue's already, and not factors of the residuals.
    """

    format: str
    events: list[Event] = field(default_factory=list)
    picks: list[Pick] = field(default_factory=list)
    codes: list[Code] = field(default_factory=list)
    sites: dict[Site, tuple[Text, int | None]] = field(default_factory=dict)
    layers: Floats | None = None
    geographic: bool = True
    role: Role = "picks"
    pairs: Pairs | None = None
    squared: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def placed(self) -> bool:
        return bool(self.sites) or not all(isnan(event.place[0]) for event in self.events)

    def add_site(self, text: Text, line: int | None, site: Site) -> None:
        self.sites.setdefault(site, (text, line))

    def add_pick(self, code: Code, pick: Pick) -> None:
        self.codes.append(code)
        self.picks.append(pick)

    def add_traveltime(self, station: str, phase: str, time: float, weight: float) -> None:
        """To the latest event."""
        code = code_of(station)
        self.add_pick(code, Pick(len(self.events) - 1, code.name, phase, time, weight))

    def add_event(self, event: Event, arrivals: Sequence["Arrival"]) -> None:
        """An event without a time gets that of its first usable pick."""
        if isnan(event.time):
            timed = [own for own in arrivals if not isnan(own.time)]
            usable = [own for own in timed if own.weight > 0 and not own.fault] or timed
            event = event._replace(time=min((own.time for own in usable), default=nan))
        for code, phase, time, *quality in arrivals:
            seconds = round(time - event.time, 6)  # as fine as seconds since 1970 are
            self.add_pick(code, Pick._make((len(self.events), code.name, phase, seconds, *quality)))
        self.events.append(event)


class Arrival(NamedTuple):
    """A pick whose time counts from 1970."""

    code: Code
    phase: str
    time: float
    weight: float = 1.0
    error: float = nan
    fault: str = ""


def numbered(names: Sequence[Name], known: dict[Name, int]) -> Ints:
    """The number of each name among those known, which new ones join."""
    for name in dict.fromkeys(names):
        known.setdefault(name, len(known))
    return np.fromiter(map(known.__getitem__, names), np.int32, len(names))


def geographic(text: Text, line: int, longitude: float, latitude: float, height: float) -> Place:
    if not (abs(latitude) <= 90 and abs(longitude) <= 360 and abs(height) < 1e6):
        raise text.error(line, f"no place is at {latitude:g} N, {longitude:g} E, {height:g} m")
    return longitude, latitude, height


def same_place(first: Place, second: Place, on_globe: bool = True) -> bool:
    """But for rounding."""
    slack = (1e-4, 1e-4, 5) if on_globe else (0.01,) * 3
    return all(abs(a - b) <= most for a, b, most in zip(first, second, slack, strict=True))


def seconds_since_1970(text: Text, line: int, fields: Sequence[float]) -> float:
    """From year, month, day, hour, minute and second. Two-digit years run from 1960 to 2059."""
    try:
        year, month, day = map(int, fields[:3])
        year += 0 if year > 99 else 1900 if year >= 60 else 2000
        midnight = datetime(year, month, day, tzinfo=UTC).timestamp()
        if not all(abs(value) < 1000 for value in fields[3:]):
            raise ValueError("the time of day is out of range")
    except (ValueError, OverflowError) as error:
        raise text.error(line, f"not a date: {error}") from None
    return midnight + 3600 * fields[3] + 60 * fields[4] + fields[5]
