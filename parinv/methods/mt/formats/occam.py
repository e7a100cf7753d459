"""Occam2D data files: TE, TM and the tipper along a line, already turned to the strike."""

import re

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import Block
from parinv.io.text import Text, shortened
from parinv.methods.mt.formats import values
from parinv.methods.mt.survey import METRES_PER_DEGREE, Sounding, Soundings

_Lines = list[tuple[int, str]]
_KEYS = ("SITES", "OFFSETS", "FREQUENCIES", "DATA BLOCKS")
_KEY = re.compile(rf"({'|'.join(_KEYS)})(\s*\(\w+\))?\s*:(.*)", re.I)
# The data types: log10 resistivity, resistivity, phase, and the real and imaginary impedance.
_TE, _TM, _TIPPER = (1, 9, 2, 13, 14), (5, 10, 6, 15, 16), (3, 4)
_AXES = (
    "Occam2D's data are turned to their strike already, and have no position: the line is laid "
    "eastwards, with a strike of 0."
)


def read(text: Text) -> Soundings:
    parts = _parts(text)
    names = [line for _, line in parts["SITES"][1:]]
    _require(text, parts["SITES"][0], len(names), "sites")
    offsets, frequencies = (
        _numbers(text, parts["OFFSETS"]),
        _numbers(text, parts["FREQUENCIES"][1:]),
    )
    if len(offsets) != len(names) or not (np.abs(offsets) < 1e7).all():
        cause = f"the {len(names)} sites need an offset each, in metres; there are {len(offsets)}"
        raise text.error(parts["OFFSETS"][0][0], cause)
    _require(text, parts["FREQUENCIES"][0], len(frequencies), "frequencies")
    if not values.are_frequencies(frequencies):
        raise text.error(parts["FREQUENCIES"][0][0], "frequencies must be positive numbers of Hz")
    data, errors = _data(text, parts["DATA BLOCKS"], len(names), len(frequencies))
    stations, halves, empty = [], [], []
    for name, offset, own, deviations in zip(names, offsets.tolist(), data, errors, strict=True):
        used = np.isfinite(own).any(axis=0)
        if not used.any():
            empty.append(name)
            continue
        place = (offset / METRES_PER_DEGREE, 0.0, np.nan)
        station = _sounding(name, place, frequencies[used], own[:, used], deviations[:, used])
        stations.append(station)
        whole = np.isfinite(station.impedance).sum() + np.isfinite(own[3] + own[4]).sum()
        begun = [np.isfinite(own[list(types)]).any(axis=0) for types in (_TE, _TM, _TIPPER)]
        halves += [name] * bool(whole < np.sum(begun))
    notes = [_AXES, *(f"The site {name} has no data." for name in empty)]
    if np.isfinite(data[:, 13:]).any():
        notes.append("Its impedances are taken to be in ohm.")
    return Soundings("occam2d", stations, tuple(notes), values.of_halves(halves), on_globe=False)


def _parts(text: Text) -> dict[str, _Lines]:
    """The lines from each key on; the first is the rest of the key's own."""
    parts: dict[str, _Lines] = {}
    current: _Lines = []
    for number, line in enumerate(text.lines, 1):
        line = re.split(r"(?:^|\s)[!%]", line)[0].strip()
        if match := _KEY.match(line):
            if match[1].upper() in parts:
                raise text.error(number, f"{match[1]} comes twice: a file holds one line")
            if match[1].upper() == "OFFSETS" and (match[2] or "(M)").strip().upper() != "(M)":
                raise text.error(number, "the offsets must be in metres")
            current = parts[match[1].upper()] = [(number, match[3])]
        elif line:
            current.append((number, line))
    for key in (key for key in _KEYS if key not in parts):
        raise text.error(None, f"an Occam2D data file needs a line '{key}:'")
    return parts


def _require(text: Text, heading: tuple[int, str], count: int, what: str) -> None:
    if not count or _numbers(text, [heading]).tolist() != [count]:
        cause = f"it announces '{shortened(heading[1])}' {what}, but has {count}"
        raise text.error(heading[0], cause)


def _numbers(text: Text, lines: _Lines) -> Floats:
    return np.array([text.number(n, word) for n, line in lines for word in text.words(line)])


def _data(text: Text, lines: _Lines, sites: int, frequencies: int) -> tuple[Floats, Floats]:
    """Values and errors by site, type and frequency; NaN where there are none."""
    body = lines[2:] if lines[1:] and lines[1][1][0].isalpha() else lines[1:]
    numbers, rows = [n for n, _ in body], [text.words(line) for _, line in body]
    for number, row in zip(numbers, rows, strict=True):
        if len(row) != 5:
            raise text.error(number, "a datum needs its site, frequency, type, value and error")
    _require(text, lines[0], len(rows), "data")
    table = text.numbers(numbers, rows)
    block = Block(text, np.array(numbers), table)
    site = block.indices(table[:, 0], 1, sites, "site") - 1
    frequency = block.indices(table[:, 1], 1, frequencies, "frequency") - 1
    known = np.isin(table[:, 2], (*_TE, *_TM, *_TIPPER))
    block.require(known, "the data type {} is not known", table[:, 2])
    block.require(np.isfinite(table[:, 3]), "the value is {}", table[:, 3])
    linear = np.isin(table[:, 2], (_TE[1], _TM[1]))
    block.require(~linear | (table[:, 3] > 0), "the apparent resistivity is {}", table[:, 3])
    found = np.full((2, sites, 17, frequencies), np.nan)
    place = site, table[:, 2].astype(int), frequency
    first = np.unique(np.column_stack(place), axis=0, return_index=True)[1]
    block.require(
        np.isin(np.arange(len(rows)), first), "this datum of site {} comes twice", site + 1
    )
    found[0][place], found[1][place] = table[:, 3], np.abs(table[:, 4])
    return found[0], found[1]


def _sounding(
    name: str, place: tuple[float, float, float], frequencies: Floats, data: Floats, errors: Floats
) -> Sounding:
    """One error serves both numbers of a value, so it is the larger of theirs."""
    impedance = np.full((len(frequencies), 2, 2), values.MISSING)
    deviations = np.full(impedance.shape, np.nan)
    for (i, j), (log, linear, phase, real, imaginary) in (((0, 1), _TE), ((1, 0), _TM)):
        curves = values.from_curves(
            np.fmax(10 ** data[log], data[linear]), data[phase], frequencies
        )
        of_size = np.fmax(np.log(10) * errors[log], errors[linear] / data[linear]) / 2
        error = np.abs(curves) * np.fmax(of_size, np.radians(errors[phase]))
        parts, absent = data[real] + 1j * data[imaginary], np.isnan(curves)
        if i:
            curves, parts = values.as_yx(curves), values.as_yx(parts)
        impedance[:, i, j] = np.where(absent, parts, curves)
        deviations[:, i, j] = np.where(absent, np.fmax(errors[real], errors[imaginary]), error)
    station = Sounding(name, place, frequencies, impedance, deviations, 0 * frequencies)
    across = data[3] + 1j * data[4], np.fmax(errors[3], errors[4])
    tipper, error = (np.column_stack([np.nan * frequencies, column]) for column in across)
    return values.with_tipper(station, tipper, error, 0.0)
