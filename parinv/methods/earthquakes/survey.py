"""A catalogue of local earthquakes: events, picks, stations and a layered model."""

from dataclasses import dataclass
from typing import NamedTuple

from parinv.arrays import Floats

PHASES = ("P", "S", "S-P")


class Event(NamedTuple):
    """place: longitude and latitude (or x and y) and elevation in metres. time: seconds since
    1970. A shot's place and time are known."""

    name: str
    place: tuple[float, float, float]
    time: float
    magnitude: float = float("nan")
    shot: bool = False


class Pick(NamedTuple):
    """event: its number. time: seconds after the event's time. weight: 1 for the best picks."""

    event: int
    station: str
    phase: str
    time: float
    weight: float = 1.0
    error: float = float("nan")


@dataclass(frozen=True, eq=False)
class Catalogue:
    """stations: places by name, like those of events. layers: (n, 3) top depth, Vp, Vs; SI."""

    format: str
    events: list[Event]
    picks: list[Pick]
    stations: dict[str, tuple[float, float, float]]
    layers: Floats | None = None
    geographic: bool = True
    notes: tuple[str, ...] = ()
