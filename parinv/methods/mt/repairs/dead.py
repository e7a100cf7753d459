"""Sensors that recorded nothing: a dipole spoils a row of the impedance, and a coil a column."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.io.labels import listed
from parinv.methods.mt.formats.values import MISSING
from parinv.methods.mt.repairs.pieces import FEWEST, Piece, modes, quadrants
from parinv.methods.mt.survey import MU0, Sounding

# Ratios of the rows' sizes. Distortion and coasts give up to 100, but leave the phases in order.
_ABSURD, _SUSPECT = 300.0, 20.0
_USUAL, _WIDEST = 100.0, 1e5  # ohm m, and the factor about that which ground can reach
_ELEMENTS = {"Ex": np.s_[:, 0], "Ey": np.s_[:, 1], "Hx": np.s_[:, :, 0], "Hy": np.s_[:, :, 1]}


def emptied(pieces: list[Piece], mend: bool) -> tuple[list[Piece], list[str]]:
    """With NaN for all that came through a dead sensor."""
    done, found = [], []
    for piece in pieces:
        station, faults = piece.sounding, _silent(piece.sounding)
        if not faults:
            views = ((view, _out_of_scale(view)) for view in piece.views())
            station, faults = next((pair for pair in views if pair[1]), (station, {}))
        told = {k: how for k, how in faults.items() if piece.from_field or how != "no values"}
        found += [f"{sensor} of {piece.label} ({how})" for sensor, how in told.items()]
        done.append(piece.having(_without(station, list(faults))) if mend else piece)
    if not found:
        return done, []
    cure = "Only the other mode is used there." if mend else "The values were kept as given."
    return done, [f"A sensor seems dead: {listed(found)}. {cure}"]


def _silent(station: Sounding) -> dict[str, str]:
    """The sensors that gave only zeros, or nothing."""
    live, faults = (np.abs(station.impedance) > 0).any(axis=0), {}
    for i, j in ((0, 1), (1, 0)):
        if not live[i, j] and not (live[0, 0] and live[1, 1]):
            sensor = f"H{'xy'[j]}" if live[i, i] else f"E{'xy'[i]}"
            faults[sensor] = "zeros" if (station.impedance[:, i, j] == 0).any() else "no values"
    return faults


def _out_of_scale(station: Sounding) -> dict[str, str]:
    """Of two rows far apart, that with scattered phases; or else with the less likely values."""
    sizes = np.sqrt(np.nansum(np.abs(station.impedance) ** 2, axis=2))
    both = (np.abs(modes(station)) >= 0).all(axis=0) & (sizes > 0).any(axis=1)
    if both.sum() < FEWEST:
        return {}
    frequencies = station.frequencies[both, None]
    resistivities = np.maximum(sizes[both] ** 2 / (2 * np.pi * MU0 * frequencies), 1e-99)
    levels = np.median(np.log(resistivities / _USUAL), axis=0)
    ratio = np.exp(np.ptp(levels) / 2)
    if not ratio > _SUSPECT:
        return {}
    noisy = [_is_noise(values) for values in modes(station)[:, both]]
    if sum(noisy) != 1 and not ratio > _ABSURD:
        return {}
    possible = np.abs(levels).max() < np.log(_WIDEST)
    row = np.argmax(noisy) if sum(noisy) == 1 and possible else np.abs(levels).argmax()
    how = "small" if row == levels.argmin() else "large"
    times = f"{float(f'{ratio:.1g}'):,.0f} times" if ratio < 1e6 else "far"
    return {f"E{'xy'[row]}": f"values {times} too {how}"}


def _is_noise(values: Floats) -> bool:
    """Phases may also leave their quadrant over 3D ground, but its curves are smooth."""
    turns = np.abs(np.angle(values[1:] * values[:-1].conj(), deg=True))
    return bool(quadrants(values).max() < 0.6 and np.median(turns) > 40)


def _without(station: Sounding, sensors: list[str]) -> Sounding:
    """Also without rows of zeros at single frequencies, which a rotation would take for values."""
    gone = np.repeat(~(np.abs(station.impedance) > 0).any(axis=2, keepdims=True), 2, axis=2)
    for sensor in sensors:
        gone[_ELEMENTS[sensor]] = True
    impedance = np.where(gone, MISSING, station.impedance)
    return replace(station, impedance=impedance, errors=np.where(gone, np.nan, station.errors))
