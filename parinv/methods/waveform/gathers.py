"""Shot gathers in time."""

from collections.abc import Sequence

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import PALETTE, Axis, Chart, Dots, Image, Layer, Lines, Scale, broken
from parinv.methods.waveform.survey import Trace

_SCALE = Scale(-0.7, 0.7, False, "Amplitude / the trace's largest", "RdBu_r")
_MOST_SAMPLES = 500
_ENERGY = 0.97  # of the usual trace, by which a gather may end


def time_range(traces: Sequence[Trace], window: Sequence[float] | None) -> tuple[float, float]:
    """From the shot until the records have died down, or the window has closed."""
    ends = []
    for trace in traces[:: 1 + len(traces) // 100]:
        if (energy := np.cumsum(_centred(trace) ** 2)).any():
            ends.append(
                trace.delay + trace.interval * np.searchsorted(energy, _ENERGY * energy[-1])
            )
    last = max(trace.delay + trace.interval * len(trace.samples) for trace in traces)
    first = min(trace.delay for trace in traces)
    start = max(first, min([0, *(window or ())]))
    end = min(1.15 * max(np.percentile(ends or [last], 75), *(window or [0])), last)
    return (start, float(end)) if end > start else (first, last)


def gather_chart(
    traces: Sequence[Trace],
    across: Axis,
    reasons: Floats,
    times: tuple[float, float],
    window: Sequence[float] | None,
) -> Chart:
    """reasons: why a run would drop each trace, or ""."""
    step = max(min(trace.interval for trace in traces), (times[1] - times[0]) / _MOST_SAMPLES)
    edges = np.linspace(*times, max(round((times[1] - times[0]) / step), 1) + 1)
    columns = np.column_stack([_resampled(trace, edges) for trace in traces])
    columns /= np.maximum(np.abs(columns).max(axis=0), 1e-300)
    ends = np.array([-0.5, len(traces) - 0.5])
    layers: list[Layer] = [Image(ends, np.array(times), columns)]
    if window:
        lines = broken([np.column_stack([ends, [time, time]]) for time in window])
        layers.append(Lines(*lines, PALETTE[2], 1.2, "--", "Window"))
    if len(x := np.flatnonzero(reasons != "")):
        y, readout = np.full(len(x), times[0] + 0.03 * np.ptp(times)), {"Reason": reasons[x]}
        layers.append(Dots(x, y, PALETTE[6], marker="x", size=6, label="Dropped", readout=readout))
    return Chart(across, Axis("Time (s)", limits=times, inverted=True), layers, scale=_SCALE)


def _centred(trace: Trace) -> Floats:
    samples = np.where(np.isfinite(trace.samples), trace.samples, 0.0)
    return samples - samples.mean() if len(samples) else samples


def _resampled(trace: Trace, edges: Floats) -> Floats:
    """The mean between each two times, which does not alias as single samples would."""
    sums = np.r_[0, np.cumsum(_centred(trace))]
    return np.diff(
        np.interp(edges, trace.delay + trace.interval * (np.arange(len(sums)) - 0.5), sums)
    )
