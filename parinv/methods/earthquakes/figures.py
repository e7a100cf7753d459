"""The report's panels: the data, the events, the Moho and the mantle, delays and residuals."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Ints
from parinv.figures.charts import BLACK, Axis, Cells, Chart, Dots, Layer, Panel, Scale, sharing
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.misfits import MEANING, TITLE
from parinv.figures.outliers import outliers_of
from parinv.figures.plots import thinned
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.methods.earthquakes.curves import DISTANCE, MOST_DRAWN, Arrivals
from parinv.methods.earthquakes.difference_figures import Pairs, kinds_of
from parinv.methods.earthquakes.event_figures import event_panels, framed, map_axes
from parinv.methods.earthquakes.stored import Stored
from parinv.store.result import Result

_EVENTS = "#b0b0b0"


def data_panels(result: Result) -> list[Panel]:
    stored = Stored(result)
    pairs = [Pairs(stored, kind, np.flatnonzero(rows)) for kind, rows in kinds_of(stored).items()]
    times, residuals, delays = [], [], []
    if len(picks := np.flatnonzero(stored.partner < 0)):
        drawn, thinning = thinned(stored.event[picks], "event", MOST_DRAWN)
        times.append(_times(stored, picks[drawn], thinning))
        residuals.append(_residuals(stored, picks[drawn], thinning))
        if not result.model.fixed_delay.all():
            delays.append(_delays(stored))
    return [
        *times,
        *(kind.data_panel() for kind in pairs),
        *event_panels(stored),
        *([_moho(result)] if "moho_depth" in result.model else []),
        *delays,
        *residuals,
        *(kind.residual_panel() for kind in pairs),
        _stations(stored),
    ]


def _times(stored: Stored, rows: Ints, thinning: str) -> Panel:
    result, picks = stored.result, Arrivals.of(stored, rows)
    data, outliers = result.data, outliers_of(result)[rows]
    steps = stored.stations[stored.station[rows]] - stored.after[stored.event[rows]]
    x, across, up = np.linalg.norm(steps, axis=1) / 1000, Axis(DISTANCE), Axis("Time (s)")
    times = [
        Chart(across, up, picks.dots(x, data.observed.values[rows], outliers), "Observed"),
        Chart(across, up, picks.dots(x, data.predicted.values[rows]), "Predicted"),
    ]
    misfits = picks.misfit_chart(x, result.residuals[rows], outliers)
    caption = f"Times count from the catalogue's origin times. {MEANING}{thinning}"
    return Panel("data", TITLE, sharing([*sharing(times), misfits], "x"), 3, caption=caption)


def _moho(result: Result) -> Panel:
    assert result.mesh is not None
    nodes = np.stack(np.meshgrid(*result.mesh.axes[:2], indexing="ij"), axis=-1) / 1000
    corners = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
    outlines, charts = np.stack(corners, axis=2).reshape(-1, 4, 2), []
    for name in ("moho_depth", "mantle_vp"):
        values = result.model[name]
        scale = colour_scale(values.values, False, labelled(name, values.attrs["units"]))
        cells = Cells(outlines, values.values)
        charts.append(Chart(Axis("x (km)"), Axis("y (km)"), [cells], scale=scale, exaggeration=1))
    caption = "They were held fixed." * bool(result.model.fixed_moho_depth.all())
    return Panel("moho", "Moho and mantle", charts, 2, 3.9, caption)


def _delays(stored: Stored) -> Panel:
    delays, counts = stored.delays, stored.picks_by_station
    stations, events = stored.stations[:, :2] / 1000, stored.after[:, :2] / 1000
    picked = stations[counts.any(axis=1)]
    axes, charts = map_axes(framed(picked)), []
    limit = max(float(np.nanpercentile(np.abs(delays), 98)), 1e-3)
    scale = Scale(-limit, limit, False, "Delay (s)", "RdBu_r")
    x, y = events[thinned(np.arange(len(events)), "", 2000)[0]].T
    size = float(np.clip(80 / np.sqrt(len(picked)), 5, 10))
    for wave, phase in enumerate("PS"):
        if (rows := counts[:, wave] > 0).any():
            marks = Dots(stations[rows, 0], stations[rows, 1], marker="^", size=size, edge=BLACK)
            names, readout = stored.station_names[rows].tolist(), {"Picks": counts[rows, wave]}
            layers: list[Layer] = [
                Dots(x, y, _EVENTS, size=1.5),
                replace(marks, values=delays[rows, wave], names=names, readout=readout),
            ]
            charts.append(Chart(*axes, layers, phase, scale, 1))
    caption = (
        "Waves reach a red station later than the model alone predicts. Stations without picks "
        "of a phase are left out, and the grey dots are the events."
    )
    return Panel("delays", "Station delays", charts, 2, 4.0, caption)


def _residuals(stored: Stored, rows: Ints, thinning: str) -> Panel:
    result, picks = stored.result, Arrivals.of(stored, rows)
    observed, outliers = result.data.observed.values[rows], outliers_of(result)[rows]
    stages = {"Start": result.group("data").predicted[0], "End": result.data.predicted}
    across, up = Axis("Observed time (s)"), Axis("Observed - predicted (s)")
    charts = [
        Chart(across, up, picks.dots(observed, observed - predicted.values[rows], outliers), title)
        for title, predicted in stages.items()
    ]
    return Panel("residuals", "Residuals", sharing(charts), 2, caption=thinning.strip())


def _stations(stored: Stored) -> Panel:
    """A chart for each kind of data."""
    kinds = {"picks": stored.partner < 0, **(paired := kinds_of(stored))}
    sensors = (
        Sensors(
            "Station" + f", for the {kind}" * bool(paired),
            stored.station_names,
            np.where(rows, stored.station, -1),
        )
        for kind, rows in kinds.items()
        if rows.any()
    )
    return sensor_panel(stored.result, *sensors)
