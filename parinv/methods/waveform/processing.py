"""From traces in time to spectra on a line."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.exclusion import BY_SENSOR
from parinv.io.faults import usable_rows
from parinv.io.frames import Frame
from parinv.io.labels import excluded
from parinv.io.uncertainty import ErrorModel
from parinv.methods.waveform.settings import WaveformSettings
from parinv.methods.waveform.survey import Spectra, Trace
from parinv.problem import by_source

_USUAL_FREQUENCIES = 6
_REPEAT = "stacked with a repeat"


def weights_of(trace: Trace, settings: WaveformSettings) -> Floats:
    """Of its samples in a transform: the window, the spreading and the interval."""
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
    return np.asarray(weights)


def spectrum(trace: Trace, frequencies: Floats, settings: WaveformSettings) -> Floats:
    weights = weights_of(trace, settings)
    samples = (trace.samples - trace.samples.mean()) * weights
    transform = _transform(trace.delay, trace.interval, len(samples), frequencies.tobytes())
    return np.asarray(samples @ transform).view(complex)


@lru_cache(maxsize=2)
def _transform(delay: float, interval: float, count: int, frequencies: bytes) -> Floats:
    times = delay + interval * np.arange(count)
    return np.exp(-2j * np.pi * np.outer(times, np.frombuffer(frequencies))).view(float)


def fates(traces: Sequence[Trace], settings: WaveformSettings, exclude: Sequence[str]) -> Floats:
    """Why each trace is left out, or "". `exclude` names channels."""
    channels = [trace.channel for trace in traces]
    if exclude and not any(channels):
        raise InputError("data.exclude names channels, but the traces' headers number none")
    named = list(dict.fromkeys(filter(None, channels)))
    unwanted = set(compress(named, excluded(named, exclude, "channel")))
    found, seen = np.full(len(traces), "", object), set()
    for row, trace in enumerate(traces):
        samples = trace.samples
        if trace.channel in unwanted:
            found[row] = BY_SENSOR
        elif not (len(samples) and np.isfinite(samples).all() and np.ptp(samples)):
            found[row] = "dead trace"
        elif settings.screen and _is_clipped(samples):
            found[row] = "clipped trace"
        else:
            found[row] = _REPEAT * (place_of(trace.ends) in seen)
            seen.add(place_of(trace.ends))
    if not seen:
        kinds = set(found) - {BY_SENSOR}
        cause = " or ".join(sorted(kind.split()[0] for kind in kinds))
        raise InputError(f"every trace is {cause}" if kinds else "data.exclude leaves no trace")
    return found


def place_of(ends: Floats) -> bytes:
    return (ends.round(3) + 0.0).tobytes()


def _is_clipped(samples: Floats) -> bool:
    """Its largest or least value is held for three samples, and again, though the others differ."""
    held = np.isin(samples[2:], (samples.min(), samples.max())) & (samples[2:] != 0)
    held &= (samples[2:] == samples[1:-1]) & (samples[2:] == samples[:-2])
    return bool(held.sum() >= 2 and np.ptp(samples) > 2000 * np.diff(np.unique(samples)).min())


def stacks_of(traces: Sequence[Trace], reasons: Floats) -> list[list[Trace]]:
    """The repeats of each shot and receiver. `reasons` are from `fates`."""
    stacks: dict[bytes, list[Trace]] = {}
    for trace in compress(traces, np.isin(reasons, ("", _REPEAT))):
        stacks.setdefault(place_of(trace.ends), []).append(trace)
    return list(stacks.values())


def nyquist_of(stacks: Sequence[Sequence[Trace]]) -> float:
    return min(0.5 / stack[0].interval for stack in stacks)


def stated_frequencies(stacks: Sequence[Sequence[Trace]], settings: WaveformSettings) -> Floats:
    if max(settings.frequencies, default=0) >= (nyquist := nyquist_of(stacks)):
        raise InputError(
            f"waveform.frequencies must lie under the records' limit of {nyquist:g} Hz"
        )
    return np.unique(np.array(settings.frequencies, float))


def plain_spectra(
    stacks: Sequence[Sequence[Trace]], settings: WaveformSettings, frequencies: Floats
) -> Spectra:
    """The mean of each stack, with no regard to noise."""
    firsts = [stack[0] for stack in stacks]
    values = [np.mean([spectrum(t, frequencies, settings) for t in s], axis=0) for s in stacks]
    ends = np.array([trace.ends for trace in firsts]).repeat(len(frequencies), axis=0)
    return Spectra(np.tile(frequencies, len(firsts)), ends, np.concatenate(values))


def strong_band(stacks: Sequence[Sequence[Trace]], settings: WaveformSettings) -> Floats:
    """From where the records reach a fifth of their peak, up to that peak."""
    traces, nyquist = [stack[0] for stack in stacks], nyquist_of(stacks)
    tried = np.geomspace(nyquist / 200, nyquist / 3, 80)
    sizes = np.abs([spectrum(trace, tried, settings) for trace in traces[:: 1 + len(traces) // 60]])
    typical = np.median(sizes / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300), axis=0)
    peak = tried[typical.argmax()]
    low = np.clip(tried[np.argmax(typical >= typical.max() / 5)], peak / 3, peak / 1.5)
    return rounded(np.geomspace(low, peak, _USUAL_FREQUENCIES))


def rounded(frequencies: Floats) -> Floats:
    return np.unique([float(f"{frequency:.3g}") for frequency in frequencies])


@frozen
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

    def taking(self, rows: Ints) -> "Gathers":
        own = {name: getattr(self, name)[rows] for name in ("frequency", "shot", "receiver")}
        errors = None if self.errors is None else self.errors[rows]
        return replace(self, **own, values=self.values[rows], errors=errors)

    @property
    def sources(self) -> Ints:
        return np.r_[0, ((np.diff(self.frequency) != 0) | (np.diff(self.shot) != 0)).cumsum()]

    @property
    def offsets(self) -> Floats:
        return np.linalg.norm(self.shots[self.shot] - self.receivers[self.receiver], axis=1)


def gathers(
    spectra: Spectra, settings: WaveformSettings, faults: Mapping[str, Bools] | None = None
) -> Gathers:
    """faults: more reasons to leave rows out."""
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
            **(faults or {}),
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
        found.setdefault(place_of(trace.ends[1]), {})[trace.channel] = None
    return [" ".join(found.get(place_of(place), "")).strip() for place in positions]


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
