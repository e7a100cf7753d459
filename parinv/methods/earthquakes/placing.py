"""First guesses for the events that have no place in a catalogue, or none that can be right."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.methods.earthquakes.readings import epicentral
from parinv.methods.earthquakes.survey import Catalogue

_SPEED = 5500.0  # m/s
_ABSURD = 30_000.0, 50_000.0  # m/s and m: a first station further than this allows saw another


def provisional(catalogue: Catalogue) -> tuple[Catalogue, Bools]:
    """Each of them is put under the station of its first pick, and marked."""
    count, places = len(catalogue.events), np.reshape([e.place for e in catalogue.events], (-1, 3))
    usable = [
        pick
        for pick in catalogue.picks
        if pick.station in catalogue.stations
        and pick.phase in ("P", "S")
        and not pick.fault
        and pick.weight > 0
        and pick.time >= 0
    ]
    if not usable:
        return catalogue, np.zeros(count, bool)
    event, times = (
        np.array([pick.event for pick in usable]),
        np.array([pick.time for pick in usable]),
    )
    stations = np.array([catalogue.stations[pick.station] for pick in usable])
    # One pick that could come from its place is enough to begin there.
    possible = (
        epicentral(places[event], stations, catalogue.geographic) < _ABSURD[0] * times + _ABSURD[1]
    )
    sound = np.bincount(event, possible, count) > 0
    lacking = np.isnan(places).any(axis=1)
    # If hardly any is sound, it is rather the stations or the longitudes that are wrong.
    absurd = ~sound & (sound.sum() > (~lacking).sum() / 2)
    order = np.lexsort([times, event])
    first = order[np.r_[True, np.diff(event[order]) > 0]]
    first = first[(lacking | absurd)[event[first]]]
    if not len(first):
        return catalogue, np.zeros(count, bool)
    numbers = event[first]
    head = np.zeros(count, int)
    head[numbers] = first
    own = np.isin(event, numbers)
    depth = (
        np.median(epicentral(stations[own], stations[head[event[own]]], catalogue.geographic)) / 2
    )
    guesses = stations[first] - [0, 0, depth]
    guesses[sound[numbers], :2] = places[numbers[sound[numbers]], :2]
    shifts = np.where(times[first] > 0, 0, -max(depth, 1) / _SPEED)
    return moved(catalogue, numbers, guesses, shifts), np.isin(np.arange(count), numbers)


def moved(catalogue: Catalogue, numbers: Ints, places: Floats, shifts: Floats) -> Catalogue:
    """With other places and origin times for these events, and the same times of arrival."""
    events, later = list(catalogue.events), np.zeros(len(catalogue.events))
    later[numbers] = shifts
    for number, place in zip(numbers, places.tolist(), strict=True):
        events[number] = events[number]._replace(
            place=tuple(place), time=events[number].time + later[number]
        )
    picks = [
        p._replace(time=p.time - later[p.event]) if later[p.event] else p for p in catalogue.picks
    ]
    if (pairs := catalogue.differences) is not None:
        first, second = later[pairs.events].T
        pairs = replace(
            pairs, times=pairs.times - first + second, first_times=pairs.first_times - first
        )
    return replace(catalogue, events=events, picks=picks, differences=pairs)
