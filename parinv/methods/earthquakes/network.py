"""From a catalogue to usable readings among stations and events in metres."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.labels import excluded
from parinv.methods.earthquakes.readings import Readings, reasons_to_drop
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue

_WIDEST = 1.5e6  # metres, beyond which a flat earth will not do


@frozen
class Network(Readings):
    """Readings sorted by station, with the stations and the events that have any.

    kept: the numbers of the events in the catalogue. events: their places there.
    projection: from longitude and latitude to x and y, if the catalogue has those.
    reasons: why each of the catalogue's readings was dropped; "" for those kept.
    farthest: the epicentral distance beyond which they were.
    """

    station_names: list[str]
    stations: Floats
    kept: Ints
    events: Floats
    shots: Bools
    projection: Any
    reasons: Floats
    farthest: float

    @cached_property
    def offsets(self) -> Floats:
        return np.linalg.norm(self.stations[self.station] - self.events[self.event], axis=1)

    @property
    def dropped(self) -> dict[str, int]:
        return dict(Counter(self.reasons[self.reasons != ""]))

    def projected(self, places: Floats) -> Floats:
        """From the catalogue's coordinates."""
        return _projected(self.projection, places)

    def in_catalogue(self, points: Floats) -> Floats:
        return _projected(self.projection, points, inverse=True)

    def having(self, columns: Mapping[str, Floats]) -> "Network":
        """These readings in place of its own, less the stations and events that they leave idle."""
        own = Readings(**columns)
        used, station = np.unique(own.station, return_inverse=True)
        events = np.unique(np.r_[own.event, own.partner[~own.is_pick]])
        # Numbered along the network's longer side, neighbouring sources are neighbours on the map.
        places = self.stations[used]
        along = np.argsort(places[:, np.ptp(places[:, :2], axis=0).argmax()], kind="stable")
        own = replace(
            own,
            station=np.argsort(along)[station],
            event=np.searchsorted(events, own.event),
            partner=np.where(own.is_pick, -1, np.searchsorted(events, own.partner)),
        )
        ordered: dict[str, Any] = own.columns(np.argsort(own.station, kind="stable"))
        return replace(
            self,
            **ordered,
            station_names=[self.station_names[number] for number in used[along]],
            stations=places[along],
            kept=self.kept[events],
            events=self.events[events],
            shots=self.shots[events],
        )


def network(catalogue: Catalogue, job: EarthquakeJob) -> Network:
    settings = job.earthquakes
    if not catalogue.stations:
        raise InputError("the picks come without the stations' places: give a station file too")
    if unknown := set(settings.shots) - {event.name for event in catalogue.events}:
        raise InputError(
            f"earthquakes.shots names {', '.join(sorted(unknown))}, not in the catalogue"
        )
    shots = np.array([e.shot or e.name in settings.shots for e in catalogue.events], bool)
    readings, names = Readings.of(catalogue)
    named = list(dict.fromkeys([*catalogue.stations, *names, *catalogue.codes.values()]))
    unwanted = set(compress(named, excluded(named, job.data.exclude, "station")))
    unwanted |= {name for name, code in catalogue.codes.items() if code in unwanted}
    reasons, farthest = reasons_to_drop(
        catalogue, readings, names, unwanted, shots, settings.max_distance
    )
    if not (usable := reasons == "").any():
        causes = ", ".join(f"{count} {reason}" for reason, count in Counter(reasons).items())
        raise InputError(f"no pick is usable: {causes or 'there are none'}")
    stations = np.array([catalogue.stations.get(name, (np.nan,) * 3) for name in names], float)
    events = np.array([event.place for event in catalogue.events], float)
    projection = _about(events[np.unique(readings.event[usable])]) if catalogue.geographic else None
    net = Network(
        **readings.columns(),
        station_names=names,
        stations=_projected(projection, stations),
        kept=np.arange(len(events)),
        events=_projected(projection, events),
        shots=shots,
        projection=projection,
        reasons=reasons,
        farthest=farthest,
    ).having(readings.columns(usable))
    if not 0 < (width := np.ptp(np.vstack([net.stations, net.events]), axis=0).max()) < _WIDEST:
        raise InputError(
            f"stations and events span {width / 1000:,.0f} km, of at most {_WIDEST / 1000:,.0f}: "
            "do they count longitude the same way?"
        )
    return net


def _about(events: Floats) -> Any:
    from pyproj import Proj

    longitude = np.degrees(np.angle(np.exp(1j * np.radians(events[:, 0])).mean()))
    middle = round(float(longitude), 3), round(float(events[:, 1].mean()), 3)
    return Proj(proj="aeqd", lon_0=middle[0], lat_0=middle[1], ellps="WGS84")


def _projected(projection: Any, points: Floats, inverse: bool = False) -> Floats:
    if projection is None:
        return points
    plan = projection(*(axis.tolist() for axis in points.T[:2]), inverse=inverse)
    return np.column_stack([*plan, points[:, 2]])
