"""Events that several files speak of, matched by their ids."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import isnan

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.methods.earthquakes.formats.parts import Code, Pairs, Part, numbered, same_place
from parinv.methods.earthquakes.survey import Event

_ROUNDING = 0.0105  # seconds: event lists cut origin times to hundredths
_SAME_EVENT = 120.0  # seconds between two origin times, or from one to the first pick
_COMPARED = 500  # differences that are looked up among the picks


def _key(name: str) -> str:
    """One spelling for `7`, `007`, `7.0` and a web service's `query?eventid=7`."""
    if query := re.search(r"eventid=([^&]+)", name, re.I):
        name = query[1]
    digits = name.removesuffix(".0")
    return (digits.lstrip("0") or "0") if digits.isdecimal() else name


class _Ids:
    """The numbers of events by their ids. An id that two have is a fault once it is asked for."""

    def __init__(self, events: Sequence[Event]) -> None:
        keys = [_key(event.name) for event in events]
        self._numbers = {key: number for number, key in enumerate(keys)}
        self._counts = Counter(keys)

    def number(self, name: str) -> int:
        """-1 if there is none."""
        if self._counts[_key(name)] > 1:
            raise InputError(f"several events have the id {name}, by which another file names one")
        return self._numbers.get(_key(name), -1)


def joined(parts: Sequence[Part], on_globe: bool) -> Part:
    """All events, picks and differences, with every time counted from the events' own."""
    whole = Part("", geographic=on_globe)
    for part in (part for part in parts if part.role == "picks"):
        whole.picks += [pick._replace(event=pick.event + len(whole.events)) for pick in part.picks]
        whole.codes += part.codes
        whole.events += part.events
    picked = _times(whole)
    _adopt(whole, [event for part in parts if part.role == "list" for event in part.events])
    origins = _times(whole)
    _adopt(whole, [event for part in parts if part.role == "relocated" for event in part.events])
    now = _times(whole)
    whole.events = [e._replace(time=0.0) if isnan(e.time) else e for e in whole.events]
    pairs = [part.pairs for part in parts if part.pairs is not None]
    if pairs:
        whole.pairs = _numbered(whole, _concatenated(pairs))
        if _count_as_picks(whole, whole.pairs, np.abs(picked - origins[: len(picked)]) > 0):
            origins[: len(picked)] = picked
        if len(origins) < len(now):
            whole.notes.append(
                f"{len(now) - len(origins)} events are known only from a relocated list; their "
                "differential times are taken to count from its origin times."
            )
        delays = np.zeros(len(now) + 1)  # the last is for unknown events
        delays[: len(origins)] = np.nan_to_num(origins - now[: len(origins)])
        whole.pairs = _delayed(whole.pairs, delays)
    if any(moves := np.nan_to_num(picked - now[: len(picked)]).tolist()):
        whole.picks = [
            pick._replace(time=round(pick.time + moves[pick.event], 6))
            if moves[pick.event] and pick.phase != "S-P"
            else pick
            for pick in whole.picks
        ]
    return whole


def _times(whole: Part) -> Floats:
    return np.array([event.time for event in whole.events])


def _adopt(whole: Part, events: Sequence[Event]) -> None:
    """Listed events add to those known, or give them their place and time."""
    ids, own, changed = _Ids(whole.events), Counter(_key(event.name) for event in events), 0
    if events and whole.events and all(ids.number(event.name) < 0 for event in events):
        theirs, ours = (listed([e.name for e in some]) for some in (events, whole.events))
        raise InputError(f"one file lists the events {theirs}, but the others have {ours}")
    for event in events:
        if own[_key(event.name)] > 1:
            raise InputError(f"the event {event.name} is listed twice: give one list of events")
        if (number := ids.number(event.name)) < 0:
            whole.events.append(event)
            continue
        known = whole.events[number]
        if (gap := abs(event.time - known.time)) > _SAME_EVENT:
            raise InputError(
                f"the event {event.name} has origin times {gap:,.0f} s apart in two files: "
                "do they number their events alike?"
            )
        unplaced = isnan(known.place[0])
        if isnan(known.time) or gap > (0 if unplaced else _ROUNDING):
            known = known._replace(time=event.time)
        if not (isnan(event.place[0]) or same_place(event.place, known.place, whole.geographic)):
            known = known._replace(place=event.place)
        changed += not unplaced and known is not whole.events[number]
        size = event.magnitude if isnan(known.magnitude) else known.magnitude
        name, shot = (event if unplaced else known).name, known.shot or event.shot
        whole.events[number] = known._replace(name=name, magnitude=size, shot=shot)
    if changed:
        whole.notes.append(f"{changed} events start from the place and time in their list.")


def _concatenated(pairs: Sequence[Pairs]) -> Pairs:
    if len(pairs) == 1:
        return pairs[0]
    ids: dict[str, int] = {}
    codes: dict[Code, int] = {}
    events = np.concatenate([numbered(own.ids, ids)[own.events] for own in pairs])
    station = np.concatenate([numbered(own.codes, codes)[own.station] for own in pairs])
    plain = ("phases", "times", "weights", "correlated", "first_times")
    columns = {name: np.concatenate([getattr(own, name) for own in pairs]) for name in plain}
    return Pairs(list(ids), events, list(codes), station, **columns)


def _numbered(whole: Part, pairs: Pairs) -> Pairs:
    """With the catalogue's numbers of events."""
    if not whole.events:
        raise InputError(
            "differential times name their events only by ids: give the list of events too "
            "(event.sel), or the file of picks"
        )
    ids = _Ids(whole.events)
    used = np.bincount(pairs.events.ravel(), minlength=len(pairs.ids)) > 0
    numbers = np.array([ids.number(n) if u else -1 for n, u in zip(pairs.ids, used, strict=True)])
    if unknown := [pairs.ids[n] for n in np.flatnonzero(used & (numbers < 0))]:
        if len(unknown) == used.sum():
            raise InputError(
                f"the differential times are of the events {listed(unknown)}, but those given "
                f"are {listed([event.name for event in whole.events])}"
            )
        whole.warnings.append(
            f"No file lists these events, so their differences are left out: {listed(unknown)}."
        )
    return replace(pairs, ids=[event.name for event in whole.events], events=numbers[pairs.events])


def _count_as_picks(whole: Part, pairs: Pairs, moved: Bools) -> bool:
    """Whether the traveltimes of pairs are those of the picks, where a list has other origins."""
    rows = np.flatnonzero(np.isin(pairs.events[:, 0], np.flatnonzero(moved)))
    rows = rows[np.isfinite(pairs.first_times[rows])]
    if not len(rows):
        return False
    times = {
        (pick.event, code.station, pick.phase): pick.time
        for pick, code in zip(whole.picks, whole.codes, strict=True)
    }
    gaps = []
    for row in rows[:: 1 + len(rows) // _COMPARED]:
        key = pairs.events[row, 0], pairs.codes[pairs.station[row]].station, pairs.phases[row]
        if key in times:
            gaps.append(abs(times[key] - pairs.first_times[row]))
    return bool(gaps) and float(np.median(gaps)) < _ROUNDING / 2


def _delayed(pairs: Pairs, delays: Floats) -> Pairs:
    if not delays.any():
        return pairs
    first, second = delays[pairs.events].T * (pairs.phases != "S-P")
    return replace(pairs, times=pairs.times + first - second, first_times=pairs.first_times + first)
