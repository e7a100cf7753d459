"""The depth of investigation: how much of a stack of layers the data would recover, and where.

The layers follow the ground, and thicken with their distance from the sensors. Their linearized
data are inverted under a prior of their own, so that the answer belongs to the survey and the
earth, and not to the run's norm, weight or optimizer. That prior has a short reach. Under a
run's smooth norm, what is known of the top would pass for knowledge of all that lies below it.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.inversion.subspace.basis import whitening
from parinv.numerics.mesh import Mesh
from parinv.runtime.ranks import Ranks

# Both are parts of a cell's distance from the sensors.
_THICKNESS = 0.8  # of a layer
_CORRELATION = 0.2  # the prior's length, over which the result is averaged too

_MIXED = 1e4  # how much more stiffly water is smoothed than ground
_CUTS = 4  # of the mesh in halves, which makes 16 patches
_WIDE_PASSES = 4
# The squared error of the recovered layers, in the prior's norm, is then at most a fortieth of
# their own square.
_SETTLED = 0.1
_DEPENDENT = 1e-9  # a unit vector is, if the square of what is new in it is less than this


@frozen
class Field:
    """A property of cells: its `place` in the model vector, and how much it may vary."""

    place: slice
    spread: float


@frozen
class Sensitivity:
    """J over the errors, as products with the ranks' shares of blocks."""

    jvec: Callable[[Floats], Floats]
    jtvec: Callable[[Floats], Floats]
    ranks: Ranks


@frozen
class LayerTest:
    """Arrays are model vectors, and zero for parameters that take no part.

    layers: (parameters, 2) a cosine and a sine of depth, so that no depth lies on a node.
    precision: of the prior; `mass` is the part of its diagonal that does not smooth.
    patches: the number of a compact part of the mesh.
    """

    layers: Floats
    precision: sp.csr_array
    mass: Floats
    patches: Ints

    def recovered(
        self,
        sensitivity: Sensitivity,
        solve: Callable[[Floats], Floats],
        passes: int,
        wide: bool = True,
    ) -> Floats:
        """From 0 to 1; `solve` inverts the precision, on shares. Collective.

        With C that inverse, the layers come back as C J^T y, where (J C J^T + I) y is their data.
        Block Lanczos finds y. It reaches the strongest signals first, so that too few `passes`
        resolve too little. The data hold hundreds of signals, so the first passes are `wide`:
        they take each patch apart, for a product with a stored J costs little more for that.
        """
        ranks, mine = sensitivity.ranks, sensitivity.ranks.share(len(self.mass))
        layers, mass, tested = self.layers[mine], self.mass[mine], self.mass[mine, None] > 0

        def model(weights: Floats) -> Floats:
            return solve(sensitivity.jtvec(weights) * tested)

        within = self.patches[mine, None] == np.unique(self.patches) if wide else tested
        block = sensitivity.jvec(np.hstack([layers * part[:, None] for part in within.T]))
        data = block.reshape(len(block), within.shape[1], 2).sum(axis=1)
        basis, images, weights = data[:, :0], data[:, :0], np.zeros_like(data)
        system = np.empty((0, 0))
        # Both grow in place, since copies of so many rows are slow. Unused columns take no memory.
        most = block.shape[1] * min(passes, _WIDE_PASSES) + data.shape[1] * passes
        rooms = [np.empty((len(data), most), order="F") for _ in range(2)]
        for done in range(1, passes + 1):
            new = _new_part(block, basis, ranks)
            if not new.shape[1]:
                break
            block = sensitivity.jvec(model(new))
            added = slice(basis.shape[1], basis.shape[1] + new.shape[1])
            rooms[0][:, added], rooms[1][:, added] = new, block
            basis, images = (room[:, : added.stop] for room in rooms)
            products = ranks.sum(basis.T @ np.hstack([block, data]))
            # Only its upper triangle is filled.
            system = np.hstack([np.pad(system, ((0, new.shape[1]), (0, 0))), products[:, :-2]])
            coefficients = ranks.on_root(partial(_damped, system, products[:, -2:]))
            weights = basis @ coefficients
            residual = data - weights - images @ coefficients
            left, found = ranks.sum(np.array([(residual**2).sum(), (data * weights).sum()]))
            if done >= _WIDE_PASSES:
                if left <= _SETTLED * found:
                    break
                block = residual
        # Overshoot at the edge of what is seen must not make up for what lies beyond it.
        part = np.clip((model(weights) * layers).sum(axis=1), 0, 1)
        return ranks.concatenate(np.clip(solve((mass * part)[:, None])[:, 0], 0, 1))


def _new_part(block: Floats, basis: Floats, ranks: Ranks) -> Floats:
    """Orthonormal columns for what the block adds to the basis. Rows are this rank's data."""
    # Each pass squares the conditioning; the second repairs what the first lost by that.
    for _ in range(2):
        known, gram = np.split(
            ranks.sum(np.vstack([basis.T @ block, block.T @ block])), [basis.shape[1]]
        )
        block = (block - basis @ known) @ ranks.on_root(partial(whitening, gram, _DEPENDENT, known))
    return block


def _damped(upper: Floats, slopes: Floats) -> Floats:
    return np.linalg.solve(np.triu(upper) + np.triu(upper, 1).T + np.eye(len(upper)), slopes)


def layer_test(
    mesh: Mesh, distance: Floats, fields: Sequence[Field], free: Bools, zones: Ints
) -> LayerTest:
    """The layers change all the fields alike, but only in `free` cells. `zones` other than 0 are
    open water: each is well mixed, so it is one unknown, which changes with the top layer."""
    phase, length = _phase(mesh, distance), _CORRELATION * distance
    # Over the surface of the unit sphere, which gives the prior about unit variance.
    density = length**-mesh.dimension / (2, 2 * np.pi, 4 * np.pi)[mesh.dimension - 1]
    cells, axis = mesh.faces.cells, mesh.faces.axis
    stiffness = (density * length**2)[cells].mean(axis=1) * mesh.faces.area
    stiffness /= mesh.sizes[cells, axis[:, None]].mean(axis=1)

    size = len(free)
    layers, mass, patches = np.zeros((size, 2)), np.zeros(size), np.zeros(size, int)
    smoothing = sp.csr_array((size, size))
    for field in fields:
        place, pairs = field.place, cells + field.place.start
        water, shares = zones[place] != 0, density * mesh.volumes * free[place]
        totals = np.bincount(zones[place], shares)[zones[place]]
        shares[water & free[place]] /= totals[water & free[place]]
        angle = np.where(water, 0, phase)
        layers[place] = np.column_stack([np.cos(angle), np.sin(angle)]) * free[place, None]
        mass[place], patches[place] = shares / field.spread**2, _patches(mesh)
        joined = free[pairs].all(axis=1) & (zones[pairs[:, 0]] == zones[pairs[:, 1]])
        ties = (stiffness * np.where(water[cells[:, 0]], _MIXED, 1))[joined]
        weights = np.outer(np.sqrt(ties) / field.spread, [-1, 1]).ravel()
        rows = 2 * np.arange(joined.sum() + 1)
        differences = sp.csr_array((weights, pairs[joined].ravel(), rows), (joined.sum(), size))
        smoothing += differences.T @ differences
    precision = sp.csr_array(smoothing + sp.diags_array(mass + (mass == 0)))
    precision.sort_indices()
    return LayerTest(layers, precision, mass, patches)


def _patches(mesh: Mesh) -> Ints:
    """Each part of the core is cut through its middle, across its longest side."""
    places, volumes = mesh.nominal_centres, mesh.volumes * mesh.core
    patches = np.zeros(len(mesh), int)
    for cut in range(_CUTS):
        for patch in np.unique(patches[mesh.core]):
            own = patches == patch
            offsets = places[own] - np.average(places[own], axis=0, weights=volumes[own])
            patches[own] += 2**cut * (offsets[:, (volumes[own] @ offsets**2).argmax()] > 0)
    return patches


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
        buried = sensors[mesh.top(sensors) - sensors[:, -1] > spacing]
        distance = np.maximum(distance, _midway(mesh, distance, buried))
    return np.maximum(distance, 1.5 * mesh.sizes[:, -1] / _THICKNESS)


def _midway(mesh: Mesh, distance: Floats, buried: Floats) -> Floats | float:
    """At each cell's depth, the distance midway between boreholes. A layer runs from hole to
    hole, so it must be thick enough to be seen there."""
    if not len(buried):
        return 0
    places, buried = mesh.centres[:, :-1], buried[:, :-1]
    # Cells that only touch the outer holes count, for in 3D all holes may lie in one plane.
    reach = mesh.sizes[:, :-1] / 1.99
    between = ((places + reach > buried.min(axis=0)) & (places - reach < buried.max(axis=0))).all(1)
    columns = mesh.owner.reshape(-1, mesh.shape[-1])
    columns = columns[(between[columns] & (columns >= 0)).all(axis=1)]
    if not len(columns):
        return 0
    # Not the greatest, which in 3D lies in a corner beyond the holes.
    rows, lines = np.quantile(distance[columns], 0.9, axis=0), mesh.axes[-1]
    return np.interp(mesh.nominal_centres[:, -1], (lines[1:] + lines[:-1]) / 2, rows)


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
    turns = np.r_[0, np.cumsum(np.diff(mesh.axes[-1]) / (_THICKNESS * usual))]
    turns -= np.interp(0, mesh.axes[-1], turns)  # from the ground, not from water above it
    return np.pi * np.interp(mesh.nominal_centres[:, -1], mesh.axes[-1], turns)
