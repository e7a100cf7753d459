"""Pictures of phase tensors: their ellipses by station and period, and a rose of their strikes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import (
    BLACK,
    PALETTE,
    Axis,
    Cells,
    Chart,
    Ellipses,
    Layer,
    Lines,
    Panel,
    Scale,
    Words,
    broken,
)
from parinv.figures.colours import colour_scale
from parinv.frozen import frozen
from parinv.methods.mt.curves import PERIOD

_SKEW = Scale(-10, 10, False, "Skew (degrees)", "RdBu_r")
_MINOR = "Minimum phase (degrees)"
_MOST_PERIODS, _MOST_IN_A_ROW = 18, 24  # down a line's chart, and across that of one station
_MOST_STATIONS, _SIDE_BY_SIDE = 36, 18
_PETAL = 10  # degrees
_FRAME = Axis(limits=(-1.25, 1.25), names=[""])


@frozen(eq=False)
class PhaseTensors:
    """As in `tensors.Tensors`. station: counts the `names`, which are in their order on the line.

    weight: what each counts in the strike.
    """

    names: Sequence[str]
    station: Ints
    frequency: Floats
    major: Floats
    minor: Floats
    azimuth: Floats
    skew: Floats
    weight: Floats

    def panels(self, strike: float | None, bearing: float | None) -> list[Panel]:
        """The azimuths of the strike in use and of the line, where there are such."""
        if not len(self.station):
            return []
        return [self._ellipses(), *self._roses(strike, bearing)]

    def _ellipses(self) -> Panel:
        alone, decades = len(self.names) == 1, -np.log10(self.frequency)
        stride = -(-len(self.names) // _MOST_STATIONS)
        rows, gap = _apart(self.station, decades, _MOST_IN_A_ROW if alone else _MOST_PERIODS)
        rows = rows[self.station[rows] % stride == 0]
        ends = decades.min() - 0.7 * gap, decades.max() + 0.7 * gap
        periods = replace(PERIOD, limits=(10 ** ends[0], 10 ** ends[1]), inverted=not alone)
        room = (len(self.names) - 1) + 1.4 * stride
        limits = -0.7 * stride, room - 0.7 * stride
        stations = Axis("" if alone else "Station", limits=limits, names=self.names)
        by_station = stations, self.station[rows], stride / room
        by_period = periods, 1 / self.frequency[rows], gap / float(np.ptp(ends))
        across, x, wide = by_period if alone else by_station
        up, y, high = by_station if alone else by_period
        major, minor, azimuths, skew = (
            values[rows] for values in (self.major, self.minor, self.azimuth, self.skew)
        )
        ratios = np.abs(np.tan(np.radians(minor)) / np.tan(np.radians(major)))
        readout = {"Maximum phase (degrees)": major, _MINOR: minor, "Azimuth (degrees)": azimuths}
        drawn = Ellipses(x, y, skew, ratios, azimuths, wide, high, readout | {_SKEW.label: skew})
        phases = colour_scale(minor.clip(0, 90), False, _MINOR, "cividis")
        charts = [
            Chart(across, up, [replace(drawn, values=values)], scale=scale)
            for values, scale in ((skew, _SKEW), (minor, phases))
        ]
        caption = (
            "Of the observed data, with north up and east to the right. Layers give circles, and a "
            "2D earth gives ellipses along or across its strike, with no skew. A minimum phase "
            "over 45 degrees means that the ground conducts better with depth."
        )
        if len(rows) < len(decades):
            caption += f" {len(rows)} of the {len(decades)} are drawn, so that none overlap."
        if not self.weight.any():
            caption += " None shows a strike."
        columns = 1 if alone or len(self.names) > _SIDE_BY_SIDE else 2
        return Panel("tensors", "Phase tensors", charts, columns, 0.6 if alone else 4.0, caption)

    def _roses(self, strike: float | None, bearing: float | None) -> list[Panel]:
        if not self.weight.any():
            return []
        marks: list[Layer] = []
        if strike is not None:
            label = f"Strike in use ({round(strike)}\u00b0)"
            marks.append(Lines(*_through(strike), PALETTE[1], 1.8, label=label))
        if bearing is not None:
            label = f"Line ({round(bearing) % 180}\u00b0)"
            marks.append(Lines(*_through(bearing), BLACK, 1.2, "--", label))
        periods = 1 / self.frequency
        middle = float(f"{np.sqrt(periods.min() * periods.max()):.1g}")
        bands = {"All periods": periods > 0}
        if periods.min() < middle <= periods.max():
            bands |= {
                f"Under {middle:g} s": periods < middle,
                f"From {middle:g} s": periods >= middle,
            }
        largest = self._shares(periods > 0).max()
        charts = [
            _rose(self._shares(rows), largest, title).adding(*marks)
            for title, rows in bands.items()
        ]
        caption = (
            "A petal's area is the weight of the tensors with an axis in its direction; round, "
            "noisy and skewed ones count for little. Tensors cannot tell a strike from the one at "
            "right angles to it, so each petal is drawn four times."
        )
        return [Panel("strikes", "Strikes of the phase tensors", charts, 3, 2.4, caption)]

    def _shares(self, rows: Bools) -> Floats:
        """Of the whole weight, in the petals of one quadrant. The first is centred on north."""
        count = 90 // _PETAL
        petal = np.round(self.azimuth[rows] / _PETAL).astype(int) % count
        return np.bincount(petal, self.weight[rows], count) / self.weight.sum()


def _apart(station: Ints, decades: Floats, most: int) -> tuple[Ints, float]:
    """Rows of which a station has no more than about `most`, and the least gap between them."""
    order = np.lexsort((decades, station))
    steps = np.diff(decades[order])[np.diff(station[order]) == 0]
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    gap = 0.9 * usual * max(1, np.ceil(np.ptp(decades) / (most - 1) / usual - 0.1))
    rows = [order[0]]
    for row in order[1:]:
        if station[row] != station[rows[-1]] or decades[row] - decades[rows[-1]] >= gap:
            rows.append(row)
    return np.array(rows), gap


def _towards(azimuths: Floats) -> Floats:
    """(..., 2) east and north."""
    return np.stack([np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))], axis=-1)


def _through(azimuth: float) -> tuple[Floats, Floats]:
    east, north = _towards(np.array([azimuth, azimuth + 180])).T
    return east, north


def _rose(shares: Floats, largest: float, title: str) -> Chart:
    shares, middles = np.tile(shares, 4), np.arange(0, 360, _PETAL)
    radii = 0.95 * np.outer(np.sqrt(shares / largest), [0, 1, 1, 1])
    outlines = radii[..., None] * _towards(middles[:, None] + _PETAL * np.array([0, -0.5, 0, 0.5]))
    readout = {"Azimuth (degrees)": middles, "Weight (%)": 100 * shares}
    ticks = _towards(np.arange(0, 360, 30))[:, None] * np.array([[1], [1.05]])
    east, north = 1.15 * _towards(np.arange(0, 360, 90)).T
    layers: list[Layer] = [
        Lines(*broken([_towards(np.linspace(0, 360, 121)), *ticks]), "#b0b0b0", 0.7),
        Cells(outlines, shares, colour=PALETTE[4], edge=PALETTE[0], readout=readout),
        Words(east, north, list("NESW"), centred=True),
    ]
    return Chart(_FRAME, _FRAME, layers, title, exaggeration=1)
