"""Differential times by pairs of events: hypoDD's dt.ct and dt.cc, and GrowClust's xcordata."""

import re
from itertools import islice

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.io.text import Text, are_numbers, shortened
from parinv.methods.earthquakes.formats.parts import Pairs, Part, code_of, numbered
from parinv.methods.earthquakes.formats.phases import family

_AT_ONCE = 20_000  # rows that are held as words
_NO_CORRECTION = -999
_ROWS = {4: "station time weight phase", 5: "station time time weight phase"}
_PAIR = re.compile(r'[\s"]*#[\s",;]*[^\s",;]*\d[^\s",;]*[\s",;]+[^\s",;]*\d')
_REMARK = re.compile(r'[\s",;]*(#|\*|$)')


def _pair_words(text: Text, line: str) -> list[str] | None:
    words = text.words(line.replace("#", " ", 1)) if _PAIR.match(line) else []
    return words if len(words) == 2 or (len(words) == 3 and are_numbers(words[2:])) else None


def _layout(text: Text) -> tuple[int, int] | None:
    """The index of the first pair's line, and the number of words in a row of times."""
    start = next((n for n, line in enumerate(text.lines[:20]) if _pair_words(text, line)), None)
    if start is None:
        return None
    rows = (line for line in islice(text.lines, start, None) if not _REMARK.match(line))
    words = text.words(next(rows, ""))
    fits = len(words) in _ROWS and are_numbers(words[1:-1]) and words[-1][0] in "PSps"
    return (start, len(words)) if fits else None


def is_differences(text: Text) -> bool:
    return _layout(text) is not None


def read(text: Text) -> Part:
    start, width = _layout(text) or (0, 0)
    ids: dict[str, int] = {}
    heads: list[tuple[int, int, int, float]] = []  # rows so far, both events, the correction
    rows: list[int] = []
    for index, line in enumerate(islice(text.lines, start, None), start):
        if line[:1].isalnum() or not _REMARK.match(line):
            rows.append(index)
        elif words := _pair_words(text, line):
            first, second = (ids.setdefault(word, len(ids)) for word in words[:2])
            heads.append((len(rows), first, second, text.number(index + 1, (*words, "0")[2])))
        elif re.match(r'[\s"]*#[\s",;]*\d', line):
            raise text.error(index + 1, "expected two events after #, and perhaps a correction")
    names: dict[str, int] = {}
    phases: dict[str, int] = {}
    blocks = [
        _block(text, rows[at : at + _AT_ONCE], width, names, phases)
        for at in range(0, len(rows), _AT_ONCE)
    ]
    station, phase, values = (np.concatenate(column) for column in zip(*blocks, strict=True))
    table = np.array(heads)
    counts = np.diff(table[:, 0], append=len(rows)).astype(int)
    times, weights, part = values[:, 0], np.abs(values[:, -1]), Part("hypodd")
    if width == 5:
        times, first_times = times - values[:, 1], times
    else:
        unknown = np.abs(table[:, 3] - _NO_CORRECTION) < 1e-3
        times = times - np.repeat(np.where(unknown, 0, table[:, 3]), counts)
        first_times = np.full(len(times), np.nan)
        weights[np.repeat(unknown, counts)] = 0
        if lost := counts[unknown].sum():
            part.notes.append(
                f"{text.path.name}: {lost} times have no origin-time correction (-999), and so "
                "get the weight 0."
            )
    part.pairs = Pairs(
        ids=list(ids),
        events=np.repeat(table[:, 1:3].astype(np.int64), counts, axis=0),
        codes=[code_of(name) for name in names],
        station=station,
        phases=np.array([family(name) for name in phases])[phase],
        times=times,
        weights=weights,
        correlated=np.full(len(times), width == 4),
        first_times=first_times,
    )
    return part


def _block(
    text: Text, rows: list[int], width: int, names: dict[str, int], phases: dict[str, int]
) -> tuple[Ints, Ints, Floats]:
    """The station, the phase and the numbers of each row. New names join those given."""
    words = text.words(" ".join([text.lines[index] for index in rows]))
    last = words[width - 1 :: width]
    if len(words) != width * len(rows) or not all(word[0] in "PSps" for word in set(last)):
        for index in rows:
            own = text.words(text.lines[index])
            if len(own) != width or not own[-1][0].isalpha():
                found = shortened(text.lines[index])
                raise text.error(index + 1, f"expected '{_ROWS[width]}', found '{found}'")
    columns = [words[column::width] for column in range(1, width - 1)]
    values = text.numbers([index + 1 for index in rows], list(zip(*columns, strict=True)))
    return numbered(words[::width], names), numbered(last, phases), values
