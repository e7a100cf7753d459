"""The finite elements of one frequency: runs of the mesh's rows and columns, sized by skin depth.

Their functions are among those of the mesh's own quadratic elements. So every cell keeps its
conductivity and its shape, and only the field is sought among fewer unknowns.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.numerics.elements import shapes
from parinv.numerics.mesh import Mesh

# Along one axis: each element's first and last grid line, and its order.
Elements = tuple[tuple[int, int, int], ...]

_REACH = 3.0  # skin depths, beyond which little of the field returns to the stations
_FAR_GROWTH = 4.0  # there, an element may be so many times as large as its distance
_SMOOTH = 0.35  # of a skin depth: the height of an element of TE at the ground
_THIN = 0.13  # of a skin depth: a row in which the field of TM is as good as straight


def every_cell(mesh: Mesh) -> tuple[Elements, Elements]:
    across, down = (tuple((n, n + 1, 2) for n in range(count)) for count in mesh.shape)
    return across, down


def elements_for(
    mesh: Mesh, x: Floats, skin_depths: Floats, electric: bool, surface: float
) -> tuple[Elements, Elements]:
    """For stations at `x`, whose data show these skin depths. The rows between the nominal depths
    `surface` and 0 are those of the sea, and stay as they are.

    E is smooth across a change of conductivity, so TE joins rows. H has a kink at each, so TM
    keeps the rows that its field reaches, and only lowers the order of the thin ones.
    """
    least, far = skin_depths.min(), _REACH * skin_depths.max()
    lines, depths = mesh.axes
    spacing = np.ptp(x) / max(len(x) - 1, 1)
    # Where the ground bends, the field changes quickly near it at any frequency.
    slopes = np.diff(mesh.elevation[:, np.searchsorted(depths, 0)]) / np.diff(lines)
    bend = np.abs(np.diff(slopes)).max()
    near = min(_SMOOTH * least, spacing / 2) / (1 + 4 * bend)

    def beyond(distance: float) -> float:
        return _FAR_GROWTH * distance * (distance > far)

    left, right = np.searchsorted(lines, [x.min(), x.max()]) + np.array([-1, 1])
    relief = np.ptp(mesh.elevation[:left, 0]) + np.ptp(mesh.elevation[right:, 0]) if left else 1
    is_plain = surface == 0 and relief == 0
    aside = beyond if is_plain else lambda distance: 0.0
    across = [
        *_joined(lines, left, -1, aside),
        *range(left, right),
        *_joined(lines, right, 1, aside),
    ]
    top, ground = np.searchsorted(depths, [surface, 0])
    below = (lambda depth: max(near + 0.6 * depth, beyond(depth))) if electric else beyond
    down = [
        *_joined(depths, top, -1, lambda height: 2 * near + 12 * height / (1 + 4 * bend)),
        *range(top, ground),
        *_joined(depths, ground, 1, below),
    ]
    straight = np.minimum(_THIN * (least + depths / 2), spacing / 4 / (1 + 40 * bend) + depths / 5)
    straight *= (depths >= 0) & (not electric)
    return _between(across, lines, 0 * lines), _between(down, depths, straight)


def _joined(lines: Floats, start: int, step: int, size: Callable[[float], float]) -> list[int]:
    """The lines to keep from `start` to the end that `step` leads to. An element may have the
    `size` that belongs to its distance from the start."""
    kept, end = [start], len(lines) - 1 if step > 0 else 0
    for line in range(start + step, end, step):
        if abs(lines[line + step] - lines[kept[-1]]) > size(abs(lines[kept[-1]] - lines[start])):
            kept.append(line)
    return [*kept, end]


def _between(kept: list[int], lines: Floats, straight: Floats) -> Elements:
    ends = sorted(set(map(int, kept)))
    return tuple((a, b, 1 if lines[b] - lines[a] < straight[a] else 2) for a, b in pairwise(ends))


def prolongation(mesh: Mesh, elements: tuple[Elements, Elements]) -> sp.csr_array:
    """(nodes of the mesh's own elements, nodes of these), both numbered down each column."""
    parts = [_along(tuple(lines), own) for lines, own in zip(mesh.axes, elements, strict=True)]
    return sp.csr_array(sp.kron(*parts, format="csr"))


@lru_cache(64)
def _along(lines: tuple[float, ...], elements: Elements) -> sp.csr_array:
    nodes = np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)
    weights, column = np.zeros((len(nodes), 1 + sum(order for *_, order in elements))), 0
    for first, last, order in elements:
        rows = slice(2 * first, 2 * last + 1)
        places = (nodes[rows] - lines[first]) / (lines[last] - lines[first])
        weights[rows, column : column + order + 1] = shapes(places[:, None], order)
        column += order
    return sp.csr_array(np.where(np.abs(weights) > 1e-9, weights, 0))
