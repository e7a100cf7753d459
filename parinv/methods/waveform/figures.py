"""The estimated source, and the fit of one shot."""

from functools import partial

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import FigureBase

from parinv.figures import Panel
from parinv.figures.outliers import mark_outliers, outliers_of
from parinv.store.result import Result

_FREQUENCIES_DRAWN = 3


def data_panels(result: Result) -> list[Panel]:
    panels = [
        Panel("One shot: observed (dots) and predicted (lines)", 4.6, partial(_draw_fit, result))
    ]
    if "source_real" in result.group("results"):
        panels.insert(0, Panel("Estimated source", 2.6, partial(_draw_source, result)))
    return panels


def _draw_source(result: Result, figure: FigureBase) -> None:
    found = result.group("results").load()
    frequency, values = (
        found.source_frequency.values,
        found.source_real.values + 1j * found.source_imaginary.values,
    )
    size, phase, wavelet = figure.subplots(1, 3)
    size.semilogy(frequency, np.abs(values), "o", ms=4)
    size.set(xlabel="Frequency (Hz)", ylabel="Amplitude")
    phase.plot(frequency, np.degrees(np.angle(values)), "o", ms=4)
    phase.set(xlabel="Frequency (Hz)", ylabel="Phase (degrees)", ylim=(-180, 180))
    # So few frequencies give a wavelet that repeats; one period of it is shown.
    times = np.linspace(0, 1 / np.diff(np.r_[0, np.unique(frequency)]).max() * 3, 400)
    trace = (np.exp(2j * np.pi * np.outer(times, frequency)) @ values).real
    wavelet.plot(times, trace / np.abs(trace).max())
    wavelet.set(xlabel="Time (s)", ylabel="Sum of these frequencies")


def _draw_fit(result: Result, figure: FigureBase) -> None:
    data = result.data
    frequency, shot = data.frequency.values[::2], data.shot.values[::2]
    every, middle = np.unique(frequency), np.sort(shot)[len(shot) // 2]
    shown = every[np.unique(np.linspace(0, len(every) - 1, _FREQUENCIES_DRAWN).round().astype(int))]
    along = "z" if np.ptp(data.sensor_z.values) > np.ptp(data.sensor_x.values) else "x"
    places = data[f"sensor_{along}"].values[data.receiver.values[::2]]
    outliers, observed = (a.reshape(-1, 2) for a in (outliers_of(result), data.observed.values))
    marks = []
    for axes, chosen in zip(
        figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0], shown, strict=True
    ):
        rows = np.flatnonzero((frequency == chosen) & (shot == middle))
        for part, label in enumerate(("Real", "Imaginary")):
            kept = rows[~outliers[rows, part]]
            axes.plot(places[kept], observed[kept, part], ".", color=f"C{part}", label=label)
            axes.plot(places[rows], data.predicted.values[2 * rows + part], color=f"C{part}", lw=1)
        axes.set_ylabel(f"{chosen:g} Hz")
        wild, parts = np.nonzero(outliers[rows])
        fill = to_rgba_array(["C0", "C1"])[parts]
        marks.append((axes, places[rows[wild]], observed[rows[wild], parts], fill))
    axes.set_xlabel(f"Receiver {along} (m)")
    axes.legend(frameon=False, fontsize="small", ncols=2)
    for mark in marks:  # only now are the limits that the frequencies share known
        mark_outliers(*mark)
