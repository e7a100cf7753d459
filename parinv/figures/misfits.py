"""Observed and predicted data and their misfit, side by side."""

import numpy as np
from xarray import Dataset

from parinv.arrays import Bools, Floats
from parinv.figures.charts import Chart, Scale
from parinv.figures.colours import misfit_scale
from parinv.figures.outliers import for_scale
from parinv.figures.plots import Plot

TITLE = "Observed and predicted data"
MISFIT = "Misfit (errors)"
MEANING = "The misfit is predicted minus observed, in units of each reading's error."
_CROWD = 100  # more rings than this would hide the observed data


def side_by_side(
    plot: Plot,
    observed: Floats,
    predicted: Floats,
    misfit: Floats,
    outliers: Bools,
    scale: Scale,
    misfits: Scale | None = None,
) -> list[Chart]:
    """Each chart reads out all three values. misfits: their scale, if other charts share it."""
    unit = scale.label[scale.label.rfind(" (") :] if scale.label.endswith(")") else ""
    values = {f"Observed{unit}": observed, f"Predicted{unit}": predicted, MISFIT: misfit}
    scales = scale, scale, misfits or scale_of_misfits(misfit, outliers)
    titles, charts = ("Observed", "Predicted", "Misfit"), []
    ringed = ("Observed", "Misfit") if outliers.sum() <= _CROWD else ("Misfit",)
    for name, own, title in zip(values, scales, titles, strict=True):
        told = plot.reading_out({key: other for key, other in values.items() if key != name})
        marks = plot.reading_out(values).rings(outliers & (title in ringed))
        charts.append(told.chart(values[name], own, title).adding(*marks))
    return charts


def scale_of_misfits(misfit: Floats, outliers: Bools) -> Scale:
    return misfit_scale(for_scale(misfit, outliers), MISFIT)


def labels_in(data: Dataset, name: str, dimension: str = "sensor") -> Floats:
    """The texts of a column; numbers from 1 for a store that lacks it."""
    if name not in data:
        return (np.arange(data.sizes[dimension]) + 1).astype(str)
    return np.array(data[name].values.tolist(), str)
