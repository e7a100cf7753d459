"""Sounding curves, and pseudosections of a line."""

from functools import partial

import numpy as np
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import FigureBase
from numpy.typing import NDArray

from parinv.arrays import Floats
from parinv.figures import Panel
from parinv.figures.colours import colour_bar, colour_scale
from parinv.figures.outliers import for_scale, mark_outliers, outliers_of
from parinv.methods.mt.survey import MU0
from parinv.store.result import Result

_STATIONS_DRAWN = 5


def data_panels(result: Result) -> list[Panel]:
    panels = [
        Panel(
            "Soundings: observed (dots) and predicted (lines)", 4.2, partial(_draw_curves, result)
        )
    ]
    if result.data.sizes["sensor"] > 1:
        panels += [
            Panel(f"{mode.upper()} pseudosections", 4.2, partial(_draw_sections, result, mode))
            for mode in np.unique(result.data["mode"])
        ]
    return panels


def _curves(result: Result, name: str) -> tuple[Floats, Floats]:
    """Apparent resistivity, and phase in degrees."""
    values = np.ascontiguousarray(result.data[name], float).view(complex)
    if result.attributes["unit"] == "ohm":
        values = 2 * np.log(values) - np.log(2 * np.pi * MU0 * result.data.frequency.values[::2])
    return np.exp(values.real), np.degrees(values.imag / 2)


def _outliers(result: Result) -> NDArray[np.bool_]:
    """Of apparent resistivity and of phase, (2, N). Either part of an impedance spoils both."""
    parts = outliers_of(result).reshape(-1, 2).T
    return parts | parts[::-1] if result.attributes["unit"] == "ohm" else parts


def _draw_curves(result: Result, figure: FigureBase) -> None:
    data = result.data
    periods, modes, stations = (
        1 / data.frequency.values[::2],
        data["mode"].values[::2],
        data.receiver.values[::2],
    )
    order = np.argsort(data.sensor_x.values)
    shown = order[np.unique(np.linspace(0, len(order) - 1, _STATIONS_DRAWN).round().astype(int))]
    grid = figure.subplots(2, len(shown), sharex=True, sharey="row", squeeze=False)
    outliers, marks = _outliers(result), []
    for column, station in zip(grid.T, shown, strict=True):
        column[0].set_title(str(data.sensor_name.values[station]), fontsize="medium")
        for axes, observed, predicted, wild in zip(
            column, _curves(result, "observed"), _curves(result, "predicted"), outliers, strict=True
        ):
            here = wild & (stations == station)
            fill = to_rgba_array([f"C{n}" for n in np.searchsorted(np.unique(modes), modes[here])])
            marks.append((axes, periods[here], observed[here], fill))
            for number, mode in enumerate(np.unique(modes)):
                rows = (stations == station) & (modes == mode)
                kept = rows & ~wild
                axes.semilogx(
                    periods[kept], observed[kept], ".", color=f"C{number}", label=mode.upper()
                )
                axes.semilogx(periods[rows], predicted[rows], color=f"C{number}", lw=1)
        column[1].set(xlabel="Period (s)", ylim=(0, 90))
    grid[0, 0].set(yscale="log", ylabel="Apparent resistivity\n(ohm m)")
    grid[1, 0].set_ylabel("Phase (degrees)")
    grid[1, 0].legend(frameon=False, fontsize="small")
    for mark in marks:  # only now are the limits that the stations share known
        mark_outliers(*mark)


def _draw_sections(result: Result, mode: str, figure: FigureBase) -> None:
    data = result.data
    rows = data["mode"].values[::2] == mode
    x, periods = (
        data.sensor_x.values[data.receiver.values[::2][rows]] / 1000,
        1 / data.frequency.values[::2][rows],
    )
    outliers = _outliers(result)
    resistivities = for_scale(_curves(result, "observed")[0], outliers[0])
    scales = colour_scale(resistivities, log=True), Normalize(15, 75)
    grid = figure.subplots(2, 2, sharex=True, sharey=True)
    for column, name in zip(grid.T, ("observed", "predicted"), strict=True):
        for axes, values, scale, label in zip(
            column, _curves(result, name), scales, ("ohm m", "Degrees"), strict=True
        ):
            dots = axes.scatter(
                x,
                periods,
                40,
                values[rows],
                marker="s",
                norm=scale,
                linewidths=0,
                cmap="viridis" if label == "ohm m" else "cividis",
            )
            colour_bar(dots, axes, label)
        column[0].set_title(name.capitalize(), fontsize="medium")
        column[1].set_xlabel("Distance (km)")
    for axes in grid[:, 0]:
        axes.set(yscale="log", ylabel="Period (s)")
    grid[0, 0].invert_yaxis()
    for axes, wild in zip(grid[:, 0], outliers[:, rows], strict=True):
        mark_outliers(axes, x[wild], periods[wild])
