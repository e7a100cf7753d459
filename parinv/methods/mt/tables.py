"""Soundings as tables, to look at and to filter by."""

from dataclasses import replace
from typing import Any

import numpy as np

from parinv.arrays import Ints
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import ELEMENTS, MU0, Soundings

_BY_FREQUENCY = ("frequencies", "impedance", "errors", "azimuths")


def readings(job: MTJob, survey: Soundings) -> dict[str, Any]:
    """A row a station and frequency, in the axes of its file. The xy and yx phases are both
    45 degrees over uniform ground. Errors are parts of the apparent resistivity."""
    frequency, impedance, errors, azimuth = (
        np.concatenate([getattr(s, name) for s in survey.stations]) for name in _BY_FREQUENCY
    )
    columns = {
        "station": [s.name for s in survey.stations for _ in s.frequencies],
        "frequency": frequency,
        "period": 1 / frequency,
    }
    for mode, (i, j) in ELEMENTS.items():
        size, sign = np.abs(impedance[:, i, j]), -1 if mode == "yx" else 1
        columns[f"rhoa_{mode}"] = size**2 / (2 * np.pi * frequency * MU0)
        columns[f"phase_{mode}"] = np.angle(sign * impedance[:, i, j], deg=True)
        columns[f"err_{mode}"] = 2 * errors[:, i, j] / size
    return columns | {"azimuth": azimuth}


def sensors(survey: Soundings) -> dict[str, Any]:
    places = np.array([station.place for station in survey.stations])
    axes = dict(zip(("longitude", "latitude", "z"), places.T, strict=True))
    return {"station": [station.name for station in survey.stations], **axes}


def taking(survey: Soundings, rows: Ints) -> Soundings:
    """Without the stations that have no frequency left, so that one alone is inverted in 1D."""
    starts = np.cumsum([0, *(len(station.frequencies) for station in survey.stations)])
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    stations = [
        replace(station, **{name: getattr(station, name)[own - start] for name in _BY_FREQUENCY})
        for station, own, start in zip(survey.stations, parts, starts, strict=False)
        if len(own)
    ]
    return replace(survey, stations=stations)
