"""What a field file tells of a sounding beyond its values, for `repairs` to go by."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.methods.mt.survey import Sounding


@frozen(eq=False)
class Band:
    """The frequencies of one recording.

    variances: its errors come from variances, which were taken for those of complex values.
    layout: the azimuth of its x sensors, NaN if unknown. Its values may be in other axes.
    """

    frequencies: Floats
    variances: bool = False
    layout: float = np.nan


@frozen(eq=False)
class Recorded(Sounding):
    bands: tuple[Band, ...] = ()


def bands_of(station: Sounding) -> tuple[Band, ...]:
    return station.bands if isinstance(station, Recorded) else (Band(station.frequencies),)


def with_variances(station: Sounding, meaning: str) -> Sounding:
    """With the errors that its variances give if they are those of `meaning`, as mt.variances."""
    stated = [band.frequencies for band in bands_of(station) if band.variances]
    if meaning == "complex" or not stated:
        return station
    factor = np.where(np.isin(station.frequencies, np.concatenate(stated)), np.sqrt(2), 1)[:, None]
    of_tipper = None if station.tipper_errors is None else factor * station.tipper_errors
    return replace(station, errors=factor[:, None] * station.errors, tipper_errors=of_tipper)
