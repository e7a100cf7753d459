"""Pseudosections of a resistivity survey, and its misfit by electrode."""

import numpy as np

from parinv.arrays import Ints
from parinv.figures.charts import Chart, Panel
from parinv.figures.colours import colour_scale
from parinv.figures.misfits import MEANING, TITLE, labels_in, scale_of_misfits, side_by_side
from parinv.figures.outliers import for_scale, outliers_of
from parinv.figures.plots import Plot
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.methods.dc.ip.header import COLOURS
from parinv.methods.dc.pseudosections import RESISTIVITY, Readings, in_holes, with_maps
from parinv.store.result import Result


def data_panels(result: Result) -> list[Panel]:
    data = result.data
    assert result.sensors is not None
    labels, abmn = labels_in(data, "sensor_label"), np.column_stack([data[n] for n in "abmn"])
    every = Readings(result.sensors, labels, abmn, data.reading.values, in_holes(result.sensors))
    drawn, thinning = every.thinned()
    observed, predicted = (data[name].to_numpy() for name in ("observed", "predicted"))
    misfit, outliers, unit = result.residuals, outliers_of(result), result.attributes["unit"]
    if "part" in result.attributes:
        label = f"Apparent {result.fields[0]} ({unit})"
        scale = colour_scale(for_scale(observed, outliers), False, label, COLOURS)
    else:
        # A negative resistance's misfit has the other sign than that of its apparent resistivity.
        misfit = misfit * np.sign(observed)
        factor = 1 if unit == "ohm m" else data.geometric_factor.to_numpy()
        observed, predicted = np.abs(factor * observed), np.abs(factor * predicted)
        scale = colour_scale(for_scale(observed, outliers), True, RESISTIVITY)
    misfits = scale_of_misfits(misfit, outliers)

    def charts(plot: Plot, rows: Ints) -> list[Chart]:
        at = drawn[rows]
        return side_by_side(
            plot, observed[at], predicted[at], misfit[at], outliers[at], scale, misfits
        )

    readings = every.taking(drawn)
    whole = charts(readings.plot(), np.arange(len(drawn)))
    caption = f"{readings.caption} {MEANING}{thinning}"
    numbered = " Electrodes are numbered by position." * ("sensor_label" not in data)
    return [
        *with_maps(
            Panel("data", TITLE, whole, 3, 2.2, caption), readings, charts, MEANING + thinning
        ),
        sensor_panel(result, Sensors("Electrode", labels, abmn), caption=numbered),
    ]
