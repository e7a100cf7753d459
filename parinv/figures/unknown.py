"""The data of a physics from a script, of which only their order and their sources are known."""

import numpy as np

from parinv.figures.charts import Axis, Panel
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.misfits import MEANING, TITLE, side_by_side
from parinv.figures.outliers import for_scale, outliers_of
from parinv.figures.plots import MOST_DRAWN, Plot
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.store.result import Result


def data_panels(result: Result) -> list[Panel]:
    data, outliers = result.data, outliers_of(result)
    names, first, source = np.unique(data.source.values, True, True)
    number, stride = np.arange(len(source)), 1 + len(source) // MOST_DRAWN
    across, up = Axis("Datum of the source", whole=True), Axis("Source", names=[*map(str, names)])
    plot = Plot(across, up, number - first[source], source, {"Datum": number})
    label = labelled("value", result.attributes["unit"])
    scale = colour_scale(for_scale(data.observed.values, outliers), False, label)
    columns = data.observed.values, data.predicted.values, result.residuals, outliers
    observed, predicted, misfit, wild = (column[::stride] for column in columns)
    charts = side_by_side(plot.taking(number[::stride]), observed, predicted, misfit, wild, scale)
    thinned = f" One datum in {stride} is drawn." * (stride > 1)
    return [
        Panel("data", TITLE, charts, 3, caption=MEANING + thinned),
        sensor_panel(result, Sensors("Source", names.astype(str), source)),
    ]
