"""Elevations that files leave out, leave at 0, or mark as missing."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.io.labels import listed
from parinv.methods.mt.formats.positions import roughly_from
from parinv.methods.mt.survey import Sounding

_MARKS = (-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99)
_DEEPEST, _HIGHEST = -11_000, 8900
_JUMP = 100.0  # metres above 0, from which the neighbours make a 0 suspect


def filled(stations: list[Sounding], mend: bool) -> tuple[list[Sounding], list[str]]:
    """From the neighbours along the line, or 0 if no station has one. Unless they are to be
    mended, they stay as they are, and NaN becomes 0."""
    places = np.array([station.place for station in stations], float)
    heights, along = places[:, 2], _along(places[:, :2])
    missing = _missing(heights, along)
    if not missing.any():
        return stations, []
    found = np.nan_to_num(heights) if not mend else np.where(missing, 0, heights)
    if mend and not missing.all():
        order = np.argsort(along[~missing])
        found[missing] = np.interp(along[missing], along[~missing][order], heights[~missing][order])
    names = [
        f"{stations[n].name} ({'none' if np.isnan(heights[n]) else f'{heights[n]:g}'} in its file"
        f"{f', now {found[n]:.0f} m' * mend})"
        for n in np.flatnonzero(missing)
    ]
    cure = "It was taken from the neighbours" if mend else "It was kept, with 0 for none"
    told = [f"The elevation of {listed(names)} seems to be missing. {cure}: correct the file."]
    stations = [
        replace(station, place=(*station.place[:2], height))
        for station, height in zip(stations, found.tolist(), strict=True)
    ]
    # Where all others are at 0 too, the line is level and nothing has changed.
    return stations, told if heights[~missing].any() else []


def _along(degrees: Floats) -> Floats:
    """Distances along the line of the stations; their order, if some have no position."""
    if not (np.abs(degrees) <= 360).all():
        return np.arange(float(len(degrees)))
    offsets = roughly_from(degrees, degrees[0])
    direction = np.angle(np.sum((offsets - offsets.mean()) ** 2)) / 2
    return (offsets * np.exp(-1j * direction)).real


def _missing(heights: Floats, along: Floats) -> Bools:
    """A mark may be the depth of a station on the sea floor, and 0 that of one on the shore."""
    missing = ~((heights > _DEEPEST) & (heights < _HIGHEST))
    marked, zero = np.isin(heights, _MARKS), heights == 0
    known = ~(missing | marked | zero)
    if not known.any():
        return missing | marked
    for n in np.flatnonzero(marked | (zero & (zero.sum() <= known.sum()))):
        around = heights[known][np.argsort(np.abs(along[known] - along[n]))[:3]]
        roughness = np.diff(np.sort(around)).max(initial=0)
        jump = (around - heights[n]).min()
        missing[n] = jump >= max(_JUMP, 2 * roughness) or (marked[n] and around.min() > -_JUMP)
    return missing
