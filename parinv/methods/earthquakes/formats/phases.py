"""Which picks are first arrivals of P and S."""

import re
from collections.abc import Sequence
from functools import lru_cache

from parinv.methods.earthquakes.survey import Pick

_FIRST = re.compile(r"[IE]?([PS])([GNB1*]?)", re.I)  # perhaps after the sharpness of its onset
_DEPTH = re.compile(r"[ps]w?[PS].*")
_LATER = re.compile(r"[PS][A-Za-z\d]*[PSKps][A-Za-z]*|[PS]dif+")


def of_traveltime(name: str) -> str:
    """Among traveltimes SP is the time from P to S. Among arrival times it is a reflection."""
    return "S-P" if name in ("SP", "sp", "S-P", "s-p") else name


@lru_cache(2**10)
def _kind(name: str) -> tuple[str, str, str]:
    """The phase as the catalogue has it, which branch of it this is, and its fault."""
    if first := _FIRST.fullmatch(name):
        return first[1].upper(), first[2].upper(), ""
    if _DEPTH.fullmatch(name):
        return name, "", "depth phase"
    return (name, "", "later arrival") if _LATER.fullmatch(name) else (name.upper(), "", "")


def family(name: str) -> str:
    return _kind(of_traveltime(name))[0]


def first_arrivals(picks: Sequence[Pick]) -> list[Pick]:
    """With P for Pg, Pn and their like, of which only the earliest at a station has no fault."""
    found, branches = [], []
    earliest: dict[tuple[int, str, str], int] = {}
    for row, pick in enumerate(picks):
        phase, branch, fault = _kind(pick.phase)
        if phase != pick.phase or fault:
            pick = pick._replace(phase=phase, fault=pick.fault or fault)
        found.append(pick)
        branches.append(branch)
        usable = pick.weight > 0 and pick.time >= 0 and not pick.fault
        if usable and pick.time < found[earliest.setdefault(pick[:3], row)].time:
            earliest[pick[:3]] = row
    for row, pick in enumerate(found if any(branches) else ()):
        first = earliest.get(pick[:3], row)
        if branches[row] != branches[first] and pick.time > found[first].time and not pick.fault:
            found[row] = pick._replace(fault="later arrival")
    return found
