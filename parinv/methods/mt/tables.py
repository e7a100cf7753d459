"""Soundings as tables, to look at and to filter by."""

from dataclasses import replace
from typing import Any

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.methods.mt.formats.recorded import with_variances
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import ELEMENTS, MU0, Sounding, Soundings

_BY_FREQUENCY = ("frequencies", "impedance", "errors", "azimuths")


def readings(job: MTJob, survey: Soundings) -> dict[str, Any]:
    """A row a station and frequency, in the axes of its file. The xy and yx phases are both
    45 degrees over uniform ground. Errors are parts of the apparent resistivity."""
    stations = [with_variances(station, job.mt.variances) for station in survey.stations]
    frequency, impedance, errors, azimuth = (
        np.concatenate([getattr(s, name) for s in stations]) for name in _BY_FREQUENCY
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
    columns["azimuth"] = azimuth
    if any(station.tipper is not None for station in stations):
        tipper, errors = map(np.concatenate, zip(*map(_tipper, stations), strict=True))
        for j, name in enumerate(("tx", "ty")):
            columns |= {f"{name}_real": tipper[:, j].real, f"{name}_imag": tipper[:, j].imag}
            columns[f"err_{name}"] = errors[:, j]
    return columns


def _tipper(station: Sounding) -> tuple[Floats, Floats]:
    if station.tipper is None or station.tipper_errors is None:
        absent = np.full((len(station.frequencies), 2), complex(np.nan, np.nan))
        return absent, absent.real
    return station.tipper, station.tipper_errors


def sensors(survey: Soundings) -> dict[str, Any]:
    places = np.array([station.place for station in survey.stations])
    axes = dict(zip(("longitude", "latitude", "z"), places.T, strict=True))
    return {"station": [station.name for station in survey.stations], **axes}


def taking(survey: Soundings, rows: Ints) -> Soundings:
    """Without the stations that have no frequency left, so that one alone is inverted in 1D."""
    starts = np.cumsum([0, *(len(station.frequencies) for station in survey.stations)])
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    stations = [
        station.taking(own - start)
        for station, own, start in zip(survey.stations, parts, starts, strict=False)
        if len(own)
    ]
    return replace(survey, stations=stations)
