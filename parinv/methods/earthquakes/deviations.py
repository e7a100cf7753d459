"""How far a catalogue's places and times are expected to be off."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.earthquakes.ground import Ground
from parinv.methods.earthquakes.layers import LayeredTimes
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.residuals import scatter

_OF_A_SITE, _OF_A_PATH = 0.03, 0.17
_SAMPLE = 20_000  # differences, to take their scatter from


def place_deviation(net: Network) -> float:
    return 0.1 * float(np.median(net.offsets))


def relative_deviations(net: Network, layers: Floats, ground: Ground) -> tuple[float, float]:
    """Of places and of times among their neighbours, to judge by the residuals of the differences.
    They are less where differences repeat the same picks, which then count that many times."""
    picked = np.flatnonzero(~net.is_pick & ~net.correlated)
    ends = np.c_[net.event, net.partner][picked]
    picks = (3 * net.station + net.phase)[picked, None] * len(net.events) + ends
    repeats = max(len(picked) / max(len(np.unique(picks)), 1), 1)
    pairs = np.flatnonzero(~net.is_pick)
    some, times = pairs[:: 1 + len(pairs) // _SAMPLE], LayeredTimes(net, layers, ground)
    (first, slopes), (second, _) = (
        times.of_phases(net.station[some], net.phase[some], net.events[event[some]])
        for event in (net.event, net.partner)
    )
    slowness = np.maximum(np.linalg.norm(slopes, axis=1), 1e-6)
    place = max(scatter((first - second - net.times[some]) / slowness), 1.0) / np.sqrt(2 * repeats)
    return place, place * float(np.median(slowness))


def delay_deviation(net: Network, places: Floats) -> float:
    """As a part of a traveltime. From a tight cluster a station has but one path, whose whole
    error is best left to its delay: rays that do not cross cannot say where it arises.
    Differences can, near the events, and their fixed beta keeps the rest smooth."""
    if not net.is_pick.all():
        return _OF_A_SITE
    spread = np.median(np.linalg.norm(places[:, :2] - np.median(places[:, :2], axis=0), axis=1))
    return _OF_A_SITE + _OF_A_PATH / float(1 + (spread / place_deviation(net)) ** 2)
