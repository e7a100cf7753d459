"""How far a catalogue's places and origin times are expected to be off."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.earthquakes.ground import Ground
from parinv.methods.earthquakes.layers import LayeredTimes
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.residuals import scatter

_SAMPLE = 20_000  # differences, to take their scatter from


def place_deviation(net: Network) -> float:
    return 0.1 * float(np.median(net.offsets))


def relative_deviations(
    net: Network, origins: Floats, layers: Floats, ground: Ground
) -> tuple[float, float]:
    """How far places and origin times are off among their neighbours, to judge by the residuals of
    the differences. Less where those repeat the same picks, which then count that many times."""
    pairs = np.flatnonzero(~net.is_pick)
    ends = np.c_[net.event, net.partner][pairs]
    picked = (3 * net.station + net.phase)[pairs, None] * len(origins) + ends
    picked = picked[~net.correlated[pairs]]
    repeats = max(len(picked) / max(len(np.unique(picked)), 1), 1)
    some = pairs[:: 1 + len(pairs) // _SAMPLE]
    times, lags, slowness = LayeredTimes(net, layers, ground), -net.times[some], np.empty(0)
    for sign, event in ((1, net.event[some]), (-1, net.partner[some])):
        own, slopes = times.of_phases(net.station[some], net.phase[some], origins[event, :3])
        lags += sign * (own + origins[event, 3] * (net.phase[some] < 2))
        slowness = np.linalg.norm(slopes, axis=1)
    place = max(scatter(lags / np.maximum(slowness, 1e-6)), 1.0) / np.sqrt(2 * repeats)
    return place, place * float(np.median(slowness))
