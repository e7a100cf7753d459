"""A catalogue as tables, to look at and to filter by."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.methods.earthquakes.rows import rows_of
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import UNKNOWN, Catalogue, Differences, Event


def events_and_stranger(catalogue: Catalogue) -> list[Event]:
    """With one for the number -1."""
    return [*catalogue.events, Event(UNKNOWN, (np.nan, np.nan, np.nan), np.nan)]


def readings(job: EarthquakeJob, catalogue: Catalogue) -> dict[str, Any]:
    """A row a pick, with its event; then a row a differential time, with its partner too."""
    rows, events = rows_of(catalogue), events_and_stranger(catalogue)
    own, partner = rows.events.T
    names = np.array([event.name for event in events], object)
    places = np.array([event.place for event in events])
    origins = np.round([1e6 * event.time for event in events]).astype("datetime64[us]")
    stations = [catalogue.stations.get(name, (np.nan,) * 3) for name in rows.stations]
    columns = {
        "event": names[own].tolist(),
        "station": rows.stations.tolist(),
        "phase": rows.phases.tolist(),
        "t": rows.times,
        "weight": rows.weights,
        **({} if np.isnan(rows.errors).all() else {"err": rows.errors}),
        "offset": _distances(places[own], np.reshape(stations, (-1, 3)), catalogue.geographic),
        **dict(zip(axes(catalogue), places[own].T, strict=True)),
        "origin_time": origins[own],
        "magnitude": np.array([event.magnitude for event in events])[own],
        "shot": np.array([event.shot for event in events])[own],
        **({"rejected_as": rows.faults} if any(rows.faults) else {}),
    }
    if catalogue.differences is not None:
        count = len(catalogue.picks)
        columns["partner"] = [""] * count + names[partner[count:]].tolist()
        columns |= {"correlated": rows.correlated, "first_time": rows.first_times}
        for axis, values in zip(axes(catalogue), places[partner].T, strict=True):
            columns[f"partner_{axis}"] = values
        columns["partner_origin_time"] = origins[partner]
    return columns


def sensors(catalogue: Catalogue) -> dict[str, Any]:
    places = np.reshape(list(catalogue.stations.values()), (-1, 3))
    columns = {"station": list(catalogue.stations)}
    columns |= dict(zip(axes(catalogue), places.T, strict=True))
    burial = [catalogue.burial.get(name, 0.0) for name in catalogue.stations]
    return {**columns, **({"burial": burial} if any(burial) else {})}


def taking(catalogue: Catalogue, rows: Ints) -> Catalogue:
    count, pairs = len(catalogue.picks), catalogue.differences
    later = rows[rows >= count] - count
    if pairs is not None:
        pairs = Differences(**{own.name: getattr(pairs, own.name)[later] for own in fields(pairs)})
    picks = [catalogue.picks[row] for row in rows[rows < count]]
    return replace(catalogue, picks=picks, differences=pairs if len(later) else None)


def axes(catalogue: Catalogue) -> tuple[str, ...]:
    return ("longitude", "latitude", "z") if catalogue.geographic else ("x", "y", "z")


def _distances(events: Floats, stations: Floats, geographic: bool) -> Floats:
    """From hypocentre to station, in metres; NaN for a station without a place."""
    if not geographic:
        return np.linalg.norm(events - stations, axis=1)
    from pyproj import Geod

    ends = (axis.tolist() for axis in (*events.T[:2], *stations.T[:2]))
    return np.hypot(Geod(ellps="WGS84").inv(*ends)[2], events[:, 2] - stations[:, 2])
