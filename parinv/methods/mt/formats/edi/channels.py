"""The sensors of an EDI section: where they lie, and which way they point."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.methods.mt.formats.edi.blocks import Block
from parinv.methods.mt.survey import Sounding

Channels = dict[str, Block]


def channels_of(section: Block, defined: list[Block]) -> Channels:
    """By kind: the one that the section names, or else the first; later ones are remote."""
    found = {block.option("CHTYPE").upper(): block for block in defined[::-1]}
    by_identifier = {block.identifier("ID"): block for block in defined[::-1]}
    for kind in ("HX", "HY", "EX", "EY"):
        named = by_identifier.get(section.identifier(kind)) if section.option(kind) else None
        if named is not None and named.option("CHTYPE").upper() == kind:
            found[kind] = named
    return found


def middle(channels: Channels) -> complex:
    """North + i east of the file's reference point, in its unit of length."""
    if "EX" in channels and not np.isnan(ends := _end(channels["EX"]) + _end(channels["EX"], "2")):
        return ends / 2
    return complex(np.nan_to_num(_end(channels["HX"]))) if "HX" in channels else 0j


def azimuths(channels: Channels) -> Floats:
    """Of [[Ex, Ey], [Hx, Hy]], in degrees. A pair that the file leaves open lies as the other
    does; all are NaN if it leaves both open."""
    electric, magnetic = (
        _pair(*(channels[k].number("AZM") if k in channels else np.nan for k in kinds))
        for kinds in (("EX", "EY"), ("HX", "HY"))
    )
    ends = _pair(*(_direction(channels.get(kind)) for kind in ("EX", "EY")))
    # End points often give only the lengths, along x and y whatever the layout. Phoenix writes
    # the cosine and sine of 90 radians for Ey, so that its dipoles seem to be 117 degrees apart.
    square = abs(np.cos(np.radians(ends[1] - ends[0]))) < 0.1
    if square and np.isnan(electric[0]) and (np.isnan(magnetic[0]) or tuple(ends) != (0, 90)):
        electric = ends
    pairs = np.array([electric, magnetic])
    return np.where(np.isnan(pairs), pairs[::-1], pairs)


def squared(station: Sounding, sensors: Floats) -> Sounding:
    """From the axes of these four sensors to the right-angled ones of Hx."""
    angles = np.radians(sensors - sensors[1, 0])
    electric, magnetic = np.stack([np.cos(angles), np.sin(angles)], axis=2)
    if np.abs(np.array([electric, magnetic]) - np.eye(2)).max() < 0.02:
        return station
    both = np.kron(np.linalg.inv(electric), magnetic.T)
    impedance, errors = _mixed(both, station.impedance, station.errors)
    station = replace(station, impedance=impedance, errors=errors)
    if station.tipper is None or station.tipper_errors is None:
        return station
    tipper, errors = _mixed(magnetic.T, station.tipper, station.tipper_errors)
    return replace(station, tipper=tipper, tipper_errors=errors)


def _mixed(weights: Floats, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    terms = (weights * v.reshape(len(v), 1, -1) for v in (values, errors))
    sums, deviations = (np.where(np.abs(weights) > 1e-6, term, 0) for term in terms)
    squares = (deviations**2).sum(axis=2)
    return sums.sum(axis=2).reshape(values.shape), np.sqrt(squares).reshape(values.shape)


def _pair(x: float, y: float) -> Floats:
    """Two sensors along one line are a writer's defaults, and no layout."""
    x, y = (angle if abs(angle) <= 720 else np.nan for angle in (x, y))
    x = y - 90 if np.isnan(x) else x
    return np.array([x, y if abs(np.sin(np.radians(y - x))) > 0.3 else x + 90])


def _end(block: Block, which: str = "") -> complex:
    return complex(block.number(f"X{which}"), block.number(f"Y{which}"))


def _direction(dipole: Block | None) -> float:
    along = 0j if dipole is None else _end(dipole, "2") - _end(dipole)
    return float(np.angle(along, deg=True)) if along else np.nan
