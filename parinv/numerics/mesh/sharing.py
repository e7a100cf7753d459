"""One mesh for several methods, each of which keeps its own to solve on.

Meshes are compared by their axes, that is by position and depth below their own ground.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats
from parinv.numerics.mesh.grading import refuse_huge
from parinv.numerics.mesh.merging import merged
from parinv.numerics.mesh.mesh import Mesh

_FINER = 1.3  # times: a cell of another mesh that is smaller by this counts as finer


def moved(mesh: Mesh, shift: float, turned: bool) -> Mesh:
    """With x + shift for x, or shift - x. Its cells keep their order."""
    if not turned:
        return replace(mesh, axes=(mesh.axes[0] + shift, *mesh.axes[1:]))
    lower, upper = mesh.lower.copy(), mesh.upper.copy()
    lower[:, 0], upper[:, 0] = mesh.shape[0] - mesh.upper[:, 0], mesh.shape[0] - mesh.lower[:, 0]
    axes = shift - mesh.axes[0][::-1], *mesh.axes[1:]
    return replace(mesh, axes=axes, elevation=mesh.elevation[::-1], lower=lower, upper=upper)


def common_mesh(meshes: Sequence[Mesh]) -> Mesh:
    """It covers all, and is about as fine everywhere as the finest of them there. Its ground is
    that of the first one whose region of interest is there."""
    axes = [reduce(_finer_lines, lines) for lines in zip(*(m.axes for m in meshes), strict=True)]
    refuse_huge(np.prod([len(lines) for lines in axes], dtype=float))
    nodes = np.stack(np.meshgrid(*axes[:-1], [0.0], indexing="ij"), axis=-1)
    places = nodes.reshape(-1, len(axes))
    nearest = np.argmin([_distances(mesh, places) for mesh in meshes], axis=0)
    ground = np.choose(nearest, [mesh.top(_within(mesh, places)) for mesh in meshes])

    def too_long(boxes: Mesh) -> Bools:
        start, end = boxes.nominal(boxes.lower), boxes.nominal(boxes.upper)
        found = np.zeros(start.shape, bool)
        for mesh in meshes:
            sizes = mesh.nominal(mesh.upper) - mesh.nominal(mesh.lower)
            # The part of the box that lies in the mesh, if any does.
            low, high = _within(mesh, start), _within(mesh, end)
            for part in (0.02, 0.5, 0.98):
                own = sizes[nearest_cells(mesh, low + part * (high - low))]
                found |= (high > low).all(axis=1)[:, None] & (end - start > _FINER * own)
        return found

    first = meshes[0].nominal(meshes[0].lower[meshes[0].core]).min(axis=0)
    anchor = np.array([*map(np.searchsorted, axes, first)])
    mesh = merged(Mesh.tensor(*axes, ground=ground.reshape(nodes.shape[:-2])), too_long, anchor)
    centres = mesh.nominal_centres
    inside = [
        each.core[nearest_cells(each, centres)] & (_within(each, centres) == centres).all(axis=1)
        for each in meshes
    ]
    return replace(mesh, core=np.any(inside, axis=0), slack=max(each.slack for each in meshes))


def averages(own: Mesh, common: Mesh) -> sp.csr_array:
    """(own cells, common cells): the mean, by volume, of those that each own cell covers."""
    grids = reduce(sp.kron, map(_overlaps, own.axes, common.axes))
    volumes = sp.csr_array(own.grid_average.sign() @ grids @ common.grid_average.sign().T)
    return sp.csr_array(sp.diags_array(1 / volumes.sum(axis=1)) @ volumes)


def nearest_cells(mesh: Mesh, nominal: Floats) -> Floats:
    """Of points that are given by their axis values, and may lie outside."""
    grid = (np.searchsorted(axis[1:-1], v) for axis, v in zip(mesh.axes, nominal.T, strict=True))
    return np.asarray(mesh.owner[tuple(grid)])


def _within(mesh: Mesh, nominal: Floats) -> Floats:
    return np.clip(nominal, *np.transpose([axis[[0, -1]] for axis in mesh.axes]))


def _distances(mesh: Mesh, nominal: Floats) -> Floats:
    """From the top of its region of interest, whose deeper cells may be far wider."""
    top = mesh.core & (mesh.lower[:, -1] == 0)
    low, high = mesh.nominal(mesh.lower[top]), mesh.nominal(mesh.upper[top])
    return np.linalg.norm(nominal - nominal.clip(low.min(axis=0), high.max(axis=0)), axis=1)


def _finer_lines(lines: Floats, others: Floats) -> Floats:
    """All `lines`, with cells cut evenly where the others are finer, and the others beyond."""
    found = [others[others < lines[0] - np.diff(others).min() / 2]]
    for start, end in pairwise(lines):
        sizes = np.diff(others)[(others[1:] > start) & (others[:-1] < end)]
        parts = np.ceil((end - start) / _FINER / sizes.min(initial=np.inf)) or 1
        found.append(np.linspace(start, end, int(parts) + 1)[:-1])
    found += [lines[-1:], others[others > lines[-1] + np.diff(others).min() / 2]]
    whole = np.concatenate(found)
    whole[[0, -1]] = min(whole[0], others[0]), max(whole[-1], others[-1])
    return whole


def _overlaps(lines: Floats, others: Floats) -> sp.csr_array:
    lengths = np.minimum(lines[1:, None], others[1:]) - np.maximum(lines[:-1, None], others[:-1])
    return sp.csr_array(lengths * (lengths > 1e-9 * np.diff(lines)[:, None]))
