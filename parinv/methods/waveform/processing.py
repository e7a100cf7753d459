"""From traces in time to spectra on a line."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io import geometry
from parinv.io.exclusion import BY_SENSOR
from parinv.io.faults import usable_rows
from parinv.io.frames import Frame
from parinv.io.labels import excluded
from parinv.io.uncertainty import ErrorModel
from parinv.methods.waveform.settings import WaveformSettings
from parinv.methods.waveform.survey import Records, Spectra, Trace
from parinv.problem import by_source

_USUAL_FREQUENCIES = 6


def spectrum(trace: Trace, frequencies: Floats, settings: WaveformSettings) -> Floats:
    times = trace.delay + trace.interval * np.arange(len(trace.samples))
    start, end = sorted(settings.window or (0, times[-1]))
    fading = np.clip((end - times) / (0.2 * (end - start) or 1), 0, 1)
    weights = (
        (times >= start - trace.interval / 2) * np.sin(np.pi / 2 * fading) ** 2 * trace.interval
    )
    # A point source's waves spread in one dimension more than a line's. What that does to the
    # phase and the spectrum is the same for all traces, and goes into the estimated source.
    if settings.spreading == "surface":
        weights *= np.sqrt(np.linalg.norm(trace.ends[1] - trace.ends[0]))
    elif settings.spreading == "body":
        weights *= np.sqrt(np.maximum(times, 0))
    used = weights > 0
    samples = (trace.samples - trace.samples.mean())[used] * weights[used]
    return np.exp(-2j * np.pi * np.outer(frequencies, times[used])) @ samples


def spectra_of(
    records: Records, settings: WaveformSettings, exclude: Sequence[str] = ()
) -> tuple[Spectra, dict[str, int]]:
    """`exclude` names channels, which only traces have."""
    if records.spectra is not None:
        return records.spectra, {}
    channels = list(dict.fromkeys(trace.channel for trace in records.traces if trace.channel))
    if exclude and not channels:
        raise InputError("data.exclude names channels, but the traces' headers number none")
    unwanted = set(compress(channels, excluded(channels, exclude, "channel")))
    kept = [trace for trace in records.traces if trace.channel not in unwanted]
    if unwanted and not kept:
        raise InputError("data.exclude leaves no trace")
    spectra, dropped = to_spectra(kept, settings)
    count = 2 * len(np.unique(spectra.frequency)) * (len(records.traces) - len(kept))
    return spectra, ({BY_SENSOR: count} if count else {}) | dropped


def to_spectra(traces: list[Trace], settings: WaveformSettings) -> tuple[Spectra, dict[str, int]]:
    """And the traces left out, by reason. Repeats of a shot and receiver are stacked."""
    dropped: Counter[str] = Counter()
    stacks: dict[bytes, list[Trace]] = {}
    for trace in traces:
        if not (len(trace.samples) and np.isfinite(trace.samples).all() and np.ptp(trace.samples)):
            dropped["dead trace"] += 1
        else:
            stack = stacks.setdefault((trace.ends.round(3) + 0.0).tobytes(), [])
            dropped["stacked with a repeat"] += bool(stack)
            stack.append(trace)
    if not stacks:
        raise InputError("every trace is dead")
    firsts = [stack[0] for stack in stacks.values()]
    nyquist = min(0.5 / trace.interval for trace in firsts)
    frequencies = np.unique(settings.frequencies or _strong_band(firsts, nyquist, settings))
    if frequencies.max() >= nyquist:
        raise InputError(
            f"waveform.frequencies must lie under the records' limit of {nyquist:g} Hz"
        )
    values = [
        np.mean([spectrum(t, frequencies, settings) for t in s], axis=0) for s in stacks.values()
    ]
    ends = np.array([trace.ends for trace in firsts]).repeat(len(frequencies), axis=0)
    spectra = Spectra(np.tile(frequencies, len(firsts)), ends, np.concatenate(values))
    return spectra, {reason: 2 * len(frequencies) * count for reason, count in (+dropped).items()}


def _strong_band(traces: list[Trace], nyquist: float, settings: WaveformSettings) -> Floats:
    """From where the records reach a fifth of their peak, up to that peak."""
    tried = np.geomspace(nyquist / 200, nyquist / 3, 80)
    sizes = np.abs([spectrum(trace, tried, settings) for trace in traces[:: 1 + len(traces) // 60]])
    typical = np.median(sizes / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300), axis=0)
    peak = tried[typical.argmax()]
    low = np.clip(tried[np.argmax(typical >= typical.max() / 5)], peak / 3, peak / 1.5)
    return np.array([float(f"{f:.3g}") for f in np.geomspace(low, peak, _USUAL_FREQUENCIES)])


@dataclass(frozen=True)
class Gathers:
    """Spectra grouped by frequency, then by shot. shots, receivers: distinct (n, 2) places.

    shot_positions, receiver_positions: (n, 3) the same, as the records give them.
    """

    frequency: Floats
    shots: Floats
    receivers: Floats
    shot: Ints
    receiver: Ints
    values: Floats
    errors: Floats | None
    dropped: dict[str, int]
    profile: geometry.Profile
    notes: list[str]
    shot_positions: Floats
    receiver_positions: Floats

    @property
    def frame(self) -> Frame | None:
        return self.profile.frame

    @property
    def sources(self) -> Ints:
        return np.r_[0, ((np.diff(self.frequency) != 0) | (np.diff(self.shot) != 0)).cumsum()]

    @property
    def offsets(self) -> Floats:
        return np.linalg.norm(self.shots[self.shot] - self.receivers[self.receiver], axis=1)


def gathers(spectra: Spectra, settings: WaveformSettings) -> Gathers:
    offsets = np.linalg.norm(spectra.ends[:, 1] - spectra.ends[:, 0], axis=1)
    if not offsets.any():
        raise InputError("the records do not place their shots and receivers: give data.geometry")
    low, high = sorted(settings.offsets or (0, np.inf))
    listed = np.isclose(spectra.frequency[:, None], settings.frequencies).any(axis=1)
    unwanted = np.where(listed, False, bool(settings.frequencies))
    keep, dropped = usable_rows(
        {
            "zero offset": offsets == 0,
            "outside waveform.offsets": (offsets < low) | (offsets > high),
            "not among waveform.frequencies": unwanted,
            "no value": ~(np.abs(spectra.values) < np.inf) | (spectra.values == 0),
        },
        weight=2,
    )
    points = spectra.ends[keep].reshape(-1, 3)
    profile = geometry.best_profile(points)
    section = profile.section(points).reshape(-1, 2, 2)
    if profile.offsets(points).max() > 0.1 * np.ptp(section, axis=(0, 1)).max():
        raise InputError(
            "waveform inversion is 2D, and these shots and receivers are not on a line"
        )
    (shots, first_shots, shot), (receivers, first_receivers, receiver) = (
        np.unique(section[:, n], axis=0, return_index=True, return_inverse=True) for n in (0, 1)
    )
    order = np.lexsort((receiver.ravel(), shot.ravel(), _interleaved(spectra.frequency[keep])))
    rows = np.flatnonzero(keep)[order]
    errors = None if spectra.errors is None else spectra.errors[rows]
    indices = shot.ravel()[order], receiver.ravel()[order]
    notes = profile.describe(points)
    return Gathers(
        spectra.frequency[rows],
        shots,
        receivers,
        *indices,
        spectra.values[rows],
        errors,
        dropped,
        profile,
        notes,
        points[::2][first_shots],
        points[1::2][first_receivers],
    )


def channels_at(positions: Floats, traces: Sequence[Trace]) -> list[str]:
    """The channel that records at each position (n, 3); several, as `1 13`, if the spread moved."""
    found: dict[bytes, dict[str, None]] = {}
    for trace in traces:
        found.setdefault((trace.ends[1].round(3) + 0.0).tobytes(), {})[trace.channel] = None
    return [" ".join(found.get(place.tobytes(), "")).strip() for place in positions.round(3) + 0.0]


def _interleaved(frequencies: Floats) -> Ints:
    """Sort keys, by reversed bits, that give every run of frequencies low and high ones. So all
    ranks have work in the early stages, which fit only the lowest."""
    values, index = np.unique(frequencies, return_inverse=True)
    return np.array([int(f"{n:032b}"[::-1], 2) for n in range(len(values))])[index]


def phase_speed(data: Gathers, frequency: float) -> float:
    """Of the strongest wave along the line, by the phase-shift transform of each shot."""
    here = np.flatnonzero(data.frequency == frequency)
    step = (
        float(np.median(geometry.nearest_distances(data.receivers)))
        if len(data.receivers) > 1
        else 1.0
    )
    speeds = np.geomspace(max(50, 2 * step * frequency), max(7000, 8 * step * frequency), 1200)
    power = np.zeros(len(speeds))
    for shot in np.unique(data.shot[here]):
        rows = here[data.shot[here] == shot]
        phases = np.exp(2j * np.pi * frequency * np.outer(1 / speeds, data.offsets[rows]))
        power += np.abs(phases @ (data.values[rows] / np.abs(data.values[rows]))) ** 2
    return float(speeds[power.argmax()])


def amplitudes(data: Gathers, values: Floats) -> Floats:
    """What a relative error refers to: each value's size, but no less than is usual for its shot
    and frequency, so that a node of the wavefield does not rule the fit."""
    sizes = np.abs(values)
    usual = np.array([np.median(sizes[rows]) for rows in by_source(data.sources)])
    return np.maximum(sizes, usual[data.sources])


def standard_errors(model: ErrorModel | None, data: Gathers, values: Floats) -> Floats:
    if model is not None and model.unit:
        raise InputError(f"waveform errors are percentages, unlike '{model}'")
    return (model.relative if model else 0) * amplitudes(data, values)
