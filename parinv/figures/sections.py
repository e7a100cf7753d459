"""Drawing values per cell: sections at true aspect, slices of volumes, and 1D profiles."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import FigureBase

from parinv.arrays import Floats, Ints
from parinv.figures import WIDTH
from parinv.figures.colours import colour_bar, plain_ticks
from parinv.numerics.mesh import Mesh


@dataclass(frozen=True)
class Shading:
    """Values per cell and their colours. `trust`, from 0 to 1, fades a cell towards white."""

    values: Floats
    scale: Normalize
    label: str = ""
    colours: str = "viridis"
    trust: Floats | None = None

    def paint(self, axes: Axes, cells: Ints, outlines: Floats) -> ScalarMappable:
        colours = colormaps[self.colours](self.scale(self.values[cells]))[:, :3]
        colours[np.isnan(self.values[cells])] = 1
        if self.trust is not None:
            colours = 1 - (1 - colours) * (0.12 + 0.88 * self.trust[cells, None])
        axes.add_collection(PolyCollection(list(outlines), color=colours, linewidth=0.3))
        return ScalarMappable(self.scale, self.colours)


def length_unit(mesh: Mesh) -> tuple[float, str]:
    return (1000.0, "km") if np.ptp(mesh.centres[mesh.core], axis=0).max() > 8000 else (1.0, "m")


def height_for(mesh: Mesh) -> float:
    """In inches, of the panel that `draw_cells` fills."""
    extent = np.ptp(mesh.corners[mesh.core].reshape(-1, mesh.dimension), axis=0)
    if mesh.dimension == 1:
        return 4.0
    if mesh.dimension == 2:
        return float(np.clip(0.82 * WIDTH * extent[1] / extent[0] + 0.9, 2.0, 6.5))
    return sum(_row_heights(extent))


def _row_heights(extent: Floats) -> list[float]:
    """Of the maps and of the sections of a volume, with their labels."""
    maps, sections = 2.4 * extent[1] / extent[0], 3.8 * extent[2] / extent[:2].min()
    return [float(np.clip(height, 0.6, 3.4)) + 0.9 for height in (maps, sections)]


def draw_cells(
    figure: FigureBase, mesh: Mesh, shading: Shading, sensors: Floats | None = None
) -> list[Axes]:
    if mesh.dimension == 3:
        return _draw_slices(figure, mesh, shading, sensors)
    axes = figure.subplots()
    if mesh.dimension == 1:
        draw_profile(axes, mesh, shading)
        return [axes]
    colour_bar(draw_section(axes, mesh, shading), axes, shading.label)
    _mark(axes, sensors, [0, 1], length_unit(mesh)[0])
    return [axes]


def draw_profile(axes: Axes, mesh: Mesh, shading: Shading, **style: object) -> None:
    unit, name = length_unit(mesh)
    depths = mesh.axes[0] / unit
    axes.plot(shading.values.repeat(2), depths.repeat(2)[1:-1], **style)  # type: ignore[arg-type]
    if shading.trust is not None:
        for cell in np.flatnonzero(shading.trust < 1):
            veil = 0.75 * (1 - shading.trust[cell])
            axes.axhspan(*depths[cell : cell + 2], color="white", alpha=veil, lw=0, zorder=2.1)
    axes.set(
        xlabel=shading.label,
        ylabel=f"Depth ({name})",
        yscale="log",
        ylim=(depths[-1], depths[1] / 2),
    )
    axes.set_xscale("log" if isinstance(shading.scale, LogNorm) else "linear")


def draw_section(axes: Axes, mesh: Mesh, shading: Shading) -> ScalarMappable:
    unit, name = length_unit(mesh)
    cells = np.flatnonzero(mesh.core)
    at_ground = mesh.corners[cells[mesh.axes[1][mesh.lower[cells, 1]] == 0], :, 0] / unit
    # Merged cells end at different depths; all are cut at the usual one.
    rows = (mesh.core[mesh.owner] & (mesh.owner >= 0))[:, ::-1]
    foot = rows.shape[1] - rows.argmax(axis=1)[rows.any(axis=1)]
    corners = mesh.corner_lines[cells][:, [0, 1, 3, 2]]
    corners[..., 1] = np.minimum(corners[..., 1], int(np.median(foot)))
    outlines = mesh.position(corners) / unit
    low, high = outlines[..., 1].min(), outlines[..., 1].max()
    axes.set(xlim=(at_ground.min(), at_ground.max()), ylim=(low, high + 0.03 * (high - low)))
    axes.set(aspect="equal", xlabel=f"Distance ({name})", ylabel=f"Elevation ({name})")
    return shading.paint(axes, cells, outlines)


def _draw_slices(
    figure: FigureBase, mesh: Mesh, shading: Shading, sensors: Floats | None
) -> list[Axes]:
    """Three maps at depths below the ground, and a section along x and along y."""
    unit, name = length_unit(mesh)
    # Merged cells at the edge reach out of the region of interest; the finest ones outline it.
    top = mesh.core & (mesh.axes[2][mesh.lower[:, 2]] == 0)
    first = np.r_[mesh.lower[top].min(axis=0)[:2], mesh.lower[mesh.core, 2].min()]
    last = np.r_[mesh.upper[top].max(axis=0)[:2], mesh.lower[mesh.core, 2].max() + 1]
    low, high = mesh.nominal(first), mesh.nominal(last)
    digits = int(1.7 - np.floor(np.log10((high - low).min() / unit)))
    grid = figure.add_gridspec(2, 6, height_ratios=_row_heights(high - low))
    cuts = [(2, part, grid[0, 2 * n : 2 * n + 2]) for n, part in enumerate((0.04, 0.2, 0.45))]
    every = []
    for axis, part, place in [*cuts, (1, 0.5, grid[1, :3]), (0, 0.5, grid[1, 3:])]:
        position = low[axis] + part * (high[axis] - low[axis])
        line = int(np.searchsorted(mesh.axes[axis], position, "right")) - 1
        cells = np.flatnonzero(
            (mesh.lower[:, axis] <= line) & (line < mesh.upper[:, axis]) & mesh.core
        )
        shown = [a for a in range(3) if a != axis]
        corners = np.clip(mesh.corner_lines[cells], first, last)
        corners = corners[
            :, np.flatnonzero(~(np.arange(8) >> (2 - axis) & 1).astype(bool))[[0, 1, 3, 2]]
        ]
        corners[..., axis] = line
        axes = figure.add_subplot(place)
        outlines = mesh.position(corners)[..., shown] / unit
        drawn = shading.paint(axes, cells, outlines)
        limits = np.array([outlines.min(axis=(0, 1)), outlines.max(axis=(0, 1))])
        axes.set(xlim=limits[:, 0], ylim=limits[:, 1])
        labels = [f"{('x', 'y', 'Elevation')[a]} ({name})" for a in shown]
        axes.set(aspect="equal", xlabel=labels[0], ylabel=labels[1])
        axes.set_title(
            f"{('x', 'y', 'Depth')[axis]} = {round(position / unit, digits):.9g} {name}",
            fontsize="medium",
        )
        axes.locator_params(nbins=4)
        if axis == 2:
            _mark(axes, sensors, shown, unit)
        every.append(axes)
    plain_ticks(figure.colorbar(drawn, ax=every, label=shading.label, shrink=0.8, aspect=35))
    return every


def _mark(axes: Axes, sensors: Floats | None, shown: list[int], unit: float) -> None:
    if sensors is not None:
        size = 3 if len(sensors) < 200 else 1.2
        axes.plot(
            *(sensors[:, shown] / unit).T, "o", ms=size, mfc="white", mec="black", mew=size / 5
        )
