"""Signs of static shift: an apparent resistivity that is offset, though its phase is not."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.mt.modes import TE, TM
from parinv.methods.mt.selection import Selection

LEAST_FACTOR = 1.5
_SAME_PHASE = np.radians(5)
_HIGHEST = 1.2  # in log frequency: a curve's start, where the ground is most nearly layered


def shifted_stations(data: Selection, errors: Floats) -> list[int]:
    """Those where a curve starts at another level than the other mode's; or than those of the
    stations on both sides, which a contact between them would not bring about."""
    logs = 2 * np.log(np.where(data.is_tipper, 1, data.values))  # twice the phase, as its imag
    sound = errors < 1.5 * np.median(errors[~data.is_tipper])  # a band's edge is often spoilt

    def offset(one: tuple[int, int], other: tuple[int, int]) -> float:
        """In log resistivity; 0 if it is small, or is not plainly a shift."""
        first, second = (
            np.flatnonzero(sound & (data.station == station) & (data.mode == mode))
            for station, mode in (one, other)
        )
        if not (len(first) and len(second)):
            return 0.0
        periods = -np.log(data.frequency)
        first = first[periods[first] >= periods[second[0]] - 0.1]
        first = first[periods[first] <= periods[second[-1]] + 0.1]
        if not len(first):
            return 0.0
        first = first[periods[first] < periods[first[0]] + _HIGHEST]
        level = logs - np.log(data.frequency)
        change = level[first] - np.interp(periods[first], periods[second], level[second])
        noise = 2 * np.median(errors[first]) * np.sqrt(2 / len(first))
        size, turn = np.median(change.real), abs(np.median(change.imag)) / 2
        plain = abs(size) > max(np.log(LEAST_FACTOR), 3 * noise) and turn < max(_SAME_PHASE, noise)
        return float(size * plain)

    order, found = np.argsort(data.line.places[:, 0]).tolist(), []
    for place, station in enumerate(order):
        nearest = sorted(range(len(order)), key=lambda other: abs(other - place))[1:3]
        beside = [[offset((station, m), (order[n], m)) for n in nearest] for m in (TE, TM)]
        stands_out = any(len(both) == 2 and both[0] * both[1] > 0 for both in beside)
        if stands_out or offset((station, TE), (station, TM)):
            found.append(station)
    return sorted(found)
