"""The parts that the files give, as one catalogue."""

from collections.abc import Callable, Sequence
from math import isnan

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.methods.earthquakes.formats.joining import joined
from parinv.methods.earthquakes.formats.parts import Code, Pairs, Part, Site, numbered, same_place
from parinv.methods.earthquakes.formats.phases import first_arrivals
from parinv.methods.earthquakes.formats.stations import Directory, full_name
from parinv.methods.earthquakes.survey import Catalogue, Differences

_Sensor = tuple[Code, Site | None]


def assembled(parts: Sequence[Part]) -> Catalogue:
    models = [part.layers for part in parts if part.layers is not None]
    if len(models) > 1:
        raise InputError(f"{len(models)} of the files hold a layered model: give at most one")
    if len(frames := {part.geographic for part in parts if part.placed}) > 1:
        raise InputError(
            "some places are in degrees, and others in x and y: give all in one kind of coordinates"
        )
    whole = joined(parts, frames != {False})
    if not whole.picks and whole.pairs is None:
        raise InputError("the files hold neither picks nor differential times")
    codes = [*whole.codes, *(whole.pairs.codes if whole.pairs else ())]
    directory = Directory(parts, codes, whole.geographic)
    sensors = [
        (code, directory.site(code, whole.events[pick.event].time))
        for pick, code in zip(whole.picks, whole.codes, strict=True)
    ]
    paired = None if whole.pairs is None else _sensors_of(whole, whole.pairs, directory)
    names = directory.names()
    name = _namer(names)
    picks = [
        pick if (station := name(sensor)) == pick.station else pick._replace(station=station)
        for pick, sensor in zip(whole.picks, sensors, strict=True)
    ]
    differences = None
    if (pairs := whole.pairs) is not None and paired is not None:
        differences = Differences(
            events=pairs.events,
            stations=np.array([name(sensor) for sensor in paired[0]])[paired[1]],
            phases=pairs.phases,
            times=pairs.times,
            weights=paired[2],
            correlated=pairs.correlated,
            first_times=pairs.first_times,
        )
    codes_of = _codes(names, whole)
    ranked = sorted(parts, key=lambda part: not part.picks)
    return Catalogue(
        format=next(part.format for part in ranked if part.events),
        events=whole.events,
        picks=first_arrivals(picks),
        stations={label: site.place for site, label in names.items()},
        layers=models[0] if models else None,
        geographic=whole.geographic,
        notes=(*(note for part in (*parts, whole) for note in part.notes), *_unplaced(whole)),
        warnings=(*(w for part in (*parts, whole) for w in part.warnings), *directory.warnings),
        burial={label: site.burial for site, label in names.items() if site.burial > 0},
        differences=differences,
        codes=codes_of,
    )


def _namer(names: dict[Site, str]) -> Callable[[_Sensor], str]:
    taken = set(names.values())

    def name(sensor: _Sensor) -> str:
        """An unknown station must not get the name of a known one."""
        code, site = sensor
        if site is not None:
            return names[site]
        return (full_name(code) if code.name.upper() in taken else code.name).upper()

    return name


def _codes(names: dict[Site, str], whole: Part) -> dict[str, str]:
    codes = {
        name: site.code.station
        for site, name in names.items()
        if name.upper() != site.code.station.upper()
    }
    longer = [name for site, name in names.items() if name.upper() != site.code.name.upper()]
    if longer:
        whole.notes.append(
            "Where picks of one station code come from several places, each has its own name: "
            f"{listed(list(dict.fromkeys(longer)))}."
        )
    return codes


def _sensors_of(
    whole: Part, pairs: Pairs, directory: Directory
) -> tuple[list[_Sensor], Ints, Floats]:
    """The sensors, the number of each row's, and the weights: 0 if it moved between the events."""
    known: dict[_Sensor, int] = {}
    numbers, weights, lost = np.zeros_like(pairs.station), pairs.weights.copy(), 0
    for number, code in enumerate(pairs.codes):
        rows = np.flatnonzero(pairs.station == number)
        if not directory.moves(code):
            numbers[rows] = numbered([(code, directory.site(code, 0))], known)
            continue
        events, which = np.unique(pairs.events[rows].ravel(), return_inverse=True)
        sites = [directory.site(code, whole.events[n].time) if n >= 0 else None for n in events]
        first, second = numbered([(code, site) for site in sites], known)[which].reshape(-1, 2).T
        numbers[rows], listing = first, [site for _, site in known]
        for a, b in set(zip(first.tolist(), second.tolist(), strict=True)):
            one, other = listing[a], listing[b]
            if one and other and not same_place(one.place, other.place, whole.geographic):
                weights[moved := rows[(first == a) & (second == b)]] = 0
                lost += len(moved)
    if lost:
        whole.notes.append(
            f"{lost} differential times get the weight 0: their station moved between the events."
        )
    return list(known), numbers, weights


def _unplaced(whole: Part) -> list[str]:
    picked = {pick.event for pick in whole.picks}
    count = sum(isnan(whole.events[number].place[0]) for number in picked)
    return [f"The files give no place for {count} of the {len(picked)} events."] * bool(count)
