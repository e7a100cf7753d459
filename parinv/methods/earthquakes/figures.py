"""Relocation vectors, maps of the Moho and the mantle, and residuals."""

from functools import partial

import numpy as np
from matplotlib.figure import FigureBase

from parinv.figures import Panel
from parinv.figures.colours import colour_bar, labelled
from parinv.figures.outliers import mark_outliers, outliers_of
from parinv.store.result import Result


def data_panels(result: Result) -> list[Panel]:
    panels = [Panel("Relocations", 4.8, partial(_draw_relocations, result))]
    if "moho_depth" in result.model:
        panels.append(Panel("Moho and mantle", 3.9, partial(_draw_maps, result)))
    return [*panels, Panel("Residuals", 2.8, partial(_draw_residuals, result))]


def _draw_relocations(result: Result, figure: FigureBase) -> None:
    assert result.sensors is not None
    before = np.column_stack([result.data[f"event_{axis}"] for axis in "xyz"]) / 1000
    after, stations = (
        result.model.hypocentre.to_numpy().reshape(-1, 3) / 1000,
        result.sensors / 1000,
    )
    for axes, up, label in zip(
        figure.subplots(1, 2), (1, 2), ("y (km)", "Elevation (km)"), strict=True
    ):
        axes.plot(*np.stack([before, after])[..., [0, up]].transpose(2, 0, 1), color="grey", lw=0.7)
        axes.plot(after[:, 0], after[:, up], "o", ms=2.5, color="tab:red", label="Relocated event")
        axes.plot(stations[:, 0], stations[:, up], "^", ms=5, color="tab:blue", label="Station")
        axes.set(xlabel="x (km)", ylabel=label, aspect="equal" if up == 1 else "auto")
    axes.legend(loc="lower right", fontsize="small")


def _draw_maps(result: Result, figure: FigureBase) -> None:
    assert result.mesh is not None
    x, y = (axis / 1000 for axis in result.mesh.axes[:2])
    for axes, name in zip(figure.subplots(1, 2), ("moho_depth", "mantle_vp"), strict=True):
        values = result.model[name]
        drawn = axes.pcolormesh(x, y, values.to_numpy().reshape(len(x) - 1, -1).T)
        colour_bar(drawn, axes, labelled(name, values.attrs["units"]))
        axes.set(xlabel="x (km)", ylabel="y (km)", aspect="equal")


def _draw_residuals(result: Result, figure: FigureBase) -> None:
    history = result.group("data").predicted
    observed, phases = result.data.observed.to_numpy(), result.data.phase.to_numpy()
    outliers, both = outliers_of(result), figure.subplots(1, 2, sharey=True)
    stages = [observed - history[iteration].to_numpy() for iteration in (0, -1)]
    for axes, residuals, title in zip(both, stages, ("Start", "End"), strict=True):
        for phase in np.unique(phases):
            rows = (phases == phase) & ~outliers
            axes.plot(observed[rows], residuals[rows], ".", ms=1.5, label=phase)
        axes.set(xlabel="Observed time (s)", title=title)
    both[0].set_ylabel("Observed - predicted (s)")
    both[1].legend(markerscale=6, fontsize="small")
    for axes, residuals in zip(both, stages, strict=True):
        mark_outliers(axes, observed[outliers], residuals[outliers])
