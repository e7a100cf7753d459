"""Picks against distance, relocation vectors, maps of the Moho and the mantle, and residuals."""

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import (
    GREY,
    PALETTE,
    Axis,
    Cells,
    Chart,
    Dots,
    Layer,
    Lines,
    Panel,
    broken,
    sharing,
)
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.misfits import MEANING, MISFIT, TITLE, labels_in, scale_of_misfits
from parinv.figures.outliers import outliers_of
from parinv.figures.plots import rings, taken
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.methods.earthquakes.curves import DISTANCE, Arrivals
from parinv.store.result import Result


def data_panels(result: Result) -> list[Panel]:
    data, stations = result.data, labels_in(result.data, "sensor_name")
    picks = Arrivals(
        data.reading.values,
        labels_in(data, "event_name", "event")[data.event_number.values],
        stations[data.source.values],
        labels_in(data, "phase"),
    )
    return [
        _times(result, picks),
        _relocations(result),
        *([_moho(result)] if "moho_depth" in result.model else []),
        _residuals(result, picks),
        sensor_panel(result, Sensors("Station", stations, data.source.values)),
    ]


def _hypocentres(result: Result) -> Floats:
    return result.model.hypocentre.to_numpy().reshape(-1, 3)


def _times(result: Result, picks: Arrivals) -> Panel:
    data, outliers, misfit = result.data, outliers_of(result), result.residuals
    assert result.sensors is not None
    steps = result.sensors[data.source.values] - _hypocentres(result)[data.event_number.values]
    x, (drawn, thinning) = np.linalg.norm(steps, axis=1) / 1000, picks.thinned()
    across, up = Axis(DISTANCE), Axis("Time (s)")
    times = [
        Chart(across, up, picks.dots(x, data.observed.values, outliers), "Observed"),
        Chart(across, up, picks.dots(x, data.predicted.values), "Predicted"),
    ]
    readout, kept = {**picks.readout, "Phase": picks.phases}, drawn & ~outliers
    told = taken(readout, kept)
    dots = Dots(x[kept], misfit[kept], values=misfit[kept], edge="#b0b0b0", readout=told)
    layers: list[Layer] = [*rings(x, misfit, drawn & outliers, readout), dots]
    misfits = Chart(across, Axis(MISFIT), layers, "Misfit", scale_of_misfits(misfit, outliers))
    caption = f"Times count from the catalogue's origin times. {MEANING}{thinning}"
    return Panel("data", TITLE, sharing([*sharing(times), misfits], "x"), 3, caption=caption)


def _relocations(result: Result) -> Panel:
    """The whole network, and if the events take little of it, those alone too."""
    data = result.data
    assert result.sensors is not None
    before = np.column_stack([data[f"event_{axis}"] for axis in "xyz"]) / 1000
    after, stations = _hypocentres(result) / 1000, result.sensors / 1000
    events, names = labels_in(data, "event_name", "event"), labels_in(data, "sensor_name")
    readout = {"Elevation (km)": after[:, 2], "Moved (km)": np.linalg.norm(after - before, axis=1)}

    def chart(up: int, title: str, network: bool) -> Chart:
        moves = np.stack([before, after], axis=1)[..., [0, up]]
        layers: list[Layer] = [
            Lines(*broken(moves), GREY, 0.7),
            Dots(
                after[:, 0],
                after[:, up],
                PALETTE[1],
                size=3,
                label="Relocated event",
                names=events.tolist(),
                readout=readout,
            ),
        ]
        if network:
            x, y = stations[:, [0, up]].T
            layers.append(Dots(x, y, marker="^", size=6, label="Station", names=names.tolist()))
        axis = Axis("y (km)" if up == 1 else "Elevation (km)")
        return Chart(Axis("x (km)"), axis, layers, title, exaggeration=1 if up == 1 else None)

    charts = [chart(1, "Plan", True), chart(2, "Section", True)]
    if np.ptp(after[:, :2], axis=0).max() < np.ptp(stations[:, :2], axis=0).max() / 5:
        charts += [chart(1, "The events in plan", False), chart(2, "The events in section", False)]
    caption = "A line leads from each event's place in the catalogue to its new one."
    return Panel("events", "Relocations", charts, 2, 4.0, caption)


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
    return Panel("moho", "Moho and mantle", charts, 2, 3.9)


def _residuals(result: Result, picks: Arrivals) -> Panel:
    observed, outliers = result.data.observed.values, outliers_of(result)
    stages = {"Start": result.group("data").predicted[0], "End": result.data.predicted}
    across, up = Axis("Observed time (s)"), Axis("Observed - predicted (s)")
    charts = [
        Chart(across, up, picks.dots(observed, observed - predicted.values, outliers), title)
        for title, predicted in stages.items()
    ]
    return Panel("residuals", "Residuals", sharing(charts), 2, caption=picks.thinned()[1].strip())
