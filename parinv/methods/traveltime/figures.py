"""Picks against predictions, and rays."""

from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import FigureBase
from matplotlib.ticker import SymmetricalLogLocator

from parinv.figures import Panel
from parinv.figures.model import Overlay, model_panel
from parinv.figures.outliers import for_scale, mark_outliers, outliers_of
from parinv.figures.sections import length_unit
from parinv.store.result import Result

_SHOTS_DRAWN = 20


def data_panels(result: Result, overlay: Overlay | None = None) -> list[Panel]:
    panels = [Panel("Picks (dots) and predictions (lines)", 4.0, partial(_draw_picks, result))]
    if result.mesh is not None and result.mesh.dimension == 2 and "rays" in result.group("results"):
        model = model_panel(result, result.fields[0], overlay)
        panels.append(Panel("Rays", model.height, partial(_draw_rays, result, model)))
    return panels


def _draw_picks(result: Result, figure: FigureBase) -> None:
    data, sensors = result.data, result.sensors
    assert sensors is not None
    curves, spread = figure.subplots(1, 2, width_ratios=(2, 1))
    shots, receivers = sensors[data.source], sensors[data.receiver]
    offsets = np.linalg.norm(shots - receivers, axis=1)
    outliers, observed = outliers_of(result), data.observed.to_numpy()
    factor, unit = next(
        (f, u)
        for f, u in ((1, "s"), (1e3, "ms"), (1e9, "ns"))
        if for_scale(observed, outliers).max() * f > 1 or f > 1e3
    )
    along = int(np.ptp(receivers, axis=0).argmax())
    place, label = receivers[:, along], f"Receiver {('distance', 'elevation')[along > 0]} (m)"
    if sensors.shape[1] == 3:
        place, label = offsets, "Offset (m)"
    sources, colours = np.unique(data.source), np.zeros((len(place), 4))
    for number, source in enumerate(sources[:: -(-len(sources) // _SHOTS_DRAWN)]):
        rows = np.flatnonzero(data.source == source)
        rows, colour = rows[np.argsort(place[rows])], colormaps["tab20"](number)
        kept, colours[rows] = rows[~outliers[rows]], colour
        curves.plot(place[kept], factor * observed[kept], ".", ms=3, color=colour)
        curves.plot(place[rows], factor * data.predicted[rows], lw=0.9, color=colour)
    curves.set(xlabel=label, ylabel=f"Time ({unit})")
    drawn = outliers & colours.any(axis=1)
    mark_outliers(curves, place[drawn], factor * observed[drawn], colours[drawn])
    every = slice(None, None, 1 + len(offsets) // 20_000)
    spread.plot(offsets[every], result.residuals[every], ".", ms=2)
    spread.set(xlabel="Offset (m)", ylabel="Residual (errors)")
    if outliers.any():
        # Logarithmic beyond a few errors, which leaves room for the outliers and for the rest.
        spread.update_datalim(np.column_stack([offsets, result.residuals])[outliers])
        spread.set_yscale("symlog", linthresh=3, linscale=1.5)
        spread.yaxis.set_major_locator(SymmetricalLogLocator(linthresh=3, base=10, subs=(1, 3)))
        spread.yaxis.set_major_formatter("{x:g}")
        spread.autoscale_view()
        mark_outliers(spread, offsets[outliers], result.residuals[outliers])


def _draw_rays(result: Result, model: Panel, figure: FigureBase) -> None:
    assert result.mesh is not None
    model.draw(figure)
    rays = result.group("results").rays.to_numpy() / length_unit(result.mesh)[0]
    figure.gca().add_collection(LineCollection(list(rays), color="black", lw=0.3, alpha=0.5))
