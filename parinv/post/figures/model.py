"""The model as a section at true aspect."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase

from parinv.arrays import Floats
from parinv.mesh import Mesh
from parinv.post.figures import WIDTH, Panel
from parinv.post.figures.colours import colour_bar, colour_scale, labelled
from parinv.post.result import Result


def model_panels(result: Result) -> list[Panel]:
    mesh = result.mesh
    if mesh is None:
        return []
    width, depth = np.ptp(mesh.corners[mesh.core].reshape(-1, 2), axis=0)
    height = float(np.clip(0.82 * WIDTH * depth / width + 0.9, 2.0, 6.5))
    panels = []
    for name in result.fields:
        shown = {f"Recovered {name}": result.model[name].to_numpy()}
        if f"true_{name}" in result.model:
            shown[f"True {name}"] = result.model[f"true_{name}"].to_numpy()
        log = result.attributes["classes"][name] != "linear"
        scale = colour_scale(np.concatenate([values[mesh.core] for values in shown.values()]), log)
        label = labelled(name, result.model[name].attrs.get("units", ""))
        panels += [
            Panel(title, height, partial(_draw, result, mesh, values, scale, label))
            for title, values in shown.items()
        ]
    return panels


def _draw(
    result: Result, mesh: Mesh, values: Floats, scale: Normalize, label: str, figure: FigureBase
) -> None:
    axes = figure.subplots()
    colour_bar(draw_section(axes, mesh, values, scale), axes, label)
    if "sensor_x" in result.data:
        sensors = result.data.sensor_x, result.data.sensor_z
        axes.plot(*sensors, "o", ms=3, mfc="white", mec="black", mew=0.6, clip_on=False)


def draw_section(axes: Axes, mesh: Mesh, values: Floats, scale: Normalize) -> PolyCollection:
    outlines = mesh.corners[:, [0, 1, 3, 2]]
    sides = outlines[mesh.core & (mesh.axes[1][mesh.lower[:, 1]] == 0), :, 0]
    cells = PolyCollection(
        list(outlines[mesh.core]), array=values[mesh.core], norm=scale, cmap="viridis"
    )
    cells.set(edgecolor="face", linewidth=0.3)
    axes.add_collection(cells)
    low, high = np.percentile(outlines[mesh.core, :, 1], [0, 100])
    axes.set(xlim=(sides.min(), sides.max()), ylim=(low, high + 0.03 * (high - low)))
    axes.set(aspect="equal", xlabel="Distance (m)", ylabel="Elevation (m)")
    return cells
