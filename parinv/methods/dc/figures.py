"""Pseudosections of a resistivity survey."""

from functools import partial

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase

from parinv.arrays import Floats
from parinv.figures import Panel
from parinv.figures.colours import colour_bar, colour_scale
from parinv.figures.outliers import for_scale, mark_outliers, outliers_of
from parinv.methods.dc.survey import POLE_TERMS, REMOTE
from parinv.store.result import Result


def data_panels(result: Result) -> list[Panel]:
    return [Panel("Pseudosections", 6.2, partial(_draw, result))]


def _draw(result: Result, figure: FigureBase) -> None:
    data = result.data
    factor = 1 if result.attributes["unit"] == "ohm m" else data.geometric_factor.to_numpy()
    observed, predicted = (np.abs(factor * data[n].to_numpy()) for n in ("observed", "predicted"))
    outliers = outliers_of(result)
    scale = colour_scale(for_scale(observed, outliers), log=True)
    x, y, labels = _plotting_points(result)
    size = np.clip(30_000 / len(x), 5, 45)
    limit = max(3.0, np.percentile(np.abs(for_scale(result.residuals, outliers)), 95))
    rows = (
        (observed, scale, "viridis", "Observed (ohm m)"),
        (predicted, scale, "viridis", "Predicted (ohm m)"),
        (result.residuals, Normalize(-limit, limit), "RdBu_r", "Residual (errors)"),
    )
    for axes, (values, norm, colours, label) in zip(
        figure.subplots(3, sharex=True), rows, strict=True
    ):
        dots = axes.scatter(x, y, size, values, marker="s", norm=norm, cmap=colours, linewidths=0)
        colour_bar(dots, axes, label)
        axes.set(ylabel=labels[1], facecolor="0.93")
        axes.invert_yaxis()
        if values is not predicted:
            mark_outliers(axes, x[outliers], y[outliers])
    axes.set_xlabel(labels[0])


def _plotting_points(result: Result) -> tuple[Floats, Floats, tuple[str, str]]:
    data = result.data
    abmn = np.column_stack([data[name] for name in "abmn"])
    if data.sensor_depth.any() or "sensor_y" in data:
        # Boreholes and grids have no pseudosection: lay the readings out by their dipoles.
        current, potential = (
            np.unique(pair, axis=0, return_inverse=True)[1].ravel() for pair in np.hsplit(abmn, 2)
        )
        return current, potential, ("Current dipole", "Potential dipole")
    x = np.where(abmn == REMOTE, np.nan, data.sensor_x.to_numpy()[abmn])
    middle = (np.nanmean(x[:, :2], axis=1) + np.nanmean(x[:, 2:], axis=1)) / 2
    return middle, median_depths(x), ("Distance (m)", "Pseudodepth (m)")


def median_depths(x: Floats) -> Floats:
    """The depth above which a half-space gives half of each reading (Edwards 1977).

    x: (N, 4) positions of A, B, M and N on a line, NaN if remote.
    """
    distances = np.column_stack([np.abs(x[:, i] - x[:, j]) for i, j, _ in POLE_TERMS])
    signs = np.array([sign for *_, sign in POLE_TERMS])

    def from_below(depth: Floats) -> Floats:
        return np.nansum(signs / np.hypot(distances, 2 * depth[:, None]), axis=1)

    low, high = np.zeros(len(x)), np.nanmax(distances, axis=1)
    half = np.abs(from_below(low)) / 2
    for _ in range(20):
        middle = (low + high) / 2
        deeper = np.abs(from_below(middle)) > half
        low, high = np.where(deeper, middle, low), np.where(deeper, high, middle)
    return low
