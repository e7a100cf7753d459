"""A catalogue of local earthquakes: events, picks, stations and a layered model."""

from dataclasses import field
from typing import NamedTuple

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen

PHASES = ("P", "S", "S-P")
UNKNOWN = "?"  # in tables, for an event that differential times speak of and no file lists


class Event(NamedTuple):
    """place: longitude and latitude (or x and y) and elevation in metres. time: seconds since
    1970. A shot's place and time are known.

    What the files do not give of the place is NaN. Without an origin time, `time` is that of the
    first pick.
    """

    name: str
    place: tuple[float, float, float]
    time: float
    magnitude: float = float("nan")
    shot: bool = False


class Pick(NamedTuple):
    """event: its number. time: seconds after the event's time. weight: 1 for the best picks;
    errors go as one over its root. fault: why the file itself says not to use it, if it does."""

    event: int
    station: str
    phase: str
    time: float
    weight: float = 1.0
    error: float = float("nan")
    fault: str = ""


@frozen(eq=False)
class Differences:
    """Differential times: at a station, the traveltime from one event less that from another.

    events: (n, 2) their numbers; -1 for one that the catalogue lacks. stations, phases: names.
    times: seconds; each traveltime counts from its event's time in the catalogue.
    weights: as those of picks. correlated: whether from waveforms, and not from picks.
    first_times: the traveltime from the first event, or NaN.
    """

    events: Ints
    stations: Floats
    phases: Floats
    times: Floats
    weights: Floats
    correlated: Bools
    first_times: Floats

    def __len__(self) -> int:
        return len(self.times)


@frozen(eq=False)
class Catalogue:
    """stations: places by name, like those of events. layers: (n, 3) top depth, Vp, Vs; SI.

    burial: how far a sensor lies below the ground, where the files say so.
    codes: the station's bare code, for each name that has more, such as a network or an epoch.
    Its readings are the picks, and then the differences.
    """

    format: str
    events: list[Event]
    picks: list[Pick]
    stations: dict[str, tuple[float, float, float]]
    layers: Floats | None = None
    geographic: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    burial: dict[str, float] = field(default_factory=dict)
    differences: Differences | None = None
    codes: dict[str, str] = field(default_factory=dict)
