"""First guesses for the events that have no place in a catalogue, or none that can be right."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.methods.earthquakes.readings import epicentral
from parinv.methods.earthquakes.survey import Catalogue

_SPEED = 5500.0  # m/s
_TOO_FAST, _TOO_FAR = 30_000.0, 50_000.0  # m/s and m: no wave went further than these allow


def provisional(catalogue: Catalogue, doubting: bool) -> tuple[Catalogue, Bools]:
    """Each of them is put under the station of its first pick, and marked.

    doubting: also those whose picks cannot come from their place, and those without a time.
    """
    count, known = len(catalogue.events), catalogue.stations
    usable = [
        (pick.event, pick.time, *known[pick.station])
        for pick in catalogue.picks
        if pick.station in known and pick.phase in ("P", "S") and not pick.fault
        if pick.weight > 0 and pick.time >= 0
    ]
    if not usable:
        return catalogue, np.zeros(count, bool)
    table = np.array(sorted(usable))
    event, times, stations = table[:, 0].astype(int), table[:, 1], table[:, 2:]
    places = np.array([own.place for own in catalogue.events])
    numbers, first, among = np.unique(event, return_index=True, return_inverse=True)
    distances = epicentral(places[event], stations, catalogue.geographic)
    possible = np.bincount(among, distances < _TOO_FAST * times + _TOO_FAR) > 0
    wanted = np.isnan(places[numbers]).any(axis=1)
    if doubting:
        # If few places are possible, it is rather the stations or the longitudes that are wrong.
        wanted |= (times[first] == 0) | (~possible & (possible.sum() > (~wanted).sum() / 2))
    if not wanted.any():
        return catalogue, np.zeros(count, bool)
    spread = epicentral(stations, stations[first[among]], catalogue.geographic)[wanted[among]]
    depth = max(float(np.median(spread)) / 2, 1.0)
    guesses = stations[first] - [0, 0, depth]
    guesses[possible, :2] = places[numbers[possible], :2]
    shifts = np.where(times[first] > 0, 0, -depth / _SPEED)
    guessed = moved(catalogue, numbers[wanted], guesses[wanted], shifts[wanted])
    return guessed, np.isin(np.arange(count), numbers[wanted])


def moved(catalogue: Catalogue, numbers: Ints, places: Floats, shifts: Floats) -> Catalogue:
    """With other places and origin times for these events, and the same times of arrival."""
    events, later = list(catalogue.events), np.zeros(len(catalogue.events))
    later[numbers] = shifts
    for number, place, shift in zip(numbers, places.tolist(), shifts.tolist(), strict=True):
        events[number] = events[number]._replace(
            place=tuple(place), time=events[number].time + shift
        )
    picks = [
        pick._replace(time=pick.time - later[pick.event])
        if later[pick.event] and pick.phase != "S-P"
        else pick
        for pick in catalogue.picks
    ]
    if (pairs := catalogue.differences) is not None:
        first, second = later[pairs.events].T * (pairs.phases != "S-P")
        pairs = replace(
            pairs, times=pairs.times - first + second, first_times=pairs.first_times - first
        )
    return replace(catalogue, events=events, picks=picks, differences=pairs)
