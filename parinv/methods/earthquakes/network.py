"""From a catalogue to usable picks among stations and events in metres."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.io.exclusion import BY_SENSOR
from parinv.io.labels import excluded
from parinv.methods.earthquakes.survey import PHASES, Catalogue

_FEWEST_PICKS = 4  # for the four unknowns of an earthquake
_WIDEST = 1.5e6  # metres, beyond which a flat earth will not do


@dataclass(frozen=True)
class Network:
    """Picks sorted by station. rows: their places in the catalogue, and `kept` those of events.

    projection: from longitude and latitude to x and y, if the catalogue has those.
    reasons: why each of the catalogue's picks was dropped; "" for those kept.
    """

    station_names: list[str]
    stations: Floats
    kept: Ints
    events: Floats
    shots: Bools
    rows: Ints
    station: Ints
    event: Ints
    phase: Ints
    times: Floats
    weights: Floats
    errors: Floats
    dropped: dict[str, int]
    projection: Any
    reasons: Floats

    @property
    def offsets(self) -> Floats:
        return np.linalg.norm(self.stations[self.station] - self.events[self.event], axis=1)


def network(catalogue: Catalogue, shots: Sequence[str], exclude: Sequence[str] = ()) -> Network:
    if not catalogue.stations:
        raise InputError("the picks come without the stations' places: give a station file too")
    if unknown := set(shots) - {event.name for event in catalogue.events}:
        raise InputError(
            f"earthquakes.shots names {', '.join(sorted(unknown))}, not in the catalogue"
        )
    known = np.array([event.shot or event.name in shots for event in catalogue.events])
    named = list(dict.fromkeys([*catalogue.stations, *(pick.station for pick in catalogue.picks)]))
    unwanted = set(compress(named, excluded(named, exclude, "station")))
    rows, dropped, reasons = _usable(catalogue, known, unwanted)
    picks = [catalogue.picks[row] for row in rows]
    names, station = np.unique([pick.station for pick in picks], return_inverse=True)
    kept, event = np.unique([pick.event for pick in picks], return_inverse=True)
    stations = np.array([catalogue.stations[name] for name in names], float)
    events = np.array([catalogue.events[number].place for number in kept], float)
    projection = None
    if catalogue.geographic:
        from pyproj import Proj

        longitude = np.degrees(np.angle(np.exp(1j * np.radians(events[:, 0])).mean()))
        middle = round(float(longitude), 3), round(float(events[:, 1].mean()), 3)
        projection = Proj(proj="aeqd", lon_0=middle[0], lat_0=middle[1], ellps="WGS84")
        for points in (stations, events):
            points[:, :2] = np.transpose(projection(*(axis.tolist() for axis in points.T[:2])))
    if not 0 < (width := np.ptp(np.vstack([stations, events]), axis=0).max()) < _WIDEST:
        raise InputError(
            f"stations and events span {width / 1000:,.0f} km, of at most {_WIDEST / 1000:,.0f}: "
            "do they count longitude the same way?"
        )
    # Numbered along the network's longer side, neighbouring sources are neighbours on the map.
    along = np.argsort(stations[:, np.ptp(stations[:, :2], axis=0).argmax()], kind="stable")
    station = np.argsort(along)[station]
    order = np.argsort(station, kind="stable")
    phase = np.array([PHASES.index(pick.phase) for pick in picks])
    times, weights, errors = np.array([pick[3:6] for pick in picks])[order].T
    return Network(
        station_names=names[along].tolist(),
        stations=stations[along],
        kept=kept,
        events=events,
        shots=known[kept],
        rows=np.array(rows)[order],
        station=station[order],
        event=event[order],
        phase=phase[order],
        times=times,
        weights=weights,
        errors=errors,
        dropped=dropped,
        projection=projection,
        reasons=reasons,
    )


def _usable(
    catalogue: Catalogue, shots: Bools, unwanted: set[str]
) -> tuple[list[int], dict[str, int], Floats]:
    dropped: Counter[str] = Counter()
    best: dict[tuple[int, str, str], int] = {}
    reasons = np.full(len(catalogue.picks), "", object)
    for row, pick in enumerate(catalogue.picks):
        faults = {
            BY_SENSOR: pick.station in unwanted,
            pick.fault: bool(pick.fault),
            "unknown station": pick.station not in catalogue.stations,
            "neither P nor S": pick.phase not in PHASES,
            "negative or no time": not 0 < pick.time < 1e4,
            "zero weight": not 0 < pick.weight < 1e6,
            "duplicate": pick[:3] in best,
        }
        fault = next((reason for reason, found in faults.items() if found), None)
        if fault is None:
            best[pick[:3]] = row
            continue
        loser = row
        if fault == "duplicate" and pick.weight > catalogue.picks[best[pick[:3]]].weight:
            loser, best[pick[:3]] = best[pick[:3]], row
        dropped[fault] += 1
        reasons[loser] = fault
    counts = Counter(event for event, _, _ in best)
    rows = sorted(row for (e, _, _), row in best.items() if counts[e] >= _FEWEST_PICKS or shots[e])
    too_few = f"event with under {_FEWEST_PICKS} picks"
    dropped[too_few] = len(best) - len(rows)
    reasons[list(set(best.values()) - set(rows))] = too_few
    if not rows:
        causes = ", ".join(f"{count} {reason}" for reason, count in (+dropped).items())
        raise InputError(f"no pick is usable: {causes or 'there are none'}")
    return rows, dict(+dropped), reasons
