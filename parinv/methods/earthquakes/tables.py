"""A catalogue as tables, to look at and to filter by."""

from dataclasses import replace
from typing import Any

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue


def readings(job: EarthquakeJob, catalogue: Catalogue) -> dict[str, Any]:
    """A row a pick, with its event."""
    picks = catalogue.picks
    events = [catalogue.events[pick.event] for pick in picks]
    places = np.reshape([event.place for event in events], (-1, 3))
    stations = [catalogue.stations.get(pick.station, (np.nan,) * 3) for pick in picks]
    errors = np.array([pick.error for pick in picks])
    return {
        "event": [event.name for event in events],
        "station": [pick.station for pick in picks],
        "phase": [pick.phase for pick in picks],
        "t": [pick.time for pick in picks],
        "weight": [pick.weight for pick in picks],
        **({} if np.isnan(errors).all() else {"err": errors}),
        "offset": _distances(places, np.reshape(stations, (-1, 3)), catalogue.geographic),
        **dict(zip(_axes(catalogue), places.T, strict=True)),
        "origin_time": np.round([1e6 * e.time for e in events]).astype("datetime64[us]"),
        "magnitude": [event.magnitude for event in events],
        "shot": [event.shot for event in events],
    }


def sensors(catalogue: Catalogue) -> dict[str, Any]:
    places = np.reshape(list(catalogue.stations.values()), (-1, 3))
    axes = dict(zip(_axes(catalogue), places.T, strict=True))
    return {"station": list(catalogue.stations), **axes}


def taking(catalogue: Catalogue, rows: Ints) -> Catalogue:
    return replace(catalogue, picks=[catalogue.picks[row] for row in rows])


def _axes(catalogue: Catalogue) -> tuple[str, ...]:
    return ("longitude", "latitude", "z") if catalogue.geographic else ("x", "y", "z")


def _distances(events: Floats, stations: Floats, geographic: bool) -> Floats:
    """From hypocentre to station, in metres; NaN for a station without a place."""
    if not geographic:
        return np.linalg.norm(events - stations, axis=1)
    from pyproj import Geod

    ends = (axis.tolist() for axis in (*events.T[:2], *stations.T[:2]))
    return np.hypot(Geod(ellps="WGS84").inv(*ends)[2], events[:, 2] - stations[:, 2])
