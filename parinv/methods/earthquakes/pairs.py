"""Differences from the picks that neighbouring events share."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from parinv.arrays import Floats, Ints
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.readings import FEWEST_PICKS, Readings
from parinv.methods.earthquakes.settings import EarthquakeSettings

_LINKS = 8  # shared picks that make two events neighbours: one for each of their unknowns
_TRIED = 5  # times the neighbours wanted


def differences(net: Network, places: Floats, settings: EarthquakeSettings) -> Readings:
    """Each event is paired with the nearest that share enough picks with it, much as by the
    program ph2dt of Waldhauser (2001)."""
    rows = np.flatnonzero(net.is_pick)
    shape = len(places), 3 * len(net.stations)
    # One more than the row of each event's pick of a station and a phase.
    numbers = sp.csr_array(
        (rows + 1, (net.event[rows], 3 * net.station[rows] + net.phase[rows])), shape
    )
    picked = (numbers > 0).astype(int)
    first, second = _neighbours(places, picked, settings)
    one, other = (
        sp.csr_array(numbers[a].multiply(picked[b])).sorted_indices().data - 1
        for a, b in ((first, second), (second, first))
    )
    own = net.columns(one) | {
        "partner": net.event[other],
        "times": net.times[one] - net.times[other],
        "weights": 2 / (1 / net.weights[one] + 1 / net.weights[other]),
        "errors": np.hypot(net.errors[one], net.errors[other]),
    }
    return Readings(**own)


def _neighbours(places: Floats, picked: sp.csr_array, settings: EarthquakeSettings) -> Ints:
    """(2, pairs), each pair once."""
    count, wanted = len(places), settings.neighbours
    links = np.clip(0.75 * np.median(picked.sum(axis=1)), FEWEST_PICKS, _LINKS)
    nearest = KDTree(places).query(
        places, range(1, _TRIED * wanted + 2), distance_upper_bound=settings.max_separation
    )[1]
    events, found, pairs = np.arange(count), np.zeros(count, int), [np.empty((2, 0), int)]
    for other in nearest.T:
        open_ = np.flatnonzero((other < count) & (other != events) & (found < wanted))
        linked = open_[picked[open_].multiply(picked[other[open_]]).sum(axis=1) >= links]
        found[linked] += 1
        pairs.append(np.sort([linked, other[linked]], axis=0))
    return np.unique(np.hstack(pairs), axis=1)
