"""Faults of whole stations that can be put right, or at least named."""

from dataclasses import replace

import numpy as np

from parinv.methods.mt.formats.recorded import Recorded, bands_of, with_variances
from parinv.methods.mt.repairs import dead, heights, polarity, time_sign
from parinv.methods.mt.repairs.pieces import Piece
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import BY_FREQUENCY, Sounding


def repaired(job: MTJob, stations: list[Sounding]) -> tuple[list[Sounding], list[str]]:
    """The same stations in the same order, each with an elevation; and warnings.

    With data.as_given faults are only told of. Simulated values have none.
    """
    mend = not job.data.as_given
    stations, warnings = heights.filled(stations, mend)
    if job.data.ground is not None or job.data.topography is not None:
        warnings = []
    if job.synthetic is not None:
        return stations, warnings
    stations = [with_variances(station, job.mt.variances) for station in stations]
    pieces = [piece for n, station in enumerate(stations) for piece in _pieces(n, station)]
    with np.errstate(all="ignore"):
        pieces, of_dead = dead.emptied(pieces, mend)
        pieces, of_time = time_sign.usual(pieces, job.mt.conjugate, mend)
        pieces, of_polarity = polarity.mended(pieces, mend)
    for piece in pieces:
        stations[piece.number] = _with(stations[piece.number], piece)
    return stations, [*warnings, *of_dead, *of_time, *of_polarity]


def _pieces(number: int, station: Sounding) -> list[Piece]:
    """Each band had sensors of its own, and so has faults of its own."""
    bands, pieces = bands_of(station), []
    for band in bands:
        if (rows := np.isin(station.frequencies, band.frequencies) | (len(bands) == 1)).any():
            own = station.taking(rows)
            span = f" ({own.frequencies.min():.3g} to {own.frequencies.max():.3g} Hz)"
            label = station.name + span * (len(bands) > 1)
            pieces.append(Piece(number, rows, label, own, band.layout, isinstance(own, Recorded)))
    return pieces


def _with(station: Sounding, piece: Piece) -> Sounding:
    columns = {}
    for name in BY_FREQUENCY:
        if (column := getattr(piece.sounding, name)) is not None:
            columns[name] = getattr(station, name).astype(column.dtype)
            columns[name][piece.rows] = column
    return replace(station, **columns)
