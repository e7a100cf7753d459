"""What one file adds to a catalogue."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.io.text import Text
from parinv.methods.earthquakes.survey import Event, Pick

Place = tuple[float, float, float]
# Events come with their picks, in a list for differential times, or as the result of a relocation.
Role = Literal["picks", "list", "relocated"]


@dataclass(frozen=True, eq=False)
class Pairs:
    """`Differences` as a file has them. `events` point into `ids`, and `station` into `names`."""

    ids: list[str]
    events: Ints
    names: list[str]
    station: Ints
    phases: Floats
    times: Floats
    weights: Floats
    correlated: Bools
    first_times: Floats


@dataclass
class Part:
    format: str
    events: list[Event] = field(default_factory=list)
    picks: list[Pick] = field(default_factory=list)
    stations: dict[str, Place] = field(default_factory=dict)
    layers: Floats | None = None
    geographic: bool = True
    role: Role = "picks"
    pairs: Pairs | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add_station(self, text: Text, line: int, name: str, place: Place) -> None:
        if self.stations.setdefault(name.upper(), place) != place:
            raise text.error(line, f"the station {name} is listed twice, at different places")

    def add_pick(self, station: str, phase: str, time: float, *quality: float) -> None:
        """To the latest event. Pg, Pn and their like are first arrivals of P or S."""
        phase = phase.strip().upper()
        phase = {"SP": "S-P"}.get(phase, phase[:1] if phase[1:] in ("G", "N", "B", "1") else phase)
        self.picks.append(
            Pick(len(self.events) - 1, station.strip().upper(), phase, time, *quality)
        )


def numbered(names: Sequence[str], known: dict[str, int]) -> Ints:
    """The number of each name among those known, which new ones join."""
    for name in dict.fromkeys(names):
        known.setdefault(name, len(known))
    return np.fromiter(map(known.__getitem__, names), np.int32, len(names))


def class_weight(number: int) -> float:
    """Of a pick of class 0 (best) to 4 (not to be used)."""
    return 2.0**-number if number < 4 else 0.0


def geographic(text: Text, line: int, longitude: float, latitude: float, height: float) -> Place:
    if not (abs(latitude) <= 90 and abs(longitude) <= 360 and abs(height) < 1e6):
        raise text.error(line, f"no place is at {latitude:g} N, {longitude:g} E, {height:g} m")
    return longitude, latitude, height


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
