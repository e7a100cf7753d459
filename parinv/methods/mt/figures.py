"""Pseudosections of a line, and sounding curves."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import GREY, Axis, Chart, Dots, Layer, Lines, Panel
from parinv.figures.misfits import (
    MEANING,
    MISFIT,
    TITLE,
    labels_in,
    scale_of_misfits,
    side_by_side,
)
from parinv.figures.outliers import outliers_of
from parinv.figures.plots import rings
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.methods.mt.curves import PERIOD, Curves, decoded, errors_of
from parinv.store.result import Result

_LINES = "Dots are observed, with their errors, and lines are predicted."


def data_panels(result: Result) -> list[Panel]:
    data = result.data
    order, names = np.argsort(data.sensor_x.values), labels_in(data, "sensor_name")
    curves, misfits = _curves(result, order)
    if len(names) == 1:
        charts = [*curves.sounding(0), _by_period(curves, misfits)]
        return [Panel("data", TITLE, charts, 3, caption=f"{_LINES} {MEANING}")]
    assert curves.predicted is not None
    panels, shared = [], scale_of_misfits(misfits.ravel(), curves.outliers.ravel())
    for name, _, rows in curves.by_mode():
        distances = data.sensor_x.values[order][curves.station[rows]] / 1000
        plot, charts = curves.plot(rows).reading_out({"Distance (km)": distances}), []
        for part in (0, 1):
            observed, predicted = curves.values[part, rows], curves.predicted[part, rows]
            misfit, outliers = misfits[part, rows], curves.outliers[part, rows]
            scale = curves.scale(part)
            charts += side_by_side(plot, observed, predicted, misfit, outliers, scale, shared)
        caption = f"Apparent resistivity, then phase. {MEANING}"
        panels.append(Panel("data", f"{TITLE}: {name}", charts, 3, 1.9, caption))
    stations = Sensors("Station", names, data.receiver.values, order)
    return [*panels, curves.panel(_LINES), sensor_panel(result, stations)]


def _curves(result: Result, order: Floats) -> tuple[Curves, Floats]:
    """And the misfits (2, N) of apparent resistivity and phase, whichever data were fitted."""
    data, unit = result.data, result.attributes["unit"]
    frequencies = data.frequency.values[::2]
    (observed, relative), (predicted, _) = (
        decoded(data[name].values, data.error.values, frequencies, unit)
        for name in ("observed", "predicted")
    )
    outliers = outliers_of(result).reshape(-1, 2).T
    if unit == "ohm":  # either part of an impedance spoils both curves
        outliers = outliers | outliers[::-1]
    changes = np.log(predicted[0] / observed[0]) / 2, np.radians(predicted[1] - observed[1])
    curves = Curves(
        labels_in(data, "sensor_name")[order].tolist(),
        np.argsort(order)[data.receiver.values[::2]],
        labels_in(data, "mode")[::2],
        1 / frequencies,
        observed,
        errors_of(observed, relative),
        outliers,
        predicted,
    )
    return curves, np.array(changes) / relative


def _by_period(curves: Curves, misfits: Floats) -> Chart:
    periods = curves.periods
    layers: list[Layer] = [Lines(np.sort(periods)[[0, -1]], np.zeros(2), GREY, style="--")]
    for _, colour, rows in curves.by_mode():
        rho, phase = (rows[~wild[rows]] for wild in curves.outliers)
        layers += [
            Dots(periods[rho], misfits[0, rho], colour, label="Resistivity"),
            Dots(periods[phase], misfits[1, phase], GREY, marker="s", label="Phase"),
        ]
    layers += rings(np.tile(periods, 2), misfits.ravel(), curves.outliers.ravel(), {})
    return Chart(PERIOD, Axis(MISFIT), layers, "Misfit")
