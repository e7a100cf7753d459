"""The section of a line: how deep it is drawn, the sea on it, and all of it by the log of depth."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools
from parinv.figures.charts import BLACK, Axis, Cells, Chart, Dots, Layer, Panel, Scale
from parinv.figures.colours import labelled
from parinv.figures.model import Pictures, trust
from parinv.figures.sections import Shading, core_box, ground_of
from parinv.methods.mt.stored import Stored
from parinv.methods.mt.survey import MU0
from parinv.numerics.mesh import Mesh
from parinv.store.result import Result

_WATER = "#8ecbf0"
_GAP = 2.0  # as a ratio of depths
_WIDER = 1.5  # less is not worth two scales


def focus(result: Result) -> Bools:
    """The cells down to where the resolved ground ends, or to the length of the line, below which
    it tells no structure from layers; but at least to the skin depth of the shortest period."""
    mesh = result.mesh
    assert mesh is not None
    if mesh.dimension == 1:
        return mesh.core
    depth = min(np.ptp(result.data.sensor_x.values), _GAP * _resolved_depth(result, mesh))
    return mesh.core & (mesh.axes[1][mesh.lower[:, 1]] < max(depth, _shallowest(Stored(result))))


def _resolved_depth(result: Result, mesh: Mesh) -> float:
    """To the first wide gap. Under a conductor, the longest periods resolve a mean again."""
    believed = trust(result, result.fields[0])
    if believed is None or not (seen := mesh.core & (believed > 0.5)).any():
        return np.inf
    rows = np.unique(mesh.lower[seen, 1])
    tops, feet = mesh.axes[1][rows], mesh.axes[1][rows + 1]
    return float(feet[np.r_[tops[1:] > _GAP * feet[:-1], True].argmax()])


def _shallowest(stored: Stored) -> float:
    frequency = stored.frequency[~stored.is_tipper].max()
    impedances = stored.values("observed")[0][~stored.is_tipper & (stored.frequency == frequency)]
    return float(np.median(np.abs(impedances)) / (np.sqrt(2) * np.pi * frequency * MU0))


def sea(result: Result, unit: float) -> list[Layer]:
    """The water over the region of interest."""
    mesh, settings = result.mesh, Stored(result).settings
    if mesh is None or (level := settings.get("sea_level")) is None:
        return []
    first, last = core_box(mesh)
    x, z = (values[first[0] : last[0] + 1] for values in (mesh.axes[0], ground_of(mesh)))
    bed = np.stack([np.c_[x[:-1], z[:-1]], np.c_[x[1:], z[1:]]], axis=1)
    bed = bed[(bed[..., 1] < level).any(axis=1)]
    if not len(bed):
        return []
    for end, other in ((0, 1), (1, 0)):  # to the coast
        dry = bed[:, end, 1] > level
        part = (bed[dry, end, 1] - level) / (bed[dry, end, 1] - bed[dry, other, 1])
        bed[dry, end] += part[:, None] * (bed[dry, other] - bed[dry, end])
    outlines = np.concatenate([bed, bed[:, ::-1] * [1, 0] + [0, level]], axis=1) / unit
    water = settings["sea_resistivity"]
    label = f"Sea ({water:g} ohm m)"
    return [Cells(outlines, np.full(len(bed), water), colour=_WATER, label=label)]


def log_section(pictures: Pictures) -> list[Panel]:
    """To the foot of the whole region of interest."""
    mesh, result, name = pictures.mesh, pictures.result, pictures.result.fields[0]
    if mesh.dimension == 1:
        return []
    view, shading = (
        replace(pictures.view, depth=pictures.look.depth or pictures.foot),
        pictures.shading(name),
    )
    scale = shading.scale if pictures.look.range else _widened(pictures, shading)
    section = view.section(replace(shading, scale=scale))
    cells = section.layers[0]
    assert isinstance(cells, Cells)
    depths = np.interp(cells.x * view.unit, mesh.axes[0], ground_of(mesh)) / view.unit - cells.y
    top = min(mesh.axes[1][1] / view.unit, depths.max()) / 2
    cells = replace(cells, outlines=np.stack([cells.x, np.maximum(depths, top)], axis=2))
    x, names = result.data.sensor_x.values / view.unit, Stored(result).names.tolist()
    stations = Dots(x, np.full(len(x), top), BLACK, marker="v", size=5, names=names, named=True)
    limits = top * (top / depths.max()) ** 0.1, float(depths.max())
    down = Axis(f"Depth ({view.unit_name})", True, limits, inverted=True)
    chart = Chart(section.x, down, [cells, stations], scale=scale)
    caption = (
        "The model on a log axis of depth below the ground, which shows both the near surface and "
        "the greatest depths. Shapes and dips are not true."
    )
    caption += " The colours span more than the section's." * (scale != shading.scale)
    title = f"{labelled(name, '')}, by the log of depth"
    return [Panel("depths", title, [chart], height=3.2, caption=caption)]


def _widened(pictures: Pictures, shading: Shading) -> Scale:
    """The section's scale, with room for what is resolved below it."""
    scale, deep = shading.scale, pictures.result.group("mesh").core.values & ~pictures.mesh.core
    if shading.trust is not None:
        deep &= shading.trust > 0.5
    if not deep.any():
        return scale
    low, high = np.percentile(shading.values[deep], [2, 98]).tolist()
    low, high = min(low, scale.low), max(high, scale.high)
    if high / low < _WIDER * scale.high / scale.low:
        return scale
    return replace(scale, low=low, high=high, log=high > 3 * low)
