"""The depth of investigation: how much of a stack of layers the data would recover, and where.

The layers follow the ground, and thicken with their distance from the sensors. Their linearized
data are inverted under a prior of their own, so that the answer belongs to the survey and the
earth, and not to the run's norm, weight or optimizer. That prior has a short reach. Under a
run's smooth norm, what is known of the top would pass for knowledge of all that lies below it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.inversion.subspace.basis import Basis
from parinv.numerics.mesh import Mesh
from parinv.runtime.ranks import Ranks

# Both are parts of a cell's distance from the sensors.
_THICKNESS = 0.8  # of a layer
_CORRELATION = 0.2  # the prior's length, over which the result is averaged too


@dataclass(frozen=True)
class Field:
    """A property of cells: its `place` in the model vector, and how much it may vary."""

    place: slice
    spread: float


@dataclass(frozen=True)
class Sensitivity:
    """J over the errors, as products with blocks; `jtvec` is summed over the ranks."""

    jvec: Callable[[Floats], Floats]
    jtvec: Callable[[Floats], Floats]
    ranks: Ranks


@dataclass(frozen=True)
class LayerTest:
    """Arrays are model vectors, and zero for parameters that take no part.

    layers: (parameters, 2) a cosine and a sine of depth, so that no depth lies on a node.
    precision: of the prior; `mass` is the part of its diagonal that does not smooth.
    """

    layers: Floats
    precision: sp.csr_array
    mass: Floats

    def recovered(
        self, sensitivity: Sensitivity, solve: Callable[[Floats], Floats], passes: int
    ) -> Floats:
        """From 0 to 1, by block conjugate gradients; `solve` inverts the precision. They reach
        the strongest signals first, so further passes resolve more. They are counted out, since
        the result rests on plateaus that a test of convergence would take for the end. Collective.
        """
        ranks, tested = sensitivity.ranks, self.mass[:, None] > 0
        basis, data = Basis(self.precision, ranks), sensitivity.jvec(self.layers)
        response, coefficients = data[:, :0], np.empty((0, 2))
        for _ in range(passes):
            new = basis.extend(solve(sensitivity.jtvec(data - response @ coefficients) * tested))
            if not new.size:
                break
            response = np.hstack([response, sensitivity.jvec(new)])
            products = ranks.sum_to_root(response.T @ np.hstack([response, data]))
            coefficients = ranks.on_root(partial(_damped, products))
        # Overshoot at the edge of what is seen must not make up for what lies beyond it.
        part = np.clip((basis.combined(coefficients) * self.layers).sum(axis=1), 0, 1)
        return np.clip(solve((self.mass * part)[:, None])[:, 0], 0, 1)


def _damped(products: Floats) -> Floats:
    curvature, slopes = products[:, :-2], products[:, -2:]
    values, vectors = np.linalg.eigh(curvature)
    return np.asarray(vectors / (np.maximum(values, 0) + 1) @ (vectors.T @ slopes))


def layer_test(
    mesh: Mesh, distance: Floats, fields: Sequence[Field], free: Bools, zones: Ints
) -> LayerTest:
    """The layers change all the fields alike, but only in `free` cells. Nothing is smoothed
    between `zones`."""
    phase, length = _phase(mesh, distance), _CORRELATION * distance
    # Over the surface of the unit sphere, which gives the prior about unit variance.
    density = length**-mesh.dimension / (2, 2 * np.pi, 4 * np.pi)[mesh.dimension - 1]
    cells, axis = mesh.faces.cells, mesh.faces.axis
    stiffness = (density * length**2)[cells].mean(axis=1) * mesh.faces.area
    stiffness /= mesh.sizes[cells, axis[:, None]].mean(axis=1)

    size = len(free)
    layers, mass = np.zeros((size, 2)), np.zeros(size)
    smoothing = sp.csr_array((size, size))
    for field in fields:
        place, pairs = field.place, cells + field.place.start
        layers[place] = np.column_stack([np.cos(phase), np.sin(phase)]) * free[place, None]
        mass[place] = density * mesh.volumes * free[place] / field.spread**2
        joined = free[pairs].all(axis=1) & (zones[pairs[:, 0]] == zones[pairs[:, 1]])
        weights = np.outer(np.sqrt(stiffness[joined]) / field.spread, [-1, 1]).ravel()
        rows = 2 * np.arange(joined.sum() + 1)
        differences = sp.csr_array((weights, pairs[joined].ravel(), rows), (joined.sum(), size))
        smoothing += differences.T @ differences
    precision = sp.csr_array(smoothing + sp.diags_array(mass + (mass == 0)))
    precision.sort_indices()
    return LayerTest(layers, precision, mass)


def distances(mesh: Mesh, sensors: Floats | None) -> Floats:
    """Of each cell from the sensors, plus two spacings, since nothing finer is seen even beside
    them. It is long enough for the mesh to hold a layer."""
    depth = mesh.nominal(mesh.upper[mesh.core])[:, -1].max()
    if mesh.dimension == 1:
        distance = mesh.nominal_centres[:, 0] + mesh.sizes[0, 0]
    elif sensors is None:
        distance = np.full(len(mesh), depth / 4)
    else:
        sensors = np.unique(sensors, axis=0)
        spacing = np.median(_nearest(sensors, sensors, skip=min(1, len(sensors) - 1)))
        # Under a sparse network, the model must still hold more than one layer.
        distance = _nearest(mesh.centres, sensors) + min(2 * spacing, depth / 2)
    return np.maximum(distance, 1.5 * mesh.sizes[:, -1] / _THICKNESS)


def _nearest(points: Floats, sensors: Floats, skip: int = 0) -> Floats:
    """Without SciPy's trees, whose import takes longer than the whole test of a line."""
    points, sensors = points - sensors[0], sensors - sensors[0]
    squares = [
        np.partition((sensors**2).sum(axis=1) - 2 * part @ sensors.T, skip)[:, skip].copy()
        for part in np.array_split(points, 1 + len(points) * len(sensors) // 10**6)
    ]
    return np.sqrt(np.maximum(np.concatenate(squares) + (points**2).sum(axis=1), 0))


def _phase(mesh: Mesh, distance: Floats) -> Floats:
    """It gains pi across a layer, which is as thick as suits most of the cells at its depth."""
    columns = mesh.owner.reshape(-1, mesh.shape[-1])
    columns = columns[(mesh.core[columns] & (columns >= 0)).any(axis=1)]
    usual = np.median(np.append(distance, np.inf)[columns], axis=0)  # a hole is number -1
    turns = np.cumsum(np.diff(mesh.axes[-1]) / (_THICKNESS * usual))
    return np.pi * np.interp(mesh.nominal_centres[:, -1], mesh.axes[-1], np.r_[0, turns])
