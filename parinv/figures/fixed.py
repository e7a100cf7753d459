"""A model that a run used, and did not change."""

import numpy as np

from parinv.figures.charts import PALETTE, Axis, Chart, Dots, Layer, Lines, Panel
from parinv.figures.colours import labelled
from parinv.figures.model import FIXED, Pictures


def fixed_panels(pictures: Pictures) -> list[Panel]:
    """Its profiles if it is the same all over each level, and else its slices."""
    result, mesh, view = pictures.result, pictures.mesh, pictures.view
    fields = {labelled(name, result.model[name].attrs["units"]): name for name in result.fields}
    values = {label: result.model[name].to_numpy() for label, name in fields.items()}
    values |= {each.attrs["long_name"]: each.to_numpy() for each in pictures.derived.values()}
    levels = mesh.elevation.reshape(-1, mesh.shape[-1] + 1)
    columns = {n: v[mesh.owner].reshape(-1, mesh.shape[-1]) for n, v in values.items()}
    layered = all(np.allclose(grid, grid[0]) for grid in (levels, *columns.values()))
    if not layered or {*pictures.look.chosen} - {"depth"}:
        return pictures.models()
    depths = -levels[0] / view.unit
    limits = float(depths[0]), float(depths[0] + view.depth / view.unit)
    down, charts = Axis(f"Depth ({view.unit_name})", limits=limits, inverted=True), []
    for label, grid in columns.items():
        count = int(np.count_nonzero(depths[:-1] < limits[1]))
        x, ends = grid[0, :count], depths[: count + 1]
        layers: list[Layer] = [
            Lines(x.repeat(2), ends.repeat(2)[1:-1], width=1.6),
            Dots(x, (ends[1:] + ends[:-1]) / 2, PALETTE[0], size=0.1),  # for the read-out
        ]
        across = Axis(label, limits=(0.95 * x.min(), 1.05 * x.max()))
        charts.append(Chart(across, down, layers))
    return [Panel("model", "The model", charts, 3, 2.6, f"{FIXED} Depth is -z.")]
