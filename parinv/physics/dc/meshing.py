"""The automatic mesh of a resistivity line."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.mesh import Mesh
from parinv.mesh.grading import graded_lines, growing_offsets, thinned
from parinv.mesh.merging import merged
from parinv.mesh.settings import MeshSettings
from parinv.physics.dc.water import flooded, shorelines
from parinv.surveys.geometry import Layout, nearest_distances
from parinv.surveys.resistivity import POLE_TERMS, REMOTE

MOST_GRID_CELLS = 5_000_000
_GAP_GROWTH = 1.2  # of cells in a wide gap between electrodes
_PADDING_GROWTH = 2.0
_CELLS_BETWEEN = 16
_WIDTH_PER_DISTANCE = 0.5  # a merged cell's size over its distance from the nearest electrode


def survey_mesh(
    line: Layout,
    abmn: Ints,
    settings: MeshSettings,
    water_level: float | None = None,
    through: tuple[Sequence[float], Sequence[float]] = ((), ()),
) -> Mesh:
    """Two cells between neighbouring electrodes, with grid lines through the electrodes.

    `through` names further positions in x and in depth for lines to pass through.
    """
    x, depths = line.sensors[:, 0], np.maximum(line.depths, 0)
    sizes = nearest_distances(line.sensors) / 2
    if settings.cell_width:
        sizes[:] = settings.cell_width
    depth = max(settings.depth or _depth_of_interest(line, abmn), depths.max() + sizes.min())
    padding = settings.padding * max(np.ptp(x), depth)
    # Before any lines are made, a low estimate of their number refuses absurd settings.
    rows = depth / (settings.cell_height or sizes.max()) if settings.growth < 1.001 else 1
    _refuse_huge(max(np.ptp(x) / sizes.max(), 1) * max(rows, depths.max() / sizes.max(), 1))
    across = np.array(settings.x) if settings.x else _lines_across(line, sizes, padding)
    down = np.array(settings.depths)
    if not settings.depths:
        down = _lines_down(depths, sizes, depth, padding, settings)
    if water_level is not None:
        across = _with_lines(across, shorelines(line.ground, water_level))
    across, down = _with_lines(across, through[0]), _with_lines(down, through[1])
    _refuse_huge(len(across) * len(down))
    mesh = Mesh.tensor(across, down, ground=line.ground_at(across[:, None]))
    if settings.kind != "tensor":
        anchor = np.array([np.searchsorted(across, x.min()), 0])
        sensors = np.column_stack([x, depths])
        mesh = merged(mesh, lambda boxes: _too_long(boxes, sensors, settings.kind), anchor)
    start, end = mesh.nominal(mesh.lower), mesh.nominal(mesh.upper)
    reach = _margin(line) + np.median(sizes) / 2
    core = (end[:, 0] > x.min() - reach) & (start[:, 0] < x.max() + reach) & (start[:, 1] < depth)
    mesh = replace(mesh, core=core)
    if water_level is not None:
        mesh = flooded(mesh, water_level)
    _check_electrodes_inside(mesh, line)
    return mesh


def _lines_across(line: Layout, sizes: Floats, padding: float) -> Floats:
    x, buried = line.sensors[:, 0], line.depths > 0
    # A surface electrode needs a line of its own, for the ground bends there. Buried ones that
    # are nearly in line share one, and are interpolated.
    first = np.argsort(buried, kind="stable")
    fixed = first[thinned(x[first], (sizes * np.where(buried, 1 / 3, 1e-6))[first])]
    lines = graded_lines(x[fixed], sizes[fixed], _GAP_GROWTH)

    def beyond(size: float) -> Floats:
        margin = np.r_[0, growing_offsets(size, _GAP_GROWTH, max(_margin(line), size / 2))]
        return _padded(margin, padding)[1:]

    left, right = beyond(sizes[fixed[0]]), beyond(sizes[fixed[-1]])
    return np.r_[lines[0] - left[::-1], lines, lines[-1] + right]


def _lines_down(
    depths: Floats, sizes: Floats, depth: float, padding: float, settings: MeshSettings
) -> Floats:
    top = settings.cell_height or np.median(sizes[depths <= depths.min() + sizes]) / 2
    levels, heights = np.r_[0, depths], np.r_[top, sizes]
    fixed = thinned(levels, heights / 3)
    lines = graded_lines(levels[fixed], heights[fixed], _GAP_GROWTH)
    deeper = growing_offsets(heights[fixed[-1]], settings.growth, depth - lines[-1])
    return _padded(np.r_[lines, lines[-1] + deeper], padding)


def _padded(lines: Floats, padding: float) -> Floats:
    first = 1.5 * (lines[-1] - lines[-2])
    return np.r_[lines, lines[-1] + growing_offsets(first, _PADDING_GROWTH, padding)]


def _margin(line: Layout) -> float:
    """How far beside the outer electrodes the model matters: boreholes see outwards too."""
    return float(max(line.depths.max(), 0) / 4)


def _depth_of_interest(line: Layout, abmn: Ints) -> float:
    """About twice the median depth of investigation of the longest array (Edwards 1977)."""
    spans = np.zeros(len(abmn))
    for first, second, _ in POLE_TERMS:
        i, j = abmn[:, first], abmn[:, second]
        distance = np.linalg.norm(line.sensors[i] - line.sensors[j], axis=1)
        spans = np.maximum(spans, np.where((i == REMOTE) | (j == REMOTE), 0, distance))
    per_span = np.array([0.45, 0.6, 1.0])[np.minimum((abmn == REMOTE).sum(axis=1), 2)]
    return float(max((spans * per_span).max(), 1.25 * line.depths.max()))


def _with_lines(lines: Floats, wanted: Sequence[float]) -> Floats:
    for position in wanted:
        if lines[0] < position < lines[-1]:
            after = np.searchsorted(lines, position)
            beside = np.abs(lines[after - 1 : after + 1] - position)
            if beside.min() > 1e-3 * beside.sum():
                lines = np.insert(lines, after, position)
    return lines


def _too_long(boxes: Mesh, sensors: Floats, kind: str) -> Bools:
    start, end = boxes.nominal(boxes.lower), boxes.nominal(boxes.upper)
    square = np.full(len(boxes), np.inf)
    for sensor in sensors:
        gap = np.maximum(0, np.maximum(start - sensor, sensor - end))
        square = np.minimum(square, (gap**2).sum(axis=1))
    too_long = end - start > _WIDTH_PER_DISTANCE * np.sqrt(square)[:, None]
    # What lies between boreholes is the target, however far it is from them.
    low, high = sensors.min(axis=0), sensors.max(axis=0)
    between = ((end > low) & (start < high)).all(axis=1) & (high[-1] > low[-1])
    too_long |= between[:, None] & (end - start > (high - low).max() / _CELLS_BETWEEN)
    too_long[:, -1] |= kind == "layered"
    return too_long


def _refuse_huge(cells: float) -> None:
    if cells > MOST_GRID_CELLS:
        raise InputError(
            f"the mesh would have {cells:.1e} cells or more, and the limit is {MOST_GRID_CELLS:,}: "
            "raise mesh.cell_width, mesh.cell_height or mesh.growth"
        )


def _check_electrodes_inside(mesh: Mesh, line: Layout) -> None:
    outside = np.abs(mesh.locate(line.sensors)[1] - 0.5).max(axis=1) > 0.5 + 1e-4
    if outside.any():
        x, z = line.sensors[outside.argmax()]
        raise InputError(
            f"the electrode at x = {x:g} m, z = {z:g} m lies outside the mesh: mesh.x and "
            "mesh.depths must span all electrodes, with a line wherever the ground bends"
        )
