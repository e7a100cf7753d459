"""Which elements solve a mesh, and what makes linear ones accurate."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.geometry import nearest_distances
from parinv.methods.dc.settings import DCSettings
from parinv.numerics.mesh import Mesh

_LARGE = 40_000  # cells, whose quadratic elements need about 3 GB for a factor
_CELLS_BETWEEN = 3.9  # the fewest from an electrode to the next, for linear elements
_GROWTH = 2.25  # the most from a cell to the next, likewise
_SLOPE = 0.201  # likewise; at 0.3 they were 2.2 % off, and at 1 by 14 %
_CELLS_OFF_GRID = 2.9  # the fewest between electrodes of a line that its grid misses
_ON_A_LINE = 0.01  # of a cell
_SOUND = 0.1  # the error of a reading over the half-space, up to which its own ratio is used


@frozen
class Scheme:
    """order: 1 or 2. harmonic: whether electrodes off the grid are allowed for: in 3D by the
    weights of `off_grid`, and on a line as in `corrected`. differences: as
    `dc.fit_differences`."""

    order: int = 2
    harmonic: bool = True
    differences: bool = True

    @classmethod
    def of(cls, mesh: Mesh, electrodes: Floats, settings: DCSettings) -> "Scheme":
        """It follows from the mesh alone, so that ranks and memory do not change a result."""
        linear = mesh.dimension == 3 and settings.elements == "linear"
        if linear and settings.water_level is not None:
            raise InputError("dc.elements = 'linear' cannot be used with dc.water_level")
        if mesh.dimension == 3 and settings.elements == "auto" and len(mesh) > _LARGE:
            linear = settings.water_level is None and not unfit_for_linear(mesh, electrodes)
        # A line's water has layers of its own, which no level mesh is like.
        dry = mesh.dimension == 3 or settings.water_level is None
        harmonic = dry and settings.off_grid == "harmonic"
        return cls(1 if linear else 2, harmonic, settings.fit_differences)

    def corrects(self, mesh: Mesh, electrodes: Floats) -> bool:
        """Whether readings are `corrected`."""
        on_a_line = self.harmonic and mesh.dimension == 2
        return self.order == 1 or (on_a_line and bool(_off_grid(mesh, electrodes).any()))

    def doubts(self, mesh: Mesh, electrodes: Floats) -> list[str]:
        """Warnings, if this mesh does not suit."""
        if self.order == 1 and (cause := unfit_for_linear(mesh, electrodes)):
            return [f"Linear elements may be over 2 % off on this mesh, since {cause}."]
        if mesh.dimension == 3:
            return []
        widths = mesh.sizes[mesh.locate(electrodes)[0], 0]
        coarse = _CELLS_OFF_GRID * widths > nearest_distances(electrodes)
        on_top = mesh.top(electrodes) - electrodes[:, 1] < _ON_A_LINE * widths
        if not (missed := (_off_grid(mesh, electrodes) & coarse & on_top).sum()):
            return []
        return [
            f"The grid lines miss {missed} of the electrodes, with fewer than three cells to the "
            "next, so readings may be over 2 % off. Put a line of mesh.x through each."
        ]


QUADRATIC = Scheme()


def _off_grid(mesh: Mesh, electrodes: Floats) -> Bools:
    places = mesh.locate(electrodes)[1]
    return np.asarray((np.abs(places - places.round()) > _ON_A_LINE).any(axis=1))


def unfit_for_linear(mesh: Mesh, electrodes: Floats) -> str:
    """Why linear elements may be more than 2 % off on this mesh; empty if they are not."""
    if (mesh.upper - mesh.lower > 1).any():
        return "its cells are merged (see mesh.kind)"
    sizes = mesh.sizes[mesh.locate(electrodes)[0]].max(axis=1)
    if (_CELLS_BETWEEN * sizes > nearest_distances(electrodes)).any():
        return "it has fewer than four cells between some electrodes"
    for axis, lines in enumerate(mesh.axes[:-1]):
        rises = np.diff(np.moveaxis(mesh.elevation[..., 0], axis, 1))
        if (np.abs(rises) > _SLOPE * np.diff(lines)).any():
            return "its ground is steeper than 1 in 5"
    for axis, lines in enumerate(mesh.axes):
        # Sizes are held against the distance, since a sliver between two cells does no harm.
        places = np.unique(below_ground(mesh, electrodes)[:, axis]) * (-1 if axis == 2 else 1)
        ends = np.maximum(lines[:-1, None] - places, places - lines[1:, None])
        reach = np.maximum(ends, 0).min(axis=1) + nearest_distances(electrodes).max() / 2
        if (np.diff(lines) > (_GROWTH - 1) * reach).any():
            return "its cells grow too fast away from the electrodes"
    return ""


def below_ground(mesh: Mesh, electrodes: Floats) -> Floats:
    """Where the electrodes lie in the mesh once that is `levelled`."""
    cells, places = mesh.locate(electrodes)
    start, end = mesh.nominal(mesh.lower[cells]), mesh.nominal(mesh.upper[cells])
    return _mirrored(start + places.clip(0, 1) * (end - start))


def _mirrored(points: Floats) -> Floats:
    return np.column_stack([points[:, :-1], -points[:, -1]])


def levelled(mesh: Mesh) -> Mesh:
    """The same cells under level ground at z = 0; the mesh itself if its ground is level."""
    level = np.broadcast_to(-mesh.axes[-1], mesh.elevation.shape)
    if np.ptp(mesh.elevation - level) <= 1e-9 * mesh.axes[-1][1]:
        return mesh
    return replace(mesh, elevation=level.copy())


def corrected(
    combine: sp.csr_array, pairs: Ints, electrodes: Floats, computed: Floats
) -> sp.csr_array:
    """`combine` with the error of the singularities taken out: each reading is scaled by the
    exact over the `computed` value for a uniform half-space below z = 0. Of a reading that is
    nearly null there, each pair of electrodes is scaled instead."""
    first, second = electrodes[pairs[:, 0]], electrodes[pairs[:, 1]]
    exact = sum(1 / np.linalg.norm(at - second, axis=1) for at in (first, _mirrored(first)))
    exact /= 4 * np.pi
    wanted, found = combine @ exact, combine @ computed
    sound = np.abs(found - wanted) < _SOUND * np.abs(wanted)
    rows = np.repeat(np.arange(len(wanted)), np.diff(combine.indptr))
    ratios = np.divide(wanted, found, out=np.ones(len(found)), where=sound)[rows]
    ratios = np.where(sound[rows], ratios, (exact / computed)[combine.indices])
    return sp.csr_array((combine.data * ratios, combine.indices, combine.indptr), combine.shape)
