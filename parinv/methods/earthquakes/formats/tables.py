"""CSV: a row a pick or differential time (perhaps with its places), an event, or a station."""

from collections.abc import Sequence
from math import inf, isnan

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.io.table import Table
from parinv.io.text import Text, shortened
from parinv.methods.earthquakes.formats import columns, weights
from parinv.methods.earthquakes.formats.columns import DURATIONS, instants, values
from parinv.methods.earthquakes.formats.parts import (
    Code,
    Pairs,
    Part,
    Site,
    code_of,
    numbered,
    seconds_since_1970,
)
from parinv.methods.earthquakes.formats.phases import family, of_traveltime
from parinv.methods.earthquakes.formats.places import Axes, Places, axes_of, owners_in, places
from parinv.methods.earthquakes.survey import UNKNOWN, Event, Pick

_NO_EVENT = ("", "-1", "-1.0", "nan", "none", "na", "null")
_LONGEST = 1e8  # seconds; a greater time counts from 1970


def _event_column(table: Table) -> str | None:
    """`id` is the station's where the events have another column."""
    own = ("idx", "id", "name", "index") if columns.kind(table) == "events" else ("id",)
    return table.first_of(*columns.EVENT, *own)


def is_picks(text: Text) -> bool:
    if (table := columns.find(text)) is None or columns.kind(table) != "picks":
        return False
    if not table.first_of(*columns.STATION):
        return bool(table.first_of(*columns.EVENT))
    return bool(_event_column(table) or table.first_of(*columns.ARRIVAL))


def is_list(text: Text) -> bool:
    """Of stations or of events."""
    return (table := columns.find(text)) is not None and columns.kind(table) != "picks"


def read(texts: Sequence[Text], rule: str) -> list[Part]:
    """All tables of a catalogue at once, since one may tell how to read another."""
    tables = [table for table in map(columns.find, texts) if table and len(table.lines)]
    axes, parts = axes_of(tables), []
    found: dict[str, list[Places]] = {"events": [], "stations": []}
    for table in tables:
        part, kind = Part("csv", squared=True), columns.kind(table)
        own = places(table, owners_in(table), axes, part)
        if kind == "picks":
            stations = places(table, columns.OF_STATION, axes, part)
            if own and stations and own.on_globe != stations.on_globe:
                cause = "give events and stations alike: both in degrees, or both in x and y"
                raise table.text.error(table.heading, cause)
            _add_picks(part, table, own, axes, rule)
        elif own is None:
            cause = f"a table of {kind} needs latitude and longitude, or x and y"
            raise table.text.malformed(table.heading, cause)
        elif kind == "events":
            stations = None
            _add_events(part, table, own)
        else:
            own, stations = None, own
        if stations:
            _add_sites(part, table, stations)
            found["stations"].append(stations)
        found["events"] += [own] if own else []
        part.geographic = all(each.on_globe for each in (own, stations) if each)
        parts.append(part)
    for part in parts[:1]:
        part.warnings += _upside_down(**found)
    return parts


def _upside_down(events: Sequence[Places], stations: Sequence[Places]) -> list[str]:
    """Warnings, where a z seems to count downwards."""
    cure = "z counts upwards. If it is a depth, name its column 'depth (km)' or 'depth (m)'."
    levels = [level for own in stations for level in own.points[:, 2] if not isnan(level)]
    for own in events:
        top = max(levels, default=0 if own.on_globe else inf)
        if own.by_z and (own.points[:, 2] > top).mean() > 0.9:
            return [f"The events lie above {'all stations' if levels else 'the sea'}: {cure}"]
    if any(own.by_z == 1000 for own in stations) and max(levels, default=0) < 0:
        return [f"All stations lie below 0 m: {cure}"]
    return []


def _strings(table: Table, *names: str) -> list[str]:
    name = table.first_of(*names)
    return table.strings(name) if name else [""] * len(table.lines)


def _numbers(table: Table, filler: float, *names: str) -> Floats:
    name = table.first_of(*names)
    return values(table, name) if name else np.full(len(table.lines), filler)


def _codes(table: Table) -> list[Code]:
    if (name := table.first_of(*columns.STATION, "id")) is None:
        raise table.text.malformed(table.heading, "this table needs a column 'station'")
    others = (
        _strings(table, own, short, f"{own}code")
        for own, short in (("network", "net"), ("location", "loc"), ("channel", "chan"))
    )
    return list(map(code_of, table.strings(name), *others))


def _add_sites(part: Part, table: Table, stations: Places) -> None:
    codes, of_picks = _codes(table), columns.kind(table) == "picks"
    given = ~np.isnan(stations.points[:, 0]) | (not of_picks)
    for row in np.flatnonzero(given & np.isnan(stations.points).any(axis=1))[:1]:
        lacking = "place" if np.isnan(stations.points[row, 0]) else "elevation"
        cause = f"the station '{shortened(codes[row].name)}' has no {lacking}"
        raise table.text.malformed(int(table.lines[row]), cause)
    epochs = np.tile([-inf, inf], (len(codes), 1))
    if not of_picks and len({code.station for code in codes}) < len(codes):
        for side, words in enumerate((("start", "begin", "on"), ("end", "stop", "off"))):
            if name := columns.column_of(table, words, ("time", "date", "")):
                times = instants(table, name)
                epochs[:, side] = np.where(np.isnan(times), epochs[:, side], times)
    rows = np.column_stack([stations.points, stations.burial, epochs])[given].tolist()
    for row, (x, y, z, *rest) in zip(np.flatnonzero(given), rows, strict=True):
        part.add_site(table.text, int(table.lines[row]), Site(codes[row], (x, y, z), *rest))


def _origins(table: Table, *names: str) -> Floats:
    if name := table.first_of(*names):
        return instants(table, name)
    return np.full(len(table.lines), np.nan)


def _events(table: Table, labels: Sequence[str], points: Floats, times: Floats) -> list[Event]:
    """One for each row."""
    sizes, shots = _numbers(table, np.nan, *columns.MAGNITUDE), _numbers(table, 0, "shot", "blast")
    points = np.where(np.isnan(points) & np.outer(shots > 0, (0, 0, 1)), 0, points)
    rows = zip(labels, points.tolist(), times.tolist(), sizes.tolist(), shots > 0, strict=True)
    return [Event(name, tuple(at), time, size, bool(shot)) for name, at, time, size, shot in rows]


def _add_events(part: Part, table: Table, own: Places) -> None:
    if (name := _event_column(table)) is None:
        cause = "a table of events needs a column 'event', with the ids that the picks have"
        raise table.text.malformed(table.heading, cause)
    times = _origins(table, *columns.ORIGIN, "time", "datetime", "date")
    if np.isnan(times).all() and (fields := columns.calendar_fields(table)) is not None:
        rows = zip(table.lines, fields.tolist(), strict=True)
        times = np.array([seconds_since_1970(table.text, line, row) for line, row in rows])
    part.role, part.events = "list", _events(table, table.strings(name), own.points, times)


def _times(table: Table) -> tuple[Floats, bool]:
    """Those of the picks, and whether they are arrival times."""
    stamps = *columns.ARRIVAL, *columns.STAMP
    name = table.first_of(*columns.TRAVELTIME[:2], "time", *stamps, *columns.TRAVELTIME[2:])
    if name is None:
        cause = "picks need a column 'traveltime', in seconds, or 'arrival_time', in ISO 8601"
        raise table.text.error(table.heading, cause)
    if name in stamps or (name == "time" and columns.are_dates(table, name)):
        return instants(table, name), True
    times = values(table, name, DURATIONS)
    late = (times > _LONGEST).mean() > 0.5 or "pickidx" in table  # as PyOcto has them
    if name == "time" and late and not table.unit(name):
        return instants(table, name), True
    return times, name == "time" and bool(late)


def _add_picks(part: Part, table: Table, own: Places | None, axes: Axes, rule: str) -> None:
    text, count = table.text, len(table.lines)
    if (name := _event_column(table)) is None:
        cause = "these picks have no column 'event': associate them with events first"
        raise text.malformed(table.heading, cause)
    labels, codes, (times, absolute) = table.strings(name), _codes(table), _times(table)
    phases = table.strings(columns.phase_column(table) or "")
    if not absolute:
        phases = list(map(of_traveltime, phases))
    factors = weights.of_table(table, rule, part)
    points = own.points if own else np.full((count, 3), np.nan)
    events = _events(table, labels, points, _origins(table, *columns.ORIGIN))
    partners = _strings(table, "partner")
    paired = np.array([label.lower() not in _NO_EVENT for label in partners])
    loose = np.array([label.lower() in _NO_EVENT for label in labels]) & np.isnan(points[:, 0])
    if loose.all():
        raise text.error(table.heading, f"no pick has an event in the column '{name}'")
    if loose.any():
        part.notes.append(f"{text.path.name}: picks of no event were left out ({loose.sum()}).")
    numbers: dict[str, int] = {}
    for row in np.flatnonzero(~loose & (~paired | (own is not None))):
        _add_once(part, numbers, events[row], table, row)
    picked = np.flatnonzero(~loose & ~paired)
    which = np.array([numbers[labels[row]] for row in picked], int)
    if absolute:
        if paired.any() or "S-P" in phases:
            cause = "differential and S-P times need a column 'traveltime', in seconds"
            raise text.error(table.heading, cause)
        times[picked] = _from_origins(part, which, times[picked], factors[picked] > 0)
    error = table.first_of(*columns.ERROR)
    errors = values(table, error, DURATIONS) if error else np.full(count, np.nan)
    quality, faults = np.c_[times, factors, errors].tolist(), _strings(table, "rejectedas")
    for row, number in zip(picked.tolist(), which.tolist(), strict=True):
        fields = number, codes[row].name, phases[row], *quality[row], faults[row]
        part.add_pick(codes[row], Pick._make(fields))
    if paired.any():
        if others := places(table, columns.OF_PARTNER, axes, part):
            origins = _origins(table, "partnerorigintime")
            for row in np.flatnonzero(paired):
                event = Event(partners[row], tuple(others.points[row].tolist()), origins[row])
                _add_once(part, numbers, event, table, row)
        if (errors[paired] > 0).any():
            part.warnings.append(f"{text.path.name}: differential times take weights, not errors.")
        part.pairs = _pairs(table, paired, (labels, partners), codes, phases, np.c_[times, factors])


def _add_once(part: Part, numbers: dict[str, int], event: Event, table: Table, row: int) -> None:
    if event.name == UNKNOWN and isnan(event.place[0]):
        return
    if numbers.setdefault(event.name, len(numbers)) == len(part.events):
        part.events.append(event)
    known = part.events[numbers[event.name]]
    facts = zip((*known.place, known.time), (*event.place, event.time), strict=True)
    if known[1:3] != event[1:3] and any(a != b and not (isnan(a) and isnan(b)) for a, b in facts):
        cause = f"the event {shortened(event.name)} had another place or time above"
        if table.first_of(*columns.ELEVATION) and not table.first_of(*columns.DEPTH):
            cause += "; the columns of a station's place begin with 'station_'"
        raise table.text.error(int(table.lines[row]), cause)


def _from_origins(part: Part, events: Floats, times: Floats, usable: Bools) -> Floats:
    """Arrival times as traveltimes. An event without a time gets that of its first pick."""
    firsts = np.full((2, len(part.events)), np.nan)
    np.fmin.at(firsts[0], events[usable], times[usable])
    np.fmin.at(firsts[1], events, times)
    starts = np.where(np.isnan(firsts[0]), firsts[1], firsts[0]).tolist()
    part.events = [
        event._replace(time=start) if isnan(event.time) else event
        for event, start in zip(part.events, starts, strict=True)
    ]
    return times - np.array([event.time for event in part.events])[events]


def _pairs(
    table: Table,
    paired: Bools,
    labels: Sequence[Sequence[str]],
    codes: Sequence[Code],
    phases: Sequence[str],
    measured: Floats,
) -> Pairs:
    """measured: the time and the weight in each row of the table."""
    rows = np.flatnonzero(paired).tolist()
    ids: dict[str, int] = {}
    known: dict[Code, int] = {}
    events = np.column_stack([numbered([own[row] for row in rows], ids) for own in labels])
    station = numbered([codes[row] for row in rows], known)
    return Pairs(
        ids=list(ids),
        events=events,
        codes=list(known),
        station=station,
        phases=np.array([family(phases[row]) for row in rows]),
        times=measured[rows, 0],
        weights=measured[rows, 1],
        correlated=_numbers(table, 0, "correlated")[rows] > 0,
        first_times=_numbers(table, np.nan, "firsttime")[rows],
    )
