"""The fit of the spectra, by frequency and by shot, and the estimated source."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import PALETTE, Axis, Chart, Dots, Layer, Lines, Panel, Scale, Step
from parinv.figures.misfits import MEANING, TITLE, labels_in, scale_of_misfits, side_by_side
from parinv.figures.outliers import outliers_of
from parinv.figures.plots import rings, spaced
from parinv.figures.sensors import Sensors, sensor_panel
from parinv.io.labels import counted
from parinv.methods.waveform.spectra import Spread, one_each, shot_name
from parinv.store.result import Result

_PARTS = ("Real", "Imaginary")
_FREQUENCIES_DRAWN, _MOST_SHOTS = 3, 40


def data_panels(result: Result) -> list[Panel]:
    data = result.data
    assert result.sensors is not None
    frequency, shot, receiver = (data[n].values[::2] for n in ("frequency", "shot", "receiver"))
    places, labels = np.column_stack([data.shot_x, data.shot_z]), labels_in(data, "sensor_label")
    if not (by_channel := "sensor_label" in data and one_each(labels)):
        labels = np.array(counted(len(labels)))
    spread = Spread(frequency, shot, receiver, places, result.sensors, labels)
    shots = Sensors("Shot", spread.shot_labels, data.shot.values)
    order = np.arange(len(spread.labels))
    receivers = Sensors(
        "Channel" if by_channel else "Receiver", spread.labels, data.receiver.values, order
    )
    named = "Shots" if by_channel else "Shots and receivers"
    return [
        _matrices(result, spread),
        _curves(result, spread),
        *([_source(result)] if "source_real" in result.group("results") else []),
        sensor_panel(result, shots, receivers, caption=f" {named} are numbered by position."),
    ]


def _parts(result: Result) -> list[Floats]:
    """Observed, predicted, misfit and outliers, each (values, 2)."""
    data = result.data
    columns = data.observed.values, data.predicted.values, result.residuals, outliers_of(result)
    return [column.reshape(-1, 2) for column in columns]


def _matrices(result: Result, spread: Spread) -> Panel:
    observed, predicted, misfit, outliers = _parts(result)
    sizes, misfits = np.hypot(*observed.T), scale_of_misfits(misfit.ravel(), outliers.ravel())
    (plots, thinning), steps = spread.plots(), []
    for frequency, rows, plot in plots:
        for part, name in enumerate(_PARTS):
            scale = Scale(-1, 1, False, f"{name} part / observed amplitude", "PuOr")
            seen, made = (values[rows, part] / sizes[rows] for values in (observed, predicted))
            own = misfit[rows, part], outliers[rows, part]
            charts = side_by_side(plot, seen, made, *own, scale, misfits)
            steps.append(Step(f"{frequency}, {name.lower()} part", charts))
    start = 2 * (len(plots) // 2)
    charts = [replace(c, title=f"{c.title}, {plots[start // 2][0]}") for c in steps[start].charts]
    caption = f"A row for each shot. {MEANING}{thinning}"
    return Panel("data", TITLE, charts, 3, 2.8, caption, "Frequency", steps, start)


def _curves(result: Result, spread: Spread) -> Panel:
    observed, predicted, _, outliers = _parts(result)
    every, (across, places) = np.unique(spread.frequency), spread.abscissa
    x, steps = places[spread.receiver], []
    for shot in spaced(len(spread.shots), _MOST_SHOTS):
        charts = []
        for frequency in every[spaced(len(every), _FREQUENCIES_DRAWN)]:
            rows = np.flatnonzero((spread.frequency == frequency) & (spread.shot == shot))
            rows, layers = rows[np.argsort(x[rows])], list[Layer]()
            for part, (name, colour) in enumerate(zip(_PARTS, PALETTE, strict=False)):
                kept = rows[~outliers[rows, part]]
                readout = {"Receiver": spread.labels[spread.receiver[kept]]}
                layers += [
                    Lines(x[rows], predicted[rows, part], colour),
                    Dots(x[kept], observed[kept, part], colour, label=name, readout=readout),
                ]
            layers += rings(x[rows].repeat(2), observed[rows].ravel(), outliers[rows].ravel(), {})
            charts.append(Chart(across, Axis("Spectrum"), layers, f"{frequency:g} Hz"))
        steps.append(Step(shot_name(spread.shot_labels[shot], spread.shots, shot), charts))
    start = len(steps) // 2
    name, charts = steps[start].label.partition(" ")[0], list(steps[start].charts)
    charts = [replace(chart, title=f"Shot {name}, {chart.title}") for chart in charts]
    caption = "Dots are observed, and lines are predicted."
    return Panel("curves", "One shot", charts, len(charts), 2.6, caption, "Shot", steps, start)


def _source(result: Result) -> Panel:
    found = result.group("results").load()
    frequency = found.source_frequency.values
    values = found.source_real.values + 1j * found.source_imaginary.values
    # So few frequencies give a wavelet that repeats; one period of it is shown.
    times = np.linspace(0, 1 / np.diff(np.r_[0, np.unique(frequency)]).max() * 3, 400)
    trace = (np.exp(2j * np.pi * np.outer(times, frequency)) @ values).real
    across, phases = Axis("Frequency (Hz)"), np.degrees(np.angle(values))
    wavelet = Lines(times, trace / np.abs(trace).max())
    charts = [
        Chart(across, Axis("Amplitude", log=True), [Dots(frequency, np.abs(values), size=4)]),
        Chart(
            across, Axis("Phase (degrees)", limits=(-180, 180)), [Dots(frequency, phases, size=4)]
        ),
        Chart(Axis("Time (s)"), Axis("Sum of these frequencies"), [wavelet]),
    ]
    several = len(np.unique(frequency)) < len(frequency)
    caption = "Each shot has its own; the curve is the sum of all." * several
    return Panel("source", "Estimated source", charts, 3, 2.4, caption)
