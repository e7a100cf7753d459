"""Soundings of several files or sections as stations: bands are merged, and names made distinct."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from parinv.arrays import Floats
from parinv.io.labels import listed, plain
from parinv.methods.mt.formats import positions, values
from parinv.methods.mt.formats.recorded import Recorded, bands_of
from parinv.methods.mt.survey import BY_FREQUENCY, Sounding, Soundings

_ONE_SITE = 200.0  # metres between two layouts under one name
_ONE_SPOT = 2.0  # metres, whatever their names
_ONE_FREQUENCY = 0.02  # in its logarithm
_STEP = 2.0  # in apparent resistivity, between two bands where they overlap


def joined(survey: Soundings, files: list[Path]) -> Soundings:
    """`files` has that of each sounding."""
    soundings, stations, stems, merged, steps = survey.stations, [], [], [], []
    for site in _sites(soundings):
        station = soundings[site[0]]
        for other in (soundings[n] for n in site[1:]):
            if (step := _step(station, other)) > _STEP:
                steps.append(f"{station.name} ({step:.3g} times)")
            station = _merged(station, other)
        if site[1:]:
            merged.append(
                f"{station.name} ({listed([*dict.fromkeys(files[n].name for n in site)])})"
            )
        stations.append(station)
        stems.append(files[site[0]].stem)
    notes = [f"Bands were merged into one station: {listed(merged)}."] if merged else []
    stations, warnings = _distinct(stations, stems)
    if steps:
        warnings.append(
            f"The bands of {listed(steps)} differ in apparent resistivity where they overlap. "
            "Check their dipoles' lengths, or leave one band out."
        )
    return replace(
        survey,
        stations=stations,
        notes=(*survey.notes, *notes),
        warnings=(*survey.warnings, *warnings),
    )


def _sites(soundings: list[Sounding]) -> list[list[int]]:
    """The numbers of the soundings at each site."""
    degrees = np.array([sounding.place[:2] for sounding in soundings])
    degrees[~degrees.any(axis=1)] = np.nan
    sites: dict[int, list[int]] = {}
    for number, sounding in enumerate(soundings):
        distances = np.abs(positions.roughly_from(degrees[:number], degrees[number]))
        for first in np.flatnonzero(~(distances > _ONE_SITE)).tolist():
            if first in sites and all(
                _are_bands(soundings[n], sounding, distances[n]) for n in sites[first]
            ):
                sites[first].append(number)
                break
        else:
            sites[number] = [number]
    return list(sites.values())


def _are_bands(one: Sounding, other: Sounding, distance: float) -> bool:
    """Each must reach where the other does not, and by far if their names differ."""
    (low, top), (bottom, high) = sorted(
        (np.log(s.frequencies.min()), np.log(s.frequencies.max())) for s in (one, other)
    )
    if min(bottom - low, high - top) < (_ONE_FREQUENCY if top < bottom else np.log(1.5)):
        return False
    if plain(one.name) == plain(other.name):
        return True
    stems = {plain(re.sub(r"(?<=\d)\D+$", "", s.name)) for s in (one, other)}  # S2a and S2_long
    near = distance <= (_ONE_SITE if len(stems) == 1 else _ONE_SPOT)
    return bool(near and top - bottom < 0.7 * min(top - low, high - bottom))


def _merged(one: Sounding, other: Sounding) -> Recorded:
    """Each frequency keeps its axes. Of one that both have, that with the smaller error stays."""
    mine, theirs = np.nonzero(
        np.abs(np.log(one.frequencies[:, None] / other.frequencies)) < _ONE_FREQUENCY
    )
    worse = _relative_errors(one)[mine] > _relative_errors(other)[theirs]
    parts = [
        station.taking(np.delete(np.arange(len(station.frequencies)), rows))
        for station, rows in ((one, mine[worse]), (other, theirs[~worse]))
    ]
    bands = tuple(
        replace(band, frequencies=np.intersect1d(band.frequencies, part.frequencies))
        for part in parts
        for band in bands_of(part)
    )
    if any(part.tipper is not None for part in parts):
        for n, part in enumerate(parts):
            if part.tipper is None:
                absent = np.full((len(part.frequencies), 2), values.MISSING)
                parts[n] = replace(part, tipper=absent, tipper_errors=absent.real)
    columns = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in BY_FREQUENCY
        if getattr(parts[0], name) is not None
    }
    east, north, height = one.place
    if not (abs(east) > 0 or abs(north) > 0):
        east, north, _ = other.place
    height = height if abs(height) > 0 or np.isnan(other.place[2]) else other.place[2]
    order = np.argsort(-columns["frequencies"])
    columns = {name: column[order] for name, column in columns.items()}
    return Recorded(one.name, (east, north, height), **columns, bands=bands)


def _relative_errors(station: Sounding) -> Floats:
    """A missing value is worse than one without an error."""
    size, errors = (np.abs(v[:, [0, 1], [1, 0]]) for v in (station.impedance, station.errors))
    return np.where(size > 0, np.where(errors > 0, errors / size, 1e3), 1e6).sum(axis=1)


def _step(one: Sounding, other: Sounding) -> float:
    """The ratio of their apparent resistivities where they overlap, from 1 up; in any axes."""
    curves = []
    for station in (one, other):
        logs = np.log(np.nansum(np.abs(station.impedance) ** 2, axis=(1, 2)) / station.frequencies)
        rows = np.flatnonzero(np.isfinite(logs + station.impedance[:, [0, 1], [1, 0]].sum(axis=1)))
        rows = rows[np.argsort(station.frequencies[rows])]
        if not len(rows):
            return 1.0
        curves.append((np.log(station.frequencies[rows]), logs[rows]))
    differences = curves[0][1] - np.interp(curves[0][0], *curves[1], left=np.nan, right=np.nan)
    shared = differences[np.isfinite(differences)]
    return float(np.exp(abs(np.median(shared)))) if len(shared) > 1 else 1.0


def _distinct(stations: list[Sounding], stems: list[str]) -> tuple[list[Sounding], list[str]]:
    """Stations that share a name get those of their files, or else numbers."""
    counts, stations, changes = Counter(station.name for station in stations), [*stations], []
    for name in (name for name, count in counts.items() if count > 1):
        rows = [n for n, station in enumerate(stations) if station.name == name]
        taken = {station.name for station in stations} - {name}
        names = [stems[n] for n in rows]
        if len(set(names) - taken) < len(rows):
            numbered = (f"{name}_{n}" for n in range(1, 2 * len(stations)))
            names = [new for new in numbered if new not in taken][: len(rows)]
        for n, new in zip(rows, names, strict=True):
            stations[n] = replace(stations[n], name=new, shared_name=name)
        changes.append(f"{name} (now {listed(names)})")
    told = (
        [f"Soundings that are not bands of one site share a name: {listed(changes)}."]
        if changes
        else []
    )
    return stations, told
