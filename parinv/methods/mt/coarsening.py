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

Elements = tuple[int, ...]  # along one axis: the grid lines between them

# So many skin depths away, little of the field returns to the stations, and an element may be so
# many times as large as its distance. Over a conductor, TM reaches farther than its data suggest.
_FAR_TE, _FAR_TM = (2.5, 4.0), (5.0, 2.0)
_SMOOTH = 0.35  # of a skin depth: the height of an element of TE at the ground


def every_cell(mesh: Mesh) -> tuple[Elements, Elements]:
    across, down = (tuple(range(count + 1)) for count in mesh.shape)
    return across, down


def elements_for(
    mesh: Mesh, x: Floats, skin_depths: Floats, electric: bool, surface: float
) -> tuple[Elements, Elements]:
    """For stations at `x`, whose data show these skin depths. The rows between the nominal depths
    `surface` and 0 are those of the sea, and stay as they are.

    E is smooth across a change of conductivity, so TE joins rows. H has a kink at each, so TM
    keeps the rows that its field reaches.
    """
    least, (reach, growth) = skin_depths.min(), _FAR_TE if electric else _FAR_TM
    lines, depths = mesh.axes
    spacing = np.ptp(x) / max(len(x) - 1, 1)
    # Where the ground bends, the field changes quickly near it at any frequency.
    slopes = np.diff(mesh.elevation[:, np.searchsorted(depths, 0)]) / np.diff(lines)
    bend = np.abs(np.diff(slopes)).max()
    near = min(_SMOOTH * least, spacing / 2) / (1 + 4 * bend)

    def beyond(distance: float) -> float:
        return growth * distance * (distance > reach * skin_depths.max())

    # Beside the line, a slope or a coast keeps its columns.
    left, right = np.searchsorted(lines, [x.min(), x.max()]) + np.array([-1, 1])
    is_plain = surface == 0 and not (slopes[:left].any() or slopes[right:].any())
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
    return tuple(sorted(set(map(int, across)))), tuple(sorted(set(map(int, down))))


def _joined(lines: Floats, start: int, step: int, size: Callable[[float], float]) -> list[int]:
    """The lines to keep from `start` to the end that `step` leads to. An element may have the
    `size` that belongs to its distance from the start."""
    kept, end = [start], len(lines) - 1 if step > 0 else 0
    for line in range(start + step, end, step):
        if abs(lines[line + step] - lines[kept[-1]]) > size(abs(lines[kept[-1]] - lines[start])):
            kept.append(line)
    return [*kept, end]


def prolongation(mesh: Mesh, elements: tuple[Elements, Elements]) -> sp.csr_array:
    """(nodes of the mesh's own elements, nodes of these), both numbered down each column."""
    parts = [_along(tuple(lines), own) for lines, own in zip(mesh.axes, elements, strict=True)]
    return sp.csr_array(sp.kron(*parts, format="csr"))


@lru_cache(64)
def _along(lines: tuple[float, ...], elements: Elements) -> sp.csr_array:
    nodes = np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)
    weights = np.zeros((len(nodes), 2 * len(elements) - 1))
    for number, (first, last) in enumerate(pairwise(elements)):
        rows = slice(2 * first, 2 * last + 1)
        places = (nodes[rows] - lines[first]) / (lines[last] - lines[first])
        weights[rows, 2 * number : 2 * number + 3] = shapes(places[:, None])
    return sp.csr_array(np.where(np.abs(weights) > 1e-9, weights, 0))
