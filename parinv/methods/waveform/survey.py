"""Seismic records: traces in time, or their spectra at a few frequencies."""

from typing import NamedTuple

from parinv.arrays import Floats
from parinv.frozen import frozen


class Trace(NamedTuple):
    """ends: (2, 3) the shot's place and the receiver's. delay: the time of the first sample.

    channel: its number in the record, as the header gives it.
    depth: of the shot below the ground, where the header states it; it is part of `ends` already.
    """

    ends: Floats
    interval: float
    delay: float
    samples: Floats
    channel: str = ""
    depth: float = 0.0


@frozen(eq=False)
class Spectra:
    """A row a frequency, shot and receiver. ends: (N, 2, 3). Time goes as exp(+i omega t)."""

    frequency: Floats
    ends: Floats
    values: Floats
    errors: Floats | None = None


@frozen(eq=False)
class Records:
    """topography: (P, 3) points on the ground. picks: (N, 2) offsets and first-arrival times.

    component: what the traces were chosen as, if their headers name components.
    """

    format: str
    traces: list[Trace]
    spectra: Spectra | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    topography: Floats | None = None
    picks: Floats | None = None
    component: str = ""
