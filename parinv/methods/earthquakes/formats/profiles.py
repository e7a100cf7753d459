"""Velocities that vary linearly between depths: GrowClust's vzmodel and the MOD of SIMULPS."""

import re
from itertools import islice, pairwise

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import Rows
from parinv.io.text import Text, are_numbers
from parinv.methods.earthquakes.formats.parts import Part

_STEP = 0.02  # the most by which a velocity changes across one of the layers made of a gradient
_MOST_STEPS = 25  # between two depths
_MOST_DEPTHS = 5000
_SKY = -9.0  # km; models are padded with nodes far above it
_NUMBER = re.compile(r"-?(?:\d+\.?\d*|\.\d+)")  # in fixed columns a minus may touch the last
_GRID = re.compile(r"\s*\d*\.\d+((?:[\s,]+\d{1,3}){3})(?![\d.])")  # a step, and counts of nodes


def as_layers(profile: Floats) -> Floats:
    """Rows of depth, Vp and Vs in km and km/s, as layers in SI. A depth given twice is a jump."""
    layers = []
    for upper, lower in pairwise(profile):
        if lower[0] > upper[0]:
            change = np.nanmax(np.abs(np.log(lower[1:] / upper[1:])))
            count = int(np.clip(np.ceil(change / _STEP), 1, _MOST_STEPS))
            shares = (np.arange(count)[:, None] + [0, 0.5, 0.5]) / count
            layers += list(upper + shares * (lower - upper))
    table = np.array([*layers, profile[-1]])
    table = table[np.r_[table[1:, 0] > _SKY, True]]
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
    part = Part("growclust", layers=as_layers(np.c_[depth, vp, np.where(vs > 0, vs, np.nan)]))
    part.notes.append(
        f"{text.path.name} was read as depth, Vp and Vs, which vary linearly between its rows."
    )
    return part


def _grid(text: Text) -> tuple[list[Floats], int] | None:
    """The nodes along x, y and z, and the index of the line after them."""
    lines = ((n, line) for n, line in enumerate(text.lines[:200], 1) if line.strip())
    head = next(filter(None, (_GRID.match(line) for _, line in islice(lines, 3))), None)
    axes, number = [], 0
    for count in map(int, _NUMBER.findall(head[1]) if head else ()):
        nodes: list[float] = []
        while len(nodes) < count and (row := next(lines, None)):
            number = row[0]
            nodes += map(float, _NUMBER.findall(row[1]))
        if len(nodes) != count or count < 2 or (np.diff(nodes) <= 0).any():
            return None
        axes.append(np.array(nodes))
    return (axes, number) if axes else None


def is_grid(text: Text) -> bool:
    named = text.path.name.upper().startswith("MOD") and _GRID.match(text.lines[0])
    return bool(named) or _grid(text) is not None


def read_grid(text: Text) -> Part:
    if (grid := _grid(text)) is None:
        raise text.error(1, "this SIMULPS model does not list the nodes that it announces")
    (x, y, z), start = grid
    # Rows of whole numbers before the velocities name the nodes that are fixed or linked.
    start = next((n for n in range(start, len(text.lines)) if "." in text.lines[n]), start)
    values = np.array(_NUMBER.findall(" ".join(text.lines[start:])), float)
    if len(values) not in (count := len(x) * len(y) * len(z), 2 * count):
        cause = f"this SIMULPS model has {count} nodes, but {len(values)} values of Vp and Vp/Vs"
        raise text.error(start + 1, cause)
    planes = values.reshape(-1, len(z), len(x) * len(y))
    if np.ptp(planes, axis=2).any():
        raise text.error(
            None,
            "this SIMULPS model varies sideways, and parinv starts from layers: leave it out, "
            "and give its mean velocities as earthquakes.layers",
        )
    vp, second = (*planes[:, :, 0], np.nan * z)[:2]
    is_vs = bool(second.max() > 3)  # as early versions have it
    vs = second if is_vs else vp / second
    if not ((vp > 0.1) & (vp < 15)).all() or ((vs >= vp) | (vs <= 0)).any():
        raise text.error(start + 1, "a SIMULPS model needs Vp in km/s, and then Vp/Vs above 1")
    part = Part("simulps", layers=as_layers(np.c_[z, vp, vs]))
    given = "Vp" if len(planes) == 1 else "Vp and Vs" if is_vs else "Vp and Vp/Vs"
    part.notes.append(
        f"{text.path.name} is a SIMULPS model of {given}; thin layers follow its gradients."
    )
    return part
