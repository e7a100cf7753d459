"""NonLinLoc: observations, located events (.hyp), and the stations and layers of a control file."""

import re
from dataclasses import dataclass, field
from math import nan

import numpy as np

from parinv.arrays import Floats
from parinv.io.text import Text, shortened
from parinv.methods.earthquakes.formats.parts import (
    NOWHERE,
    Arrival,
    Part,
    Site,
    code_of,
    geographic,
    seconds_since_1970,
)
from parinv.methods.earthquakes.formats.profiles import as_layers
from parinv.methods.earthquakes.survey import Event

_OBSERVATION = re.compile(r"\s*[^\s#!]\S*(\s+\S+){5}\s+\d{8}\s+\d{1,4}\s+\S+\s+(GAU|BOX|FIX)\s")
_LOCATION = re.compile(r'NLLOC\s+"[^"]*"\s+"(\w+)"')
_SOURCE = re.compile(r"\s*(GTSRCE|LOCSRCE)\s")
_UNUSED = 999.0  # seconds of error, and more, by which picks of class 4 are marked
_HALF_SPACE = 30.0  # km over which the gradient of the last layer is followed
_ANGLES = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4, "XYZ": 1}  # the words of each coordinate


@dataclass
class _Block:
    """The lines of one event: some by their keywords, with their numbers."""

    located: bool = False
    keyed: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    arrivals: list[Arrival] = field(default_factory=list)


def is_picks(text: Text) -> bool:
    return any(_LOCATION.match(line) or _OBSERVATION.match(line) for line in text.lines[:200])


def read_picks(text: Text) -> Part:
    """A blank line ends an event, unless NLLOC and END_NLLOC enclose it."""
    blocks, enclosed = [_Block()], False
    for number, line in enumerate(text.lines, 1):
        words, block = line.split(), blocks[-1]
        if start := _LOCATION.match(line):
            blocks.append(_Block(start[1] == "LOCATED"))
            enclosed = True
        elif _OBSERVATION.match(line):
            block.arrivals.append(_arrival(text, number, words))
        elif words[:1] in (["END_NLLOC"], ["!END_EVENT"]) or not (words or enclosed):
            blocks += [_Block()] * bool(block.arrivals or enclosed)
            enclosed = False
        elif not words or words[0][0] in "#!":
            continue
        elif words[0] == "PUBLIC_ID" and block.arrivals:
            blocks.append(_Block(keyed={words[0]: (number, words)}))
        elif words[0] == "PUBLIC_ID" or (enclosed and _is_keyword(words[0], block)):
            block.keyed[words[0]] = number, words
        elif enclosed or any(own.arrivals for own in blocks):
            cause = f"expected a NonLinLoc observation, found '{shortened(line)}'"
            raise text.error(number, cause)
    part = Part("nonlinloc")
    for block in blocks:
        if block.arrivals or block.keyed:
            part.add_event(_event(text, block, part), block.arrivals)
    return part


def _is_keyword(word: str, block: _Block) -> bool:
    """Between PHASE and END_PHASE there are none."""
    return word == "END_PHASE" or "PHASE" not in block.keyed or "END_PHASE" in block.keyed


def _arrival(text: Text, number: int, words: list[str]) -> Arrival:
    words = words[: words.index(">")] if ">" in words[10:] else words
    if len(words) < 11:
        raise text.error(number, "this observation ends before its error")
    date, clock, second, error = (text.number(number, words[at]) for at in (6, 7, 8, 10))
    fields = date // 1e4, date // 100 % 100, date % 100, clock // 100, clock % 100, second
    weight = max(text.number(number, words[14]), 0) if len(words) > 14 else 1.0
    channel = words[2] if len(words[2]) == 3 else ""
    return Arrival(
        code_of(words[0], channel=channel),
        words[4],
        seconds_since_1970(text, number, fields),
        weight * (error < _UNUSED),
        error if 0 < error < _UNUSED else nan,
    )


def _event(text: Text, block: _Block, part: Part) -> Event:
    words = {key: own for key, (_, own) in block.keyed.items()}
    name = (*words.get("PUBLIC_ID", [""]), "")[1:2]
    label = name[0].rpartition("/")[2] if name and name[0] != "None" else ""
    label = label or str(len(part.events) + 1)
    if not block.located or "GEOGRAPHIC" not in words:
        return Event(label, NOWHERE, nan)
    number, own = block.keyed["GEOGRAPHIC"]
    if len(own) < 14:
        raise text.error(number, "expected the origin time, Lat, Long and Depth")
    *time, north, east, depth = (text.number(number, w) for w in (*own[2:8], *own[9:14:2]))
    part.geographic = words.get("TRANSFORM", [])[1:2] != ["NONE"]
    place = 1000 * east, 1000 * north, -1000 * depth
    if part.geographic:
        place = geographic(text, number, east, north, place[2])
    return Event(label, place, seconds_since_1970(text, number, time))


def is_control(text: Text) -> bool:
    return any(map(_SOURCE.match, text.lines[:5000]))


def read_control(text: Text) -> Part:
    part, kinds = Part("nonlinloc"), set()
    rows = [(n, line.partition("#")[0].split()) for n, line in enumerate(text.lines, 1)]
    for number, words in rows:
        if words[:1] in (["GTSRCE"], ["LOCSRCE"]):
            part.add_site(text, number, _site(text, number, words))
            kinds.add(words[2] != "XYZ")
            if len(kinds) > 1:
                raise text.error(number, "some stations are in degrees, and others in x and y")
    part.geographic = kinds == {True}
    if layers := [(number, words[1:6]) for number, words in rows if words[:1] == ["LAYER"]]:
        part.layers = _layers(text, layers)
    return part


def _site(text: Text, number: int, words: list[str]) -> Site:
    """After the coordinates come a depth and the elevation that it counts from, both in km."""
    width = _ANGLES.get((*words, "", "")[2], 0)
    if not width or len(words) < 5 + 2 * width:
        cause = f"expected a name, one of {', '.join(_ANGLES)}, the place, a depth and an elevation"
        raise text.error(number, cause)
    first, second = (_coordinate(text, number, words[at : at + width]) for at in (3, 3 + width))
    depth, elevation = (1000 * text.number(number, w) for w in words[3 + 2 * width :][:2])
    if abs(elevation) > 12_000:
        raise text.error(number, f"the elevation {elevation / 1000:g} is not in km")
    place = 1000 * first, 1000 * second, elevation - depth
    if words[2] != "XYZ":
        place = geographic(text, number, second, first, place[2])
    return Site(code_of(words[1]), place, max(depth, 0))


def _coordinate(text: Text, number: int, words: list[str]) -> float:
    if len(words) == 1:
        return text.number(number, words[0])
    *pieces, letter = words
    if letter.upper() not in ("N", "S", "E", "W"):
        raise text.error(number, f"expected N, S, E or W, found '{shortened(letter)}'")
    degrees = sum(text.number(number, word) / 60.0**n for n, word in enumerate(pieces))
    return -degrees if letter.upper() in "SW" else degrees


def _layers(text: Text, rows: list[tuple[int, list[str]]]) -> Floats:
    """Each row has a top, Vp, its gradient, Vs and its gradient."""
    cause = "expected layers with ever deeper tops, and Vp above Vs in km/s, each with a gradient"
    if short := [number for number, words in rows if len(words) < 5]:
        raise text.error(short[0], cause)
    table = text.numbers(*zip(*rows, strict=True))
    tops, slopes = table[:, [0, 1, 3]], np.c_[np.ones(len(table)), table[:, [2, 4]]]
    thicknesses = np.diff(tops[:, 0], append=tops[-1, 0] + _HALF_SPACE)
    profile = np.hstack([tops, tops + thicknesses[:, None] * slopes]).reshape(-1, 3)
    _, vp, vs = profile.T
    if not ((thicknesses > 0).all() and ((vp > 0.1) & (vp < 15) & (vs < vp)).all()):
        raise text.error(rows[0][0], cause)
    profile[vs <= 0, 2] = np.nan
    profile[1:-1:2, 0] = profile[2::2, 0]  # exactly, or rounding would leave slivers
    return as_layers(profile)
