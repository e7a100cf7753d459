"""The values that a job can fit, from the tensors of its stations."""

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.methods.mt.settings import MTSettings
from parinv.methods.mt.survey import Sounding

MODES = ("te", "tm", "det", "tipper")
TE, TM, DETERMINANT, TIPPER = range(len(MODES))
_MOST_GAIN = 2.0  # of noise, for a mode that is found from part of a tensor


@frozen
class Readings:
    """A row for each station, mode and frequency. Impedances are in ohm, and TM has the sign that
    puts it into the first quadrant. Errors are of each part, and NaN where there is none."""

    frequency: Floats
    mode: Ints
    station: Ints
    values: Floats
    errors: Floats

    def __len__(self) -> int:
        return len(self.mode)


def is_present(impedance: Floats) -> Bools:
    return (np.abs(impedance) > 1e-12) & (np.abs(impedance) < 1e9)


def readings_of(
    stations: list[Sounding], strike: float, settings: MTSettings, layered: bool, mend: bool
) -> Readings:
    """All that the job's modes stand for. `mend` makes the most of tensors that are not whole."""
    tables = []
    for number, station in enumerate(stations):
        for code, values, errors in _modes(station, strike, settings, layered, mend):
            same = np.ones(len(values), int)
            tables.append((station.frequencies, code * same, number * same, values, errors))
    return Readings(*(np.concatenate(column) for column in zip(*tables, strict=True)))


def _modes(
    station: Sounding, strike: float, settings: MTSettings, layered: bool, mend: bool
) -> list[tuple[int, Floats, Floats]]:
    if layered and set(settings.modes) == {"te", "tm"}:
        return [_one_curve(station, mend)]
    turned = station.turned_to(strike)
    found = [
        (code, sign * turned.impedance[:, i, j], turned.errors[:, i, j].copy())
        for code, i, j, sign in ((TE, 0, 1, 1), (TM, 1, 0, -1))
    ]
    for row in np.flatnonzero(np.isnan(found[0][1] + found[1][1])) if mend else ():
        for (_, values, errors), (value, error) in zip(
            found, _as_2d(station, row, strike), strict=True
        ):
            if np.isnan(values[row]):
                values[row], errors[row] = value, error
    found = [mode for mode in found if MODES[mode[0]] in settings.modes]
    wants_tipper = settings.tipper and "te" in settings.modes and not layered
    if wants_tipper and turned.tipper is not None and turned.tipper_errors is not None:
        found.append((TIPPER, turned.tipper[:, 1], turned.tipper_errors[:, 1]))
    return found


def _one_curve(station: Sounding, mend: bool) -> tuple[int, Floats, Floats]:
    """The determinant; or the one mode in the file's axes, if most of the other is missing."""
    z, errors = station.impedance, station.errors
    determinant = np.sqrt(np.nan_to_num(z[:, 0, 0] * z[:, 1, 1]) - z[:, 0, 1] * z[:, 1, 0])
    alone = [(TE, z[:, 0, 1], errors[:, 0, 1]), (TM, -z[:, 1, 0], errors[:, 1, 0])]
    best = max(alone, key=lambda mode: int(is_present(mode[1]).sum()))
    if mend and is_present(best[1]).sum() > 2 * is_present(determinant).sum():
        return best
    # Over layers the two modes are one, so the larger error is the honest one.
    return DETERMINANT, determinant, np.fmax(errors[:, 0, 1], errors[:, 1, 0])


def _as_2d(station: Sounding, row: int, strike: float) -> list[tuple[complex, float]]:
    """TE and TM with their errors, from the elements that there are, given that the tensor has no
    diagonal along the strike. A mode that they say little of is NaN."""
    angle = np.radians(strike - station.azimuths[row])
    along, across = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    z, errors = station.impedance[row].ravel(), station.errors[row].ravel()
    known = np.isfinite(z)
    shares = np.c_[np.outer(along, across).ravel(), -np.outer(across, along).ravel()][known]
    if not known.any():
        return [(np.nan, np.nan)] * 2
    weights = np.linalg.pinv(shares, 1e-6)
    exact = np.abs(weights @ shares - np.eye(2)).max(axis=1) < 0.02
    weights[~exact | (np.linalg.norm(weights, axis=1) > _MOST_GAIN)] = np.nan
    return list(zip(weights @ z[known], np.sqrt(weights**2 @ errors[known] ** 2), strict=True))
