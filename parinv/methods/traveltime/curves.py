"""Where picks are drawn: by shot and geophone, and as traveltime curves."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import PALETTE, Axis, Chart, Dots, Layer, Lines, Panel, Readout, Step
from parinv.figures.plots import Plot, counted_axis, rings, spaced, taken, thinned
from parinv.frozen import frozen

_SHOTS_TOGETHER, _MOST_STEPS = 24, 150


@frozen(eq=False)
class Pairs:
    """ends: (N, 2, d) each pick's shot and geophone in the model's frame. labels: (N, 2).

    numbers: in the file, from 0.
    """

    ends: Floats
    labels: Floats
    numbers: Ints

    def taking(self, rows: Ints | Bools) -> "Pairs":
        return Pairs(self.ends[rows], self.labels[rows], self.numbers[rows])

    @cached_property
    def offsets(self) -> Floats:
        return np.linalg.norm(self.ends[:, 0] - self.ends[:, 1], axis=1)

    @property
    def readout(self) -> Readout:
        shots, geophones = self.labels.T
        return {"Reading": self.numbers + 1, "Shot": shots, "Geophone": geophones}

    @cached_property
    def plot(self) -> Plot:
        """Shots and geophones in the order in which they stand along the line, or down a hole."""
        keys = self.ends * np.r_[np.ones(self.ends.shape[2] - 1), -1]
        if self._along == 1:  # a hole that leans keeps its order
            holes = np.round(keys[..., :1] / (np.ptp(keys[..., 0]) / 12 or 1))
            keys = np.concatenate([holes, keys[..., ::-1]], axis=2)
        down, y = counted_axis("Shot", keys[:, 0], self.labels[:, 0])
        across, x = counted_axis("Geophone", keys[:, 1], self.labels[:, 1])
        readout = {"Reading": self.numbers + 1, "Offset (m)": self.offsets}
        return Plot(across, replace(down, inverted=True), x, y, readout)

    def thinned(self) -> tuple[Ints, str]:
        return thinned(self.plot.y, "shot")

    @property
    def abscissa(self) -> tuple[Axis, Floats]:
        """Of the curves."""
        if self._along is None:
            return Axis("Offset (m)"), self.offsets
        name = ("distance", "elevation")[self._along]
        return Axis(f"Geophone {name} (m)"), self.ends[:, 1, self._along]

    @property
    def _along(self) -> int | None:
        """The axis of a section along which the geophones are spread."""
        if self.ends.shape[2] == 3:
            return None
        x, z = (np.unique(values.round(2)) for values in self.ends[:, 1].T)
        return int(np.ptp(z) > np.ptp(x) or len(z) > 2 * len(x))


def time_unit(times: Floats) -> tuple[float, str]:
    """The factor from seconds, and the unit's name."""
    longest = np.percentile(times, 95)
    return (1.0, "s") if longest > 1 else (1e3, "ms") if longest > 1e-5 else (1e9, "ns")


def curve_panel(
    pairs: Pairs,
    observed: Floats,
    predicted: Floats | None,
    outliers: Bools,
    unit: str,
    thinning: str,
) -> Panel:
    """Several shots together, then each alone. With no predictions, lines join the picks."""
    (across, x), shots = pairs.abscissa, pairs.plot.y
    readout = dict(pairs.readout)
    if predicted is not None:
        readout[f"Predicted ({unit})"] = predicted
    lined = observed if predicted is None else predicted
    order = np.lexsort((x, shots))
    gathers = np.split(order, 1 + np.flatnonzero(np.diff(shots[order])))

    def chart(chosen: Ints) -> Chart:
        layers: list[Layer] = []
        for turn, number in enumerate(chosen):
            rows, colour = gathers[number], PALETTE[turn % len(PALETTE)]
            kept = rows[~outliers[rows]]
            layers += [
                Lines(x[rows], lined[rows], colour, 0.9),
                Dots(x[kept], observed[kept], colour, size=3, readout=taken(readout, kept)),
            ]
        layers += rings(x, observed, outliers & np.isin(shots, chosen), readout)
        return Chart(across, Axis(f"Time ({unit})"), layers)

    shown, names = spaced(len(gathers), _SHOTS_TOGETHER), pairs.plot.up.names
    label = "All" if len(shown) == len(gathers) and not thinning else f"{len(shown)} shots"
    alone = spaced(len(gathers), _MOST_STEPS)
    steps = [Step(label, [chart(shown)]), *(Step(names[n], [chart(np.array([n]))]) for n in alone)]
    caption = "A colour for each shot."
    caption += " Dots are picks, and lines are predictions." * (predicted is not None)
    caption += thinning
    if len(shown) < len(gathers):
        caption += (
            f" Of {'those' if thinning else 'the'} {len(gathers)}, {label} are drawn together."
        )
    return Panel("curves", "Traveltime curves", steps[0].charts, 1, 3.8, caption, "Shot", steps)
