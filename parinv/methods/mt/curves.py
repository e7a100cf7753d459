"""Where impedances are drawn: as soundings, and as pseudosections of a line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import PALETTE, Axis, Chart, Dots, Layer, Lines, Panel, Scale, Step
from parinv.figures.colours import colour_scale
from parinv.figures.plots import Plot, rings, spaced
from parinv.methods.mt.survey import MU0

QUANTITIES = ("Apparent resistivity (ohm m)", "Phase (degrees)")
PERIOD = Axis("Period (s)", log=True)
_STATIONS_TOGETHER = 3


@dataclass(frozen=True, eq=False)
class Curves:
    """A row for each impedance. names: of the stations, in the order in which they are drawn.

    values, errors, predicted, outliers: (2, N), of apparent resistivity and of phase.
    """

    names: Sequence[str]
    station: Ints
    modes: Floats
    periods: Floats
    values: Floats
    errors: Floats
    outliers: Bools
    predicted: Floats | None = None

    def plot(self, rows: Ints | Bools) -> Plot:
        across, down = Axis("Station", names=self.names), replace(PERIOD, inverted=True)
        return Plot(across, down, self.station[rows], self.periods[rows], upright=True)

    def scale(self, part: int) -> Scale:
        values = self.values[part, ~self.outliers[part] | self.outliers[part].all()]
        return colour_scale(values, part == 0, QUANTITIES[part], ("viridis", "cividis")[part])

    def by_mode(self, rows: Bools | bool = True) -> list[tuple[str, str, Ints]]:
        """Its name, its colour, and those of these rows that it has, by period."""
        order = np.argsort(self.periods, kind="stable")
        return [
            (mode_name(mode), PALETTE[n], order[((self.modes == mode) & rows)[order]])
            for n, mode in enumerate(np.unique(self.modes))
        ]

    def sounding(self, station: int) -> list[Chart]:
        """Apparent resistivity and phase."""
        here, charts = self.station == station, []
        for part, values in enumerate(self.values):
            layers: list[Layer] = []
            for name, colour, rows in self.by_mode(here):
                kept = rows[~self.outliers[part, rows]]
                x, errors, readout = self.periods[kept], self.errors[part, kept], {}
                if self.predicted is not None:
                    layers.append(Lines(self.periods[rows], self.predicted[part, rows], colour))
                    readout["Predicted"] = self.predicted[part, kept]
                layers.append(
                    Dots(x, values[kept], colour, label=name, errors=errors, readout=readout)
                )
            layers += rings(self.periods, values, here & self.outliers[part], {})
            up = Axis(QUANTITIES[part], limits=(0, 90)) if part else self._resistivity_axis(here)
            charts.append(Chart(PERIOD, up, layers, self.names[station]))
        return charts

    def _resistivity_axis(self, rows: Bools) -> Axis:
        """At least two decades, or noise would look like structure."""
        tame = rows & ~self.outliers[0]
        logs = np.log10(self.values[0, tame if tame.any() else rows])
        if self.predicted is not None:
            logs = np.r_[logs, np.log10(self.predicted[0, rows])]
        middle, half = (logs.min() + logs.max()) / 2, max(0.55 * np.ptp(logs), 1)
        return Axis(QUANTITIES[0], True, (10 ** (middle - half), 10 ** (middle + half)))

    def panel(self, caption: str) -> Panel:
        """A page has every station on a slider, and a sheet a few side by side."""
        steps = [Step(self.names[n], self.sounding(n)) for n in np.unique(self.station)]
        if len(steps) == 1:
            return Panel("curves", "Sounding", steps[0].charts, 2, 3.2, caption)
        shown = [chart for n in spaced(len(steps), _STATIONS_TOGETHER) for chart in steps[n].charts]
        return Panel("curves", "Soundings", shown, 2, 2.4, caption, "Station", steps)


def mode_name(mode: str) -> str:
    return "Determinant" if mode == "det" else mode.upper()


def resistivity_and_phase(impedances: Floats, frequencies: Floats) -> Floats:
    resistivities = np.abs(impedances) ** 2 / (2 * np.pi * frequencies * MU0)
    return np.array([resistivities, np.degrees(np.angle(impedances))])


def errors_of(values: Floats, relative: Floats) -> Floats:
    """Of apparent resistivity and phase, from the relative errors of the impedances."""
    return np.array([2 * relative * values[0], np.degrees(relative)])


def decoded(data: Floats, errors: Floats, frequencies: Floats, unit: str) -> tuple[Floats, Floats]:
    """From the pairs of real numbers that are fitted: values (2, N), and the relative errors of
    the impedances."""
    values = np.ascontiguousarray(data, float).view(complex)
    if unit == "ohm":
        return resistivity_and_phase(values, frequencies), errors[::2] / np.abs(values)
    return np.array([np.exp(values.real), np.degrees(values.imag / 2)]), errors[::2] / 2
