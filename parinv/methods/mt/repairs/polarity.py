"""Dipoles and coils that were wired or laid backwards.

Zxy is 180 degrees off if Ex is reversed, and also if Hy is. A coil mirrors the phase tensor and
the tipper as well, so that the neighbours can tell the two apart.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from parinv.arrays import Floats
from parinv.io.labels import listed
from parinv.methods.mt.formats.positions import roughly_from
from parinv.methods.mt.repairs.pieces import FEWEST, Piece, modes, quadrants
from parinv.methods.mt.survey import Sounding

_CAUSES = {"Zxy": ("Ex", "Hy"), "Zyx": ("Ey", "Hx")}
_MOST_SKEW = 0.7  # Swift's; above it the sensors cannot have lain along these axes
_NOISE = 0.05  # in a tipper or a phase tensor


def mended(pieces: list[Piece], mend: bool) -> tuple[list[Piece], list[str]]:
    """A mended piece is in the axes of its sensors."""
    faults = [_fault(piece) for piece in pieces]
    mirrored = [
        p for p, f in zip(pieces, faults, strict=True) if not f and _is_mirrored(p.sounding)
    ]
    sound = [p.sounding for p, f in zip(pieces, faults, strict=True) if not f and p not in mirrored]
    done, found, warnings = [], [], []
    for piece, fault in zip(pieces, faults, strict=True):
        if fault:
            view, off = fault
            sensors = _culprits(view, off, sound)
            found.append(f"{piece.label}'s {listed(off)} (as if {listed(sensors)} were reversed)")
            piece = piece.having(_reversed(view, sensors)) if mend else piece
        done.append(piece)
    if found:
        cure = "The sign was put right." if mend else "The values were kept as given."
        warnings.append(
            f"All of {listed(found)} is 180 degrees off. {cure} A reversed coil looks much like a "
            "reversed dipole, and mirrors the station's strike and tipper: check the field notes."
        )
    if mirrored:
        warnings.append(
            f"The impedances of {listed([piece.label for piece in mirrored])} are mirrored, as if "
            "two channels were swapped, or one was reversed before the axes were turned. Correct "
            "the file, or leave the station out."
        )
    return done, warnings


def _fault(piece: Piece) -> tuple[Sounding, list[str]] | None:
    """The view in which some modes are off, and their names."""
    for view in piece.views():
        shares = dict(zip(_CAUSES, map(quadrants, modes(view)), strict=True))
        if all(share[0] > 0.5 for share in shares.values()):
            break
        off = [name for name, share in shares.items() if share[2] > 0.6 and share[0] < 0.15]
        if off and not _skew(_reversed(view, [_CAUSES[name][0] for name in off])) > _MOST_SKEW:
            return view, off
    return None


def _skew(station: Sounding) -> float:
    z = station.impedance
    skews = np.abs((z[:, 0, 0] + z[:, 1, 1]) / (z[:, 0, 1] - z[:, 1, 0]))
    return float(np.median(skews[~np.isnan(skews)])) if not np.isnan(skews).all() else 0.0


def _is_mirrored(station: Sounding) -> bool:
    """In whatever axes, the determinant then has a phase near -90 degrees in place of 90."""
    z = station.impedance
    shares = quadrants(z[:, 0, 0] * z[:, 1, 1] - z[:, 0, 1] * z[:, 1, 0])
    usual = np.nansum(z.real * z.imag, axis=(1, 2)) > 0
    return bool(shares[2:].sum() > 0.9 and usual.mean() > 0.5)


def _reversed(station: Sounding, sensors: list[str]) -> Sounding:
    rows, columns = (np.array([-1 if f + a in sensors else 1 for a in "xy"]) for f in "EH")
    tipper = None if station.tipper is None else station.tipper * columns
    return replace(station, impedance=station.impedance * np.outer(rows, columns), tipper=tipper)


def _culprits(station: Sounding, off: list[str], sound: list[Sounding]) -> list[str]:
    """Dipoles, unless each of the two nearest sound stations speaks clearly for a coil."""
    choices = [list(choice) for choice in product(*(_CAUSES[name] for name in off))]
    low, high = station.frequencies.min(), station.frequencies.max()
    sound = [s for s in sound if np.sum((s.frequencies >= low) & (s.frequencies <= high)) >= FEWEST]
    if not sound:
        return choices[0]
    away = roughly_from(np.array([s.place[:2] for s in sound]), np.array(station.place[:2]))
    nearest = [sound[n] for n in np.argsort(np.abs(away))[:2]]
    gaps = np.array([[_gap(_reversed(station, c), other) for other in nearest] for c in choices])
    best = gaps.sum(axis=1).argmin()
    return choices[best if (gaps[0] > 2 * gaps[best] + _NOISE).all() else 0]


def _gap(station: Sounding, other: Sounding) -> float:
    """How much two stations differ in what a coil mirrors, at the frequencies that they share."""
    apart = np.abs(np.log(station.frequencies[:, None] / other.frequencies))
    other = other.taking(apart.argmin(axis=1)).turned_to(station.azimuths)
    differences = np.abs(_handed(station) - _handed(other))[:, apart.min(axis=1) < 0.5]
    known = [row[np.isfinite(row)] for row in differences]
    return float(sum(np.median(row) for row in known if len(row) >= FEWEST))


def _handed(station: Sounding) -> Floats:
    """The sum of the phase tensor's off-diagonal elements, Tx and Ty, as (3, frequencies)."""
    (a, b), (c, d) = np.moveaxis(station.impedance, 0, 2)
    crossed = d.real * b.imag - b.real * d.imag + a.real * c.imag - c.real * a.imag
    tipper = np.full((len(a), 2), np.nan) if station.tipper is None else station.tipper
    return np.vstack([crossed / (a.real * d.real - b.real * c.real), tipper.T])
