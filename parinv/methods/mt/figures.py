"""The data of a run: pseudosections of a line, sounding curves, and static shifts."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import GREY, Axis, Chart, Dots, Layer, Lines, Panel
from parinv.figures.misfits import MEANING, MISFIT, TITLE, scale_of_misfits, side_by_side
from parinv.figures.outliers import outliers_of
from parinv.figures.plots import rings
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.methods.mt.curves import COLOURS, PERIOD, Curves, as_drawn, mode_name
from parinv.methods.mt.ellipses import PhaseTensors
from parinv.methods.mt.stored import SHIFTED, Stored
from parinv.store.result import Result

_LINES = "Dots are observed, with their errors, and lines are predicted."
_TIPPER = "The real part, then the imaginary."


def data_panels(result: Result) -> list[Panel]:
    stored = Stored(result)
    curves, misfits = _curves(stored)
    if len(stored.names) == 1:
        charts = [*curves.sounding(0), _by_period(curves, misfits)]
        return [Panel("data", TITLE, charts, 3, caption=f"{_LINES} {MEANING}"), *_tensors(stored)]
    stations = Sensors("Station", stored.names, result.data.receiver.values, stored.order)
    shifted = " Both include the static shifts." * (stored.shifts is not None)
    return [
        *_pseudosections(curves, misfits, result.data.sensor_x.values[stored.order]),
        curves.panel(_LINES + shifted),
        *_tensors(stored),
        *_shifts(stored),
        sensor_panel(result, stations),
    ]


def _curves(stored: Stored) -> tuple[Curves, Floats]:
    """And the misfits (2, N) of what is drawn, whichever data were fitted."""
    tipper, result = stored.is_tipper, stored.result
    (observed, errors), (predicted, _) = (
        as_drawn(*stored.values(name), stored.frequency, tipper)
        for name in ("observed", "predicted")
    )
    outliers = outliers_of(result).reshape(-1, 2).T
    if result.attributes["unit"] == "ohm":  # either part of an impedance spoils both curves
        outliers = outliers | (outliers[::-1] & ~tipper)
    changes, rho = predicted - observed, observed[0, ~tipper]
    changes[0, ~tipper] = rho * np.log(predicted[0, ~tipper] / rho)
    curves = Curves(
        stored.names[stored.order].tolist(),
        np.argsort(stored.order)[stored.station],
        stored.modes,
        1 / stored.frequency,
        observed,
        errors,
        outliers,
        predicted,
    )
    return curves, changes / errors


def _pseudosections(curves: Curves, misfits: Floats, x: Floats) -> list[Panel]:
    assert curves.predicted is not None
    panels, shared = [], scale_of_misfits(misfits.ravel(), curves.outliers.ravel())
    for mode, rows in curves.by_mode().items():
        plot = curves.plot(rows).reading_out({"Distance (km)": x[curves.station[rows]] / 1000})
        charts = []
        for part in (0, 1):
            observed, predicted = curves.values[part, rows], curves.predicted[part, rows]
            misfit, outliers = misfits[part, rows], curves.outliers[part, rows]
            scale = curves.scale(part, mode)
            charts += side_by_side(plot, observed, predicted, misfit, outliers, scale, shared)
        caption = _TIPPER if mode == "tipper" else "Apparent resistivity, then phase."
        title = f"{TITLE}: {mode_name(mode).replace('Tipper', 'tipper')}"
        panels.append(Panel("data", title, charts, 3, 1.9, f"{caption} {MEANING}"))
    return panels


def _by_period(curves: Curves, misfits: Floats) -> Chart:
    periods = curves.periods
    layers: list[Layer] = [Lines(np.sort(periods)[[0, -1]], np.zeros(2), GREY, style="--")]
    for mode, rows in curves.by_mode().items():
        rho, phase = (rows[~wild[rows]] for wild in curves.outliers)
        layers += [
            Dots(periods[rho], misfits[0, rho], COLOURS[mode], label="Resistivity"),
            Dots(periods[phase], misfits[1, phase], GREY, marker="s", label="Phase"),
        ]
    layers += rings(np.tile(periods, 2), misfits.ravel(), curves.outliers.ravel(), {})
    return Chart(PERIOD, Axis(MISFIT), layers, "Misfit")


def _tensors(stored: Stored) -> list[Panel]:
    data, order = stored.result.data, stored.order
    if "tensor_receiver" not in data:
        return []
    names = "frequency", "major", "minor", "azimuth", "skew", "weight"
    tensors = PhaseTensors(
        stored.names[order].tolist(),
        np.argsort(order)[data.tensor_receiver.values],
        *(data[f"tensor_{name}"].values for name in names),
    )
    bearing = float(data.sensor_bearing[0]) if "sensor_bearing" in data else None
    return tensors.panels(stored.strike if len(order) > 1 else None, bearing)


def _shifts(stored: Stored) -> list[Panel]:
    if (shifts := stored.shifts) is None:
        return []
    x = np.arange(len(shifts))
    layers: list[Layer] = [Lines(np.array([-0.7, len(x) - 0.3]), np.ones(2), GREY, style="--")]
    for mode, factors, side in zip(SHIFTED, shifts[stored.order].T, (-0.1, 0.1), strict=True):
        known, name = np.isfinite(factors), mode_name(mode)
        dots = x[known] + side, factors[known], COLOURS[mode]
        layers.append(Dots(*dots, marker="o" if mode == "te" else "s", size=5.5, label=name))
    reach = float(np.exp(max(1.15 * np.nanmax(np.abs(np.log(shifts))), np.log(2.2))))
    across = Axis("Station", names=stored.names[stored.order].tolist())
    chart = Chart(across, Axis("Factor", True, (1 / reach, reach)), layers)
    caption = "Each multiplies the apparent resistivity that the section gives, at all periods."
    return [Panel("shifts", "Static shifts", [chart], height=1.7, caption=caption)]
