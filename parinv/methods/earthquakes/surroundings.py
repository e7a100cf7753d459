"""How well the stations surround each event."""

from typing import NamedTuple

import numpy as np

from parinv.arrays import Floats, Ints

_OVERHEAD = 1e-3  # metres from the epicentre, within which a station has no azimuth


class Surroundings(NamedTuple):
    """By event, of the stations at which it has data.

    stations: how many. gap: the widest angle between neighbours, in degrees.
    nearest: the number of that station, or -1. distance: its epicentral one, in metres.
    """

    stations: Ints
    gap: Floats
    nearest: Ints
    distance: Floats


def surroundings(events: Floats, stations: Floats, event: Ints, station: Ints) -> Surroundings:
    """events, stations: their places. event, station: their numbers, by datum."""
    event, station = np.divmod(np.unique(event * len(stations) + station), len(stations))
    east, north = (stations[station, :2] - events[event, :2]).T
    distances = np.hypot(east, north)
    order = np.lexsort((distances, event))
    seen, first = np.unique(event[order], return_index=True)
    nearest, distance = np.full(len(events), -1), np.full(len(events), np.nan)
    nearest[seen], distance[seen] = station[order[first]], distances[order[first]]
    aside = distances > _OVERHEAD
    gap = _gaps(event[aside], np.degrees(np.arctan2(east, north))[aside], len(events))
    return Surroundings(np.bincount(event, minlength=len(events)), gap, nearest, distance)


def _gaps(event: Ints, azimuths: Floats, count: int) -> Floats:
    order = np.lexsort((azimuths, event))
    azimuths = azimuths[order]
    seen, first, sizes = np.unique(event[order], return_index=True, return_counts=True)
    following = np.roll(azimuths, -1)
    following[first + sizes - 1] = azimuths[first] + 360
    gaps = np.full(count, 360.0)
    gaps[seen] = np.maximum.reduceat(following - azimuths, first)
    return gaps
