"""Where impedances and tippers are drawn: as soundings, and as pseudosections of a line."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import GREY, PALETTE, Axis, Chart, Dots, Layer, Lines, Panel, Scale, Step
from parinv.figures.colours import colour_scale
from parinv.figures.outliers import for_scale
from parinv.figures.plots import Plot, rings, spaced
from parinv.frozen import frozen
from parinv.methods.mt.survey import MU0

QUANTITIES = ("Apparent resistivity (ohm m)", "Phase (degrees)")
OF_TIPPER = ("Tipper, real part", "Tipper, imaginary part")
PERIOD = Axis("Period (s)", log=True)
COLOURS = {"te": PALETTE[0], "tm": PALETTE[1], "det": PALETTE[0], "tipper": PALETTE[2]}
_TIPPER_PARTS = (("Real", PALETTE[2]), ("Imaginary", PALETTE[5]))
_STATIONS_TOGETHER = 3
_GAP = 2.5  # times the usual step between periods
_SMALL_TIPPER = 0.1  # the least that a scale reaches, or noise would look like structure


@frozen(eq=False)
class Curves:
    """A row for each reading. names: of the stations, in the order in which they are drawn.

    values, errors, predicted, outliers: (2, N), of apparent resistivity and of phase; for a
        tipper, of its real and its imaginary part.
    """

    names: Sequence[str]
    station: Ints
    modes: Floats
    periods: Floats
    values: Floats
    errors: Floats
    outliers: Bools
    predicted: Floats | None = None

    @property
    def is_tipper(self) -> Bools:
        return np.asarray(self.modes == "tipper")

    def plot(self, rows: Ints | Bools) -> Plot:
        across, down = Axis("Station", names=self.names), replace(PERIOD, inverted=True)
        return Plot(across, down, self.station[rows], self.periods[rows], upright=True)

    def scale(self, part: int, mode: str) -> Scale:
        """TE and TM share theirs, and the parts of the tipper their range."""
        if mode == "tipper":
            reach = max(_SMALL_TIPPER, float(np.percentile(self._tipper_sizes(), 99)))
            return Scale(-reach, reach, False, OF_TIPPER[part], "PuOr_r")
        values = for_scale(self.values[part, ~self.is_tipper], self.outliers[part, ~self.is_tipper])
        return colour_scale(values, part == 0, QUANTITIES[part], ("viridis", "cividis")[part])

    def _tipper_sizes(self) -> Floats:
        return np.abs(for_scale(self.values[:, self.is_tipper], self.outliers[:, self.is_tipper]))

    def by_mode(self, rows: Bools | bool = True) -> dict[str, Ints]:
        """Those of these rows that each mode has, by period."""
        order = np.argsort(self.periods, kind="stable")
        found = {mode: order[((self.modes == mode) & rows)[order]] for mode in COLOURS}
        return {mode: own for mode, own in found.items() if len(own)}

    def sounding(self, station: int) -> list[Chart]:
        """Apparent resistivity and phase; and the tipper, if any station has one."""
        here, name, charts = self.station == station, self.names[station], []
        every = Chart(PERIOD, PERIOD, [Dots(self.periods, self.periods)])
        across = replace(PERIOD, limits=every.limits[0])
        impedances, tippers = here & ~self.is_tipper, here & self.is_tipper
        phases = self.values[1, impedances]
        quadrant = phases.min(initial=0), phases.max(initial=90)
        axes = self._resistivity_axis(impedances), Axis(QUANTITIES[1], limits=quadrant)
        for part, up in enumerate(axes):
            layers: list[Layer] = []
            for mode, rows in self.by_mode(impedances).items():
                layers += self._curve(part, rows, mode_name(mode), COLOURS[mode])
            layers += rings(self.periods, self.values[part], impedances & self.outliers[part], {})
            charts.append(Chart(across, up, layers, name))
        if not self.is_tipper.any():
            return charts
        layers = [Lines(np.array(across.limits), np.zeros(2), GREY, 0.6, ":")]
        for rows in self.by_mode(tippers).values():
            for part, style in enumerate(_TIPPER_PARTS):
                layers += self._curve(part, rows, *style)
        marked = (tippers & self.outliers).ravel()
        layers += rings(np.tile(self.periods, 2), self.values.ravel(), marked, {})
        return [*charts, Chart(across, self._tipper_axis(tippers), layers, name)]

    def _curve(self, part: int, rows: Ints, name: str, colour: str) -> list[Layer]:
        kept = rows[~self.outliers[part, rows]]
        x, y, errors = self.periods[kept], self.values[part, kept], self.errors[part, kept]
        dots = Dots(x, y, colour, label=name, errors=errors)
        if self.predicted is None:
            return [dots]
        lines = _dotted_over_gaps(self.periods[rows], self.predicted[part, rows], colour)
        return [*lines, replace(dots, readout={"Predicted": self.predicted[part, kept]})]

    def _in_view(self, part: int, rows: Bools) -> Floats:
        tame = for_scale(self.values[part, rows], self.outliers[part, rows])
        return tame if self.predicted is None else np.r_[tame, self.predicted[part, rows]]

    def _resistivity_axis(self, rows: Bools) -> Axis:
        """At least two decades, or noise would look like structure."""
        logs = np.log10(self._in_view(0, rows if rows.any() else ~self.is_tipper))
        middle, half = (logs.min() + logs.max()) / 2, max(0.55 * np.ptp(logs), 1)
        return Axis(QUANTITIES[0], True, (10 ** (middle - half), 10 ** (middle + half)))

    def _tipper_axis(self, rows: Bools) -> Axis:
        sizes = np.abs(np.r_[self._in_view(0, rows), self._in_view(1, rows), _SMALL_TIPPER])
        reach = 1.3 * float(sizes.max())
        return Axis("Tipper", limits=(-reach, reach))

    def panel(self, caption: str) -> Panel:
        """A page has every station on a slider, and a sheet a few side by side."""
        steps = [Step(self.names[n], self.sounding(n)) for n in np.unique(self.station)]
        columns = len(steps[0].charts)
        if len(steps) == 1:
            return Panel("curves", "Sounding", steps[0].charts, columns, 3.2, caption)
        shown = [chart for n in spaced(len(steps), _STATIONS_TOGETHER) for chart in steps[n].charts]
        return Panel("curves", "Soundings", shown, columns, 2.4, caption, "Station", steps)


def _dotted_over_gaps(periods: Floats, values: Floats, colour: str) -> list[Lines]:
    """Nothing is predicted where there are no data."""
    steps = np.diff(np.log(periods))
    gaps = 1 + np.flatnonzero(steps > _GAP * np.median(steps if len(steps) else 0))
    solid = Lines(np.insert(periods, gaps, np.nan), np.insert(values, gaps, np.nan), colour)
    return [solid, Lines(periods, values, colour, 0.7, ":")] if len(gaps) else [solid]


def mode_name(mode: str) -> str:
    return {"det": "Determinant", "tipper": "Tipper"}.get(mode, mode.upper())


def resistivity_and_phase(impedances: Floats, frequencies: Floats) -> Floats:
    resistivities = np.abs(impedances) ** 2 / (2 * np.pi * frequencies * MU0)
    return np.array([resistivities, np.degrees(np.angle(impedances))])


def as_drawn(
    values: Floats, errors: Floats, frequencies: Floats, tipper: Bools
) -> tuple[Floats, Floats]:
    """The values and errors (2, N) of `Curves`, from complex ones and the errors of their parts."""
    drawn = np.where(tipper, [values.real, values.imag], resistivity_and_phase(values, frequencies))
    relative = errors / np.where(tipper, 1, np.abs(values))
    return drawn, np.where(tipper, errors, [2 * relative * drawn[0], np.degrees(relative)])


def decoded(
    data: Floats, errors: Floats, frequencies: Floats, tipper: Bools, unit: str
) -> tuple[Floats, Floats]:
    """Impedances in ohm and tippers, and the errors of their parts, from the pairs of real numbers
    that are fitted."""
    values, errors = np.array(data, float).view(complex), errors[::2].copy()
    if unit != "ohm":
        logs = values[~tipper] + np.log(2 * np.pi * frequencies[~tipper] * MU0)
        values[~tipper] = np.exp(logs / 2)
        errors[~tipper] *= np.abs(values[~tipper]) / 2
    return values, errors
