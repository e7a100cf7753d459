"""Observed and predicted gathers in time, and how much of the first the second explain."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.figures.charts import BLACK, PALETTE, Axis, Chart, Image, Lines, Panel, Scale, Step
from parinv.figures.plots import spaced
from parinv.frozen import frozen
from parinv.methods.waveform.band import Band
from parinv.methods.waveform.site import POOR, POOR_LAYERS
from parinv.methods.waveform.spectra import Spread, shot_name
from parinv.methods.waveform.stored import Stored, Waves

_SCALE = Scale(-1, 1, False, "Amplitude / the observed trace's largest", "RdBu_r")
_MOST_SHOTS, _MOST_WIGGLES, _MOST_COLUMNS = 12, 24, 200
_ENERGY = 0.95  # of a late trace, by which the picture may end
_SWING = 0.8  # of the distance between wiggles


@frozen(eq=False)
class _Gather:
    """observed, predicted: (frequencies, receivers), over the root of the observed trace's energy.
    A receiver without data has zeros."""

    shot: int
    receivers: Ints
    observed: Floats
    predicted: Floats

    @classmethod
    def of(cls, waves: Waves, band: Band, shot: int) -> "_Gather":
        rows = waves.spread.shot == shot
        own = waves.spread.receiver[rows]
        receivers = np.arange(own.min(), own.max() + 1)
        at = np.searchsorted(band.frequencies, waves.spread.frequency[rows]), own - own.min()
        both = np.zeros((2, len(band.frequencies), len(receivers)), complex)
        both[0][at], both[1][at] = waves.observed[rows], waves.predicted[rows]
        sizes = np.sqrt(band.energies(both[0]))
        return cls(shot, receivers, *both / np.where(sizes > 0, sizes, np.inf))

    def energies(self, band: Band) -> Floats:
        """Of the difference, and of the observed traces."""
        parts = self.predicted - self.observed, self.observed
        return np.array([band.energies(part).sum() for part in parts])


def gather_panels(stored: Stored) -> list[Panel]:
    if (waves := stored.waves) is None:
        return []
    spread, steps = waves.spread, []
    band, shots = Band(np.unique(spread.frequency)), np.unique(spread.shot)
    gathers = [_Gather.of(waves, band, shot) for shot in shots[spaced(len(shots), _MOST_SHOTS)]]
    left, whole = np.transpose([gather.energies(band) for gather in gathers])
    times, parts = _times(band, gathers), 1 - left / whole
    for gather, part in zip(gathers, parts, strict=True):
        across, x = _across(spread, gather.receivers, stored.receiver_word)
        name = shot_name(spread.shot_labels[gather.shot], spread.shots, gather.shot)
        charts = _charts(gather, band, times, across, x)
        steps.append(Step(f"{name}: {_per_cent(part)} explained", charts))
    start = int(np.argsort(parts)[(len(parts) - 1) // 2])  # a print shows a usual shot
    (first, second, *others), (name, _, fit) = (
        steps[start].charts,
        steps[start].label.partition(":"),
    )
    charts = [
        replace(first, title=f"Observed, shot {name}"),
        replace(second, title=f"Predicted:{fit}"),
    ]
    charts += others
    names = spread.shot_labels[[gather.shot for gather in gathers]]
    least = POOR_LAYERS if stored.is_sounding else POOR
    caption = [
        _verdict(1 - left.sum() / whole.sum(), parts, names, len(spread.shots), least),
        *["The run fitted only the picked speeds, and not these waves."] * stored.is_sounding,
        "Both traces of a receiver are scaled by the observed one, so near and far count alike.",
        band.describe("traces"),
        *["Each shot has the source that fits it best at these frequencies."] * stored.is_replayed,
    ]
    title = "Observed and predicted gathers"
    return [Panel("gathers", title, charts, 2, 2.8, " ".join(caption), "Shot", steps, start)]


def _per_cent(part: float) -> str:
    """Rounded down, so that a poor fit never reads as the limit."""
    return f"{np.floor(100 * max(part, 0) + 1e-6):.0f} %"


def _verdict(part: float, each: Floats, names: Floats, count: int, least: float) -> str:
    """each, names: of the shots that are drawn, out of `count`."""
    text = f"explains {_per_cent(part)} of the energy"
    if count > 1:
        text += f" of {'all' if len(each) == count else f'{len(each)} of the'} {count} shots"
    if part < least:
        return f"The fit is poor: the model {text}."
    if not len(poor := names[each < least]):
        return f"The model {text}."
    return f"The model {text}. The fit is poor for shot{'s' * (len(poor) > 1)} {', '.join(poor)}."


def _times(band: Band, gathers: list[_Gather]) -> Floats:
    """From just before the shot until the waves have passed. Sums that ring never do that."""
    if band.rings:
        return band.times(0, np.clip(band.period, *np.array([3, 12]) / band.frequencies[0]))
    start = -min(1 / band.width, 0.1 * band.period)
    # What comes at the end of a period is the tail that the band's edges put before the shot.
    times = band.times(start, start + 0.9 * band.period)
    spectra = np.hstack([gather.observed for gather in gathers])
    energy = (band.in_time(spectra[:, spectra.any(axis=0)], times) ** 2).cumsum(axis=0)
    end = np.percentile(times[(energy >= _ENERGY * energy[-1]).argmax(axis=0)], 90)
    return band.times(start, min(max(end, 0) + 2 / band.width, start + band.period))


def _across(spread: Spread, receivers: Ints, word: str) -> tuple[Axis, Floats]:
    """In metres if the receivers are evenly spaced, as the columns of an image are."""
    axis, places = spread.abscissa
    x = places[receivers]
    even, step = np.linspace(x[0], x[-1], len(x), retstep=True)
    if len(x) > 1 and step > 0 and np.abs(x - even).max() < 0.3 * step:
        return replace(axis, limits=(x[0] - step, x[-1] + step)), even
    names = spread.labels[receivers].tolist()
    return Axis(word, limits=(-1, len(x)), names=names), np.arange(len(x), dtype=float)


def _charts(gather: _Gather, band: Band, times: Floats, across: Axis, x: Floats) -> list[Chart]:
    shown, step = spaced(len(x), _MOST_COLUMNS), x[1] - x[0] if len(x) > 1 else 1.0
    observed, predicted = (
        band.in_time(spectra[:, shown], times) for spectra in (gather.observed, gather.predicted)
    )
    sizes = np.abs(observed).max(axis=0)
    observed, predicted = (v / np.where(sizes > 0, sizes, np.nan) for v in (observed, predicted))
    down = Axis("Time (s)", limits=(times[0], times[-1]), inverted=True)
    box = x[[0, -1]] + [-step / 2, step / 2], times[[0, -1]] + np.diff(times[:2]) * [-0.5, 0.5]
    images = {
        "Observed": observed,
        "Predicted": predicted,
        "Predicted minus observed": predicted - observed,
    }
    charts = [Chart(across, down, [Image(*box, v)], name, _SCALE) for name, v in images.items()]
    stride = -(-len(shown) // _MOST_WIGGLES)
    swing = _SWING * stride * step * len(x) / len(shown)

    def wiggles(traces: Floats, colour: str, width: float, label: str) -> Lines:
        lines = x[shown][::stride, None] + swing * traces.T[::stride].clip(-2, 2)
        ends = np.pad(lines, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        return Lines(ends, np.tile(np.r_[times, np.nan], len(lines)), colour, width, label=label)

    # The wider line still shows where the two agree.
    both = [
        wiggles(observed, BLACK, 1.2, "Observed"),
        wiggles(predicted, PALETTE[1], 0.7, "Predicted"),
    ]
    wider = replace(across, limits=(x[0] - 1.25 * swing, x[-1] + 1.25 * swing))
    return [*charts, Chart(wider, down, both, "Both")]
