"""Events that several files speak of, matched by their ids."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.methods.earthquakes.formats.parts import Pairs, Part, numbered
from parinv.methods.earthquakes.survey import Event

_ROUNDING = 0.0105  # seconds: event lists cut origin times to hundredths
_SAME_EVENT = 60.0  # seconds between two origin times
_COMPARED = 500  # differences that are looked up among the picks


def _key(name: str) -> str:
    """One spelling for `7`, `007` and `7.0`."""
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


def joined(parts: Sequence[Part]) -> Part:
    """All events, picks and differences, with every time counted from the events' own."""
    whole = Part("")
    for part in (part for part in parts if part.role == "picks"):
        whole.picks += [pick._replace(event=pick.event + len(whole.events)) for pick in part.picks]
        whole.events += part.events
    picked = [event.time for event in whole.events]
    _adopt(whole, [event for part in parts if part.role == "list" for event in part.events])
    origins = [event.time for event in whole.events]
    _adopt(whole, [event for part in parts if part.role == "relocated" for event in part.events])
    now = np.array([event.time for event in whole.events])
    pairs = [part.pairs for part in parts if part.pairs is not None]
    if pairs:
        whole.pairs = _numbered(whole, _concatenated(pairs))
        if _count_as_picks(whole, whole.pairs, np.subtract(picked, origins[: len(picked)]) != 0):
            origins[: len(picked)] = picked
        if len(origins) < len(now):
            whole.notes.append(
                f"{len(now) - len(origins)} events are known only from a relocated list; their "
                "differential times are taken to count from its origin times."
            )
        delays = np.zeros(len(now) + 1)  # the last is for unknown events
        delays[: len(origins)] = origins - now[: len(origins)]
        whole.pairs = _delayed(whole.pairs, delays)
    if moves := {n: time - now[n] for n, time in enumerate(picked) if time != now[n]}:
        whole.picks = [
            pick._replace(time=pick.time + moves.get(pick.event, 0) * (pick.phase != "S-P"))
            for pick in whole.picks
        ]
    return whole


def _adopt(whole: Part, events: Sequence[Event]) -> None:
    """Listed events add to those known, or give them their place and time."""
    ids, own, changed = _Ids(whole.events), Counter(_key(event.name) for event in events), 0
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
        near = np.allclose(event.place, known.place, rtol=0, atol=(1e-4, 1e-4, 10))
        if gap > _ROUNDING or not near:
            time = event.time if gap > _ROUNDING else known.time
            whole.events[number] = known._replace(place=event.place, time=time)
            changed += 1
    if changed:
        whole.notes.append(f"{changed} events start from the place and time in their list.")


def _concatenated(pairs: Sequence[Pairs]) -> Pairs:
    if len(pairs) == 1:
        return pairs[0]
    ids: dict[str, int] = {}
    names: dict[str, int] = {}
    events = np.concatenate([numbered(own.ids, ids)[own.events] for own in pairs])
    station = np.concatenate([numbered(own.names, names)[own.station] for own in pairs])
    plain = ("phases", "times", "weights", "correlated", "first_times")
    columns = {name: np.concatenate([getattr(own, name) for own in pairs]) for name in plain}
    return Pairs(list(ids), events, list(names), station, **columns)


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


def _count_as_picks(whole: Part, pairs: Pairs, moved: Ints) -> bool:
    """Whether the traveltimes of pairs are those of the picks, where a list has other origins."""
    rows = np.flatnonzero(np.isin(pairs.events[:, 0], np.flatnonzero(moved)))
    rows = rows[np.isfinite(pairs.first_times[rows])]
    if not len(rows):
        return False
    times = {pick[:3]: pick.time for pick in whole.picks}
    gaps = []
    for row in rows[:: 1 + len(rows) // _COMPARED]:
        key = pairs.events[row, 0], pairs.names[pairs.station[row]], pairs.phases[row]
        if key in times:
            gaps.append(abs(times[key] - pairs.first_times[row]))
    return bool(gaps) and float(np.median(gaps)) < _ROUNDING / 2


def _delayed(pairs: Pairs, delays: Floats) -> Pairs:
    if not delays.any():
        return pairs
    first, second = delays[pairs.events].T * (pairs.phases != "S-P")
    return replace(pairs, times=pairs.times + first - second, first_times=pairs.first_times + first)
