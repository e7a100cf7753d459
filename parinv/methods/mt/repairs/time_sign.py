"""Soundings for which time goes as exp(-i omega t)."""

from dataclasses import replace

import numpy as np

from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.methods.mt.repairs.pieces import FEWEST, Piece
from parinv.methods.mt.survey import Sounding


def usual(pieces: list[Piece], conjugate: bool, refuse: bool) -> tuple[list[Piece], list[str]]:
    """With those conjugated that need it, if the job allows."""
    other = [piece for piece in pieces if _has_other_sign(piece.sounding)]
    if not other:
        return pieces, []
    names = listed([piece.label for piece in other])
    if not conjugate:
        cause = (
            f"phases of {names} are negative throughout, as if time went as exp(-i omega t): "
            "set mt.conjugate = true to turn them"
        )
        if refuse:
            raise InputError(f"the {cause}")
        return pieces, [f"The {cause}."]
    told = [f"Only {names} had the other sign of time, so mt.conjugate left the rest alone."]
    turned = [p.having(_conjugated(p.sounding)) if p in other else p for p in pieces]
    return turned, told * (len(other) < len(pieces))


def _has_other_sign(station: Sounding) -> bool:
    """Real and imaginary parts then differ in sign. A reversed sensor negates them both, and so
    does not pass for it."""
    products = np.nansum(station.impedance.real * station.impedance.imag, axis=2)
    rows = [row[row != 0] for row in products.T]
    shares = [np.mean(row < 0) for row in rows if len(row) >= FEWEST]
    return bool(shares and min(shares) > 0.5 and np.mean(shares) > 0.75)


def _conjugated(station: Sounding) -> Sounding:
    tipper = None if station.tipper is None else station.tipper.conj()
    return replace(station, impedance=station.impedance.conj(), tipper=tipper)
