"""Picks against predictions, and rays."""

from collections.abc import Callable

import numpy as np

from parinv.figures.charts import BLACK, GREY, Axis, Chart, Dots, Layer, Lines, Panel, broken
from parinv.figures.colours import colour_scale
from parinv.figures.misfits import MEANING, MISFIT, TITLE, labels_in, side_by_side
from parinv.figures.model import model_chart
from parinv.figures.outliers import for_scale, outliers_of
from parinv.figures.plots import rings, taken
from parinv.figures.sections import length_unit
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.methods.traveltime.curves import Pairs, curve_panel, time_unit
from parinv.methods.traveltime.layers.figures import draw_interfaces
from parinv.store.result import Result

Overlay = Callable[[Result, float], list[Layer]]


def data_panels(result: Result, overlay: Overlay = draw_interfaces) -> list[Panel]:
    every, data = _pairs(result), result.data
    rows, thinning = every.thinned()
    pairs, outliers, misfit = every.taking(rows), outliers_of(result)[rows], result.residuals[rows]
    factor, unit = time_unit(for_scale(data.observed.values[rows], outliers))
    observed, predicted = (factor * data[name].values[rows] for name in ("observed", "predicted"))
    scale = colour_scale(for_scale(observed, outliers), False, f"Time ({unit})")
    charts = side_by_side(pairs.plot, observed, predicted, misfit, outliers, scale)
    spread: list[Layer] = [
        Lines(np.sort(pairs.offsets)[[0, -1]], np.zeros(2), GREY, style="--"),
        Dots(
            pairs.offsets[~outliers],
            misfit[~outliers],
            size=2.5,
            readout=taken(pairs.readout, ~outliers),
        ),
        *rings(pairs.offsets, misfit, outliers, pairs.readout),
    ]
    by_offset = Chart(Axis("Offset (m)"), Axis(MISFIT), spread)
    plot = every.plot
    shots = Sensors("Shot", plot.up.names, plot.y, np.arange(len(plot.up.names)))
    geophones = Sensors("Geophone", plot.across.names, plot.x, np.arange(len(plot.across.names)))
    numbered = " Points are numbered by position." * ("sensor_label" not in data)
    return [
        Panel("data", TITLE, charts, 3, 2.4, f"A row for each shot. {MEANING}{thinning}"),
        curve_panel(pairs, observed, predicted, outliers, unit, thinning),
        Panel("offsets", "Misfit by offset", [by_offset], height=2.2, caption=thinning.strip()),
        *_ray_panels(result, overlay),
        sensor_panel(result, shots, geophones, caption=numbered),
    ]


def _pairs(result: Result) -> Pairs:
    data = result.data
    assert result.sensors is not None
    ends = np.column_stack([data.source, data.receiver])
    shots, geophones = labels_in(data, "sensor_label")[ends.T]
    if "shot_label" in data:
        shots = labels_in(data, "shot_label")
    return Pairs(result.sensors[ends], np.column_stack([shots, geophones]), data.reading.values)


def _ray_panels(result: Result, overlay: Overlay) -> list[Panel]:
    found = result.group("results")
    if result.mesh is None or result.mesh.dimension != 2 or "rays" not in found:
        return []
    rays = found.rays.to_numpy() / length_unit(result.mesh)[0]
    lines = Lines(*broken(rays), colour=BLACK, width=0.3, opacity=0.5)
    count = result.data.sizes["datum"]
    caption = f"The rays of {len(rays)} of the {count} picks are drawn." * (len(rays) < count)
    chart = model_chart(result, result.fields[0], overlay).adding(lines)
    return [Panel("rays", "Rays", [chart], caption=caption)]
