"""A catalogue's picks and differences as columns, and why some of them cannot be used."""

from collections.abc import Container, Mapping
from dataclasses import fields

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.io.exclusion import BY_SENSOR
from parinv.methods.earthquakes.rows import rows_of
from parinv.methods.earthquakes.survey import PHASES, Catalogue

UNKNOWN_STATION, TOO_FAR = "unknown station", "beyond earthquakes.max_distance"
FEWEST_PICKS = 4  # for the four unknowns of an earthquake
_LONGEST = 1e4  # seconds
_LOCAL = 1e5  # metres, within which no station is too far by default
_FAR = 3.0  # times the upper quartile of the distances
_EARTH_RADIUS = 6.371e6


@frozen
class Readings:
    """rows: their places in the catalogue. partner: a difference's second event; -1 for a pick.

    station: its number among some names. phase: among `PHASES`, or -1.
    travel: the traveltime from the first event, if that is known.
    """

    rows: Ints
    station: Ints
    event: Ints
    partner: Ints
    phase: Ints
    times: Floats
    travel: Floats
    weights: Floats
    errors: Floats
    correlated: Bools

    @property
    def is_pick(self) -> Bools:
        return self.partner < 0

    def columns(self, rows: Ints | Bools | slice = slice(None)) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name)[rows] for field in fields(Readings)}

    def followed_by(self, other: "Readings") -> dict[str, Floats]:
        return {name: np.r_[own, getattr(other, name)] for name, own in self.columns().items()}

    @staticmethod
    def of(catalogue: Catalogue) -> "tuple[Readings, list[str]]":
        """Picks and then differences, with the names of their stations."""
        rows = rows_of(catalogue)
        numbers, (first, second) = np.arange(len(rows.times)), rows.events.T
        is_pick = numbers < len(catalogue.picks)
        names, station = np.unique(rows.stations, return_inverse=True)
        readings = Readings(
            rows=numbers,
            station=station,
            # A difference without its partner has no event either, and must not pass for a pick.
            event=np.where(is_pick | (second >= 0), first, -1),
            partner=np.where(is_pick, -1, second.clip(0)),
            phase=np.select([rows.phases == name for name in PHASES], range(len(PHASES)), -1),
            times=rows.times,
            travel=np.where(is_pick, rows.times, rows.first_times),
            weights=rows.weights,
            errors=rows.errors,
            correlated=rows.correlated,
        )
        return readings, names.tolist()


def reasons_to_drop(
    catalogue: Catalogue,
    readings: Readings,
    names: list[str],
    unwanted: Container[str],
    shots: Bools,
    farthest: float | None,
) -> tuple[Floats, float]:
    """For each reading, or "" if it is usable; and the distance beyond which they are not."""
    reasons = np.full(len(readings.rows), "", object)
    left, is_pick = np.ones(len(reasons), bool), readings.is_pick

    def drop(faults: Mapping[str, Bools]) -> None:
        for reason, found in faults.items():
            reasons[left & found] = reason
            left[found] = False

    events = np.reshape([*(event.place for event in catalogue.events), (np.nan,) * 3], (-1, 3))
    stations = np.reshape([catalogue.stations.get(n, (np.nan,) * 3) for n in names], (-1, 3))
    unplaced = np.isnan(events).any(axis=1)
    stated = np.array([pick.fault for pick in catalogue.picks], str)
    drop({BY_SENSOR: np.array([name in unwanted for name in names], bool)[readings.station]})
    drop(
        {str(f): np.pad(stated == f, (0, len(left) - len(stated))) for f in np.unique(stated) if f}
    )
    drop(
        {
            UNKNOWN_STATION: np.isnan(stations[readings.station, 0]),
            "unknown event": readings.event < 0,
            "neither P nor S": readings.phase < 0,
            "negative or no time": ~(np.abs(readings.times) < _LONGEST)
            | (is_pick & (readings.times <= 0)),
            "zero weight": ~((readings.weights > 0) & (readings.weights < 1e6)),
            "event without a place": unplaced[readings.event]
            | (~is_pick & unplaced[readings.partner]),
            "event paired with itself": readings.event == readings.partner,
        }
    )
    drop({"duplicate": _duplicates(readings, left & is_pick)})
    distances = epicentral(events[readings.event], stations[readings.station], catalogue.geographic)
    if farthest is None:
        farthest = max(_LOCAL, _FAR * np.quantile(distances[left], 0.75)) if left.any() else np.inf
    drop({TOO_FAR: distances > farthest})
    enough = np.bincount(readings.event[left & is_pick], minlength=len(events)) >= FEWEST_PICKS
    enough[np.flatnonzero(shots)] = True
    enough[np.r_[readings.event[left & ~is_pick], readings.partner[left & ~is_pick]]] = True
    drop({f"event with under {FEWEST_PICKS} picks": ~enough[readings.event]})
    return reasons, float(farthest)


def _duplicates(readings: Readings, among: Bools) -> Bools:
    """All but the first of the weightiest picks of an event, a station and a phase."""
    rows = np.flatnonzero(among)
    keys = np.array([readings.event[rows], readings.station[rows], readings.phase[rows]])
    order = np.lexsort([-readings.weights[rows], *keys])
    found = np.zeros(len(among), bool)
    found[rows[order[1:]]] = ~np.diff(keys[:, order]).any(axis=0)
    return found


def epicentral(events: Floats, stations: Floats, geographic: bool) -> Floats:
    """On a sphere, which is close enough to choose stations by."""
    if not geographic:
        return np.hypot(*(events - stations).T[:2])
    (east, north), cosines = np.radians(events - stations).T[:2] / 2, 1.0
    for points in (events, stations):
        cosines = cosines * np.cos(np.radians(points[:, 1]))
    half = np.sqrt(np.sin(north) ** 2 + cosines * np.sin(east) ** 2)
    return 2 * _EARTH_RADIUS * np.arcsin(np.minimum(half, 1))
