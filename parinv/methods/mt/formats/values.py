"""Steps from a file's numbers to a sounding's that several formats share."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from parinv.arrays import Floats
from parinv.io.labels import listed
from parinv.methods.mt.survey import FIELD_UNIT, MU0, Sounding

S = TypeVar("S", bound=Sounding)

OHMS_IN = {
    "[mv/km]/[nt]": FIELD_UNIT,
    "[v/m]/[t]": FIELD_UNIT / 1000,
    "[v/m]/[a/m]": 1.0,
    "ohm": 1.0,
}
MISSING = complex(np.nan, np.nan)


def are_frequencies(values: Floats) -> bool:
    """Or periods."""
    return bool(len(values) and ((values > 1e-9) & (values < 1e9)).all())


def error_of_parts(variance: Floats) -> Floats:
    """The variance of a complex value is the sum of those of its two parts."""
    return np.sqrt(variance / 2)


def from_curves(resistivity: Floats, phase: Floats, frequency: Floats) -> Floats:
    """The impedance in ohm. Phases are in degrees."""
    return np.sqrt(resistivity * 2 * np.pi * MU0 * frequency) * np.exp(1j * np.radians(phase))


def as_yx(values: Floats) -> Floats:
    """Writers of curves put the yx phase in either the first quadrant or the third."""
    return -values if np.sum(values.real > 0) > np.sum(values.real < 0) else values


def with_tipper(station: S, tipper: Floats, errors: Floats, azimuths: Floats | float) -> S:
    """Turned from its own azimuths to the impedance's. Zeros stand for no measurement."""
    absent = ~(np.abs(tipper) > 0).any(axis=1, keepdims=True)
    if absent.all():
        return station
    errors = np.where(absent | np.isnan(tipper), np.nan, errors)
    own = replace(station, tipper=np.where(absent, MISSING, tipper), tipper_errors=errors)
    if np.all(azimuths == station.azimuths):
        return own
    turned = replace(own, azimuths=0 * station.azimuths + azimuths).turned_to(station.azimuths)
    return replace(station, tipper=turned.tipper, tipper_errors=turned.tipper_errors)


def of_halves(names: list[str]) -> tuple[str, ...]:
    """The warning of formats that list the two numbers of a complex value apart."""
    if not names:
        return ()
    return (
        f"Some values of {listed(names)} were left out, since they lack their other half: a "
        "resistivity needs its phase, and a real part its imaginary part.",
    )
