"""Velocities that vary linearly between depths: GrowClust's vzmodel."""

from itertools import islice, pairwise

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import Rows
from parinv.io.text import Text, are_numbers
from parinv.methods.earthquakes.formats.parts import Part

_STEP = 0.02  # the most by which a velocity changes across one of the layers made of a gradient
_MOST_STEPS = 25  # between two depths
_MOST_DEPTHS = 5000


def _as_layers(profile: Floats) -> Floats:
    """Rows of depth, Vp and Vs in km and km/s, as layers in SI. A depth given twice is a jump."""
    layers = []
    for upper, lower in pairwise(profile):
        if lower[0] > upper[0]:
            change = np.nanmax(np.abs(np.log(lower[1:] / upper[1:])))
            count = int(np.clip(np.ceil(change / _STEP), 1, _MOST_STEPS))
            shares = (np.arange(count)[:, None] + [0, 0.5, 0.5]) / count
            layers += list(upper + shares * (lower - upper))
    table = np.array([*layers, profile[-1]])
    speeds = np.nan_to_num(table[:, 1:])
    return 1000 * table[np.r_[True, (speeds[1:] != speeds[:-1]).any(axis=1)]]


def _rows(text: Text) -> Rows:
    rows = Rows(text, "#")
    while rows.next is not None and rows.next.line < 5 and not are_numbers(rows.next.words):
        rows.take("a title")
    return rows


def is_profile(text: Text) -> bool:
    """Stations may be named by numbers too, but not by fractions, and hardly from 0."""
    row = _rows(text).next
    if row is None or len(row.words) != 3 or not are_numbers(row.words):
        return False
    depth, vp, vs = (text.number(row.line, word) for word in row.words)
    few = next(islice(filter(str.strip, text.lines), _MOST_DEPTHS, None), None) is None
    return (depth <= 0 or "." in row.words[0]) and 0 <= vs < vp and few and not text.cut


def read_profile(text: Text) -> Part:
    block = _rows(text).rest("depth, Vp and Vs", (3,))
    depth, vp, vs = block.values.T
    block.require(np.abs(depth) < 7000, "the depth {} is not in km", depth)
    block.require(np.diff(depth, prepend=depth[0]) >= 0, "the depth {} is above the last", depth)
    block.require((vp > 0.1) & (vp < 15), "Vp is {}, which is not in km/s", vp)
    block.require((vs >= 0) & (vs < vp), "Vs is {}; it must be below Vp, or 0 if unknown", vs)
    part = Part("growclust", layers=_as_layers(np.c_[depth, vp, np.where(vs > 0, vs, np.nan)]))
    part.notes.append(
        f"{text.path.name} was read as depth, Vp and Vs, which vary linearly between its rows."
    )
    return part
