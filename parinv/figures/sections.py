"""Values per cell as charts: sections, slices of volumes, and 1D profiles."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.figures.charts import BLACK, PALETTE, Axis, Cells, Chart, Dots, Layer, Lines, Scale
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh

_FLATTEST = 1 / 9  # height over width, under which a section is exaggerated
_MARGIN = 0.08
_STRETCHES = (1, 2, 3, 5, 10, 20, 50, 100)


@frozen
class Shading:
    """Values per cell and their colours. `trust`, from 0 to 1, fades a cell towards white."""

    values: Floats
    scale: Scale
    trust: Floats | None = None

    def of(self, cells: Ints, outlines: Floats) -> Cells:
        return Cells(
            outlines, self.values[cells], None if self.trust is None else self.trust[cells]
        )


def length_unit(mesh: Mesh) -> tuple[float, str]:
    return (1000.0, "km") if np.ptp(mesh.centres[mesh.core], axis=0).max() > 8000 else (1.0, "m")


def core_box(mesh: Mesh) -> tuple[Ints, Ints]:
    """The first and last grid lines of the region of interest.

    Merged cells at its edge reach out of it; the finest, at the ground, outline it. They also
    end at different depths, of which the usual one counts.
    """
    top = mesh.core & (mesh.axes[-1][mesh.lower[:, -1]] == 0)
    top = top if top.any() else mesh.core
    rows = (mesh.core[mesh.owner] & (mesh.owner >= 0)).reshape(-1, mesh.shape[-1])[:, ::-1]
    foot = rows.shape[1] - rows.argmax(axis=1)[rows.any(axis=1)]
    first = np.r_[mesh.lower[top].min(axis=0)[:-1], mesh.lower[mesh.core, -1].min()]
    return first, np.r_[mesh.upper[top].max(axis=0)[:-1], int(np.median(foot))]


def ground_of(mesh: Mesh) -> Floats:
    """The elevation of the horizontal nodes; under water, that of the bed."""
    return mesh.elevation[..., int(np.searchsorted(mesh.axes[-1], 0))]


def ground_at(mesh: Mesh, places: Floats) -> Floats:
    nodes, weights = mesh.surface_weights(places)
    return (weights * ground_of(mesh)[tuple(np.moveaxis(nodes, 2, 0))]).sum(axis=1)


def depths_of(mesh: Mesh) -> Floats:
    """Of the cells' centres, below the ground."""
    if mesh.dimension == 1:
        return mesh.nominal_centres[:, 0]
    return ground_at(mesh, mesh.centres) - mesh.centres[:, -1]


@frozen(eq=False)
class View:
    """The part of a mesh that is drawn: the region of interest, down to `depth` below the ground.

    exaggeration: of vertical sections; by default none, unless one is too flat to read.
    """

    mesh: Mesh
    first: Ints
    last: Ints
    depth: float
    unit: float
    unit_name: str
    sensors: Floats | None = None
    exaggeration: float | None = None

    @classmethod
    def of(
        cls,
        mesh: Mesh,
        depth: float | None = None,
        sensors: Floats | None = None,
        exaggeration: float | None = None,
    ) -> "View":
        first, last = core_box(mesh)
        depth = float(mesh.axes[-1][last[-1]]) if depth is None else depth
        return cls(mesh, first, last, depth, *length_unit(mesh), sensors, exaggeration)

    def around(self, places: Floats) -> "View":
        """No wider than these horizontal places and a margin."""
        margin = _MARGIN * np.ptp(places, axis=0).max()
        first, last = self.first.copy(), self.last.copy()
        for axis, (values, lines) in enumerate(zip(places.T, self.mesh.axes, strict=False)):
            low, high = np.searchsorted(lines, [values.min() - margin, values.max() + margin])
            first[axis] = np.clip(low - 1, self.first[axis], self.last[axis] - 1)
            last[axis] = np.clip(high, first[axis] + 1, self.last[axis])
        return replace(self, first=first, last=last)

    def span(self, axis: int) -> tuple[float, float]:
        """Along x or y, in metres."""
        lines = self.mesh.axes[axis]
        return float(lines[self.first[axis]]), float(lines[self.last[axis]])

    def profile(self, shading: Shading) -> Chart:
        depths, scale = self.mesh.axes[0] / self.unit, shading.scale
        x, y = shading.values.repeat(2), np.maximum(depths, depths[1] / 2).repeat(2)[1:-1]
        layers: list[Layer] = [Lines(x, y, width=1.6)]
        if shading.trust is not None:
            known = np.where(shading.trust.repeat(2) > 0.5, x, np.nan)
            layers = [Lines(x, y, opacity=0.35, width=1.2), Lines(known, y, width=1.8)]
        middles = np.sqrt(y[::2] * y[1::2])
        layers.append(Dots(shading.values, middles, PALETTE[0], size=0.1))  # for the read-out
        limits = min(depths[1], self.depth / self.unit) / 2, self.depth / self.unit
        return Chart(
            Axis(scale.label, scale.log), Axis(self._label("Depth"), True, limits, True), layers
        )

    def section(self, shading: Shading, axis: int | None = None, position: float = 0) -> Chart:
        """Of a volume, the one in which `axis` is at `position`."""
        mesh, along = self.mesh, int(axis == 0)
        cells, corners = self._cut(axis, position)
        ground = ground_of(mesh)[tuple(np.moveaxis(corners[..., :-1], -1, 0))]
        outlines = mesh.position(corners)[..., [along, -1]]
        shown = (outlines[..., 1] > ground - self.depth * (1 - 1e-9)).any(axis=1)
        outlines[..., 1] = np.maximum(outlines[..., 1], ground - self.depth)
        outlines = outlines[shown] / self.unit
        low, high = outlines[..., 1].min(), outlines[..., 1].max()
        high += 0.04 * (high - low)
        left, right = (end / self.unit for end in self.span(along))
        stretch = self.exaggeration or next(
            (n for n in _STRETCHES if n * (high - low) > _FLATTEST * (right - left)), _STRETCHES[-1]
        )
        near = self.sensors
        if near is not None and axis is not None:
            near = near[np.abs(near[:, axis] - position) <= 0.03 * np.ptp(self.span(axis))]
        return Chart(
            Axis(self._label("Distance" if axis is None else "xy"[along]), limits=(left, right)),
            Axis(self._label("Elevation"), limits=(low, high)),
            [shading.of(cells[shown], outlines), *self._marks(near, [along, -1])],
            "" if axis is None else self.title("xy"[axis], position),
            shading.scale,
            stretch,
            stretches=self.exaggeration is None,
        )

    def map(self, shading: Shading, depth: float) -> Chart:
        """A slice of a volume that follows the ground."""
        cells, corners = self._cut(2, depth)
        outlines = self.mesh.nominal(corners)[..., :2] / self.unit
        x, y = (
            Axis(self._label(name), limits=(low / self.unit, high / self.unit))
            for name, (low, high) in zip("xy", map(self.span, (0, 1)), strict=True)
        )
        layers = [shading.of(cells, outlines), *self._marks(self.sensors, [0, 1])]
        return Chart(x, y, layers, self.title("Depth", depth), shading.scale, 1)

    def title(self, name: str, position: float) -> str:
        return f"{name} = {self.rounded(position) / self.unit + 0:.9g} {self.unit_name}"

    def rounded(self, position: float) -> float:
        return round(position, int(2.5 - np.floor(np.log10(self.depth))))

    def _label(self, name: str) -> str:
        return f"{name} ({self.unit_name})"

    def _cut(self, axis: int | None, position: float) -> tuple[Ints, Ints]:
        """The cells in a plane, and the grid lines of their corners there (cells, 4, dimension)."""
        mesh, first, last = self.mesh, self.first[:-1], self.last[:-1]
        inside = ((mesh.upper[:, :-1] > first) & (mesh.lower[:, :-1] < last)).all(axis=1)
        plane = [a for a in range(mesh.dimension) if a != axis]
        if axis is not None:
            line = np.searchsorted(mesh.axes[axis], position, "right") - 1
            line = np.clip(line, self.first[axis], [*last, mesh.shape[-1]][axis] - 1)
            inside &= (mesh.lower[:, axis] <= line) & (line < mesh.upper[:, axis])
        cells = np.flatnonzero(inside)
        far = np.zeros((4, mesh.dimension), bool)
        far[:, plane] = (0, 0), (0, 1), (1, 1), (1, 0)
        corners = np.where(far, mesh.upper[cells, None], mesh.lower[cells, None])
        corners[..., :-1] = np.clip(corners[..., :-1], first, last)
        if axis is not None:
            corners[..., axis] = line
        return cells, corners

    def _marks(self, sensors: Floats | None, axes: list[int]) -> list[Layer]:
        if sensors is None:
            return []
        x, y = (sensors[:, axes] / self.unit).T
        return [Dots(x, y, "#ffffff", size=3 if len(x) < 150 else 1.6, edge=BLACK)]
