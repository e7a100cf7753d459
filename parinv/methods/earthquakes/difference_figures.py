"""Differential times and their residuals, against the separation of each pair of events."""

from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import BLACK, Axis, Chart, Lines, Panel, broken, sharing
from parinv.figures.misfits import MEANING
from parinv.figures.outliers import for_scale, outliers_of
from parinv.figures.plots import spaced
from parinv.frozen import frozen
from parinv.methods.earthquakes.curves import Arrivals
from parinv.methods.earthquakes.stored import Stored

_MOST_DRAWN = 5000  # of each kind
_BINS, _FEWEST_IN_BIN = 20, 50


def kinds_of(stored: Stored) -> dict[str, Bools]:
    """The rows of each kind of difference that the run has."""
    paired, correlated = stored.partner >= 0, stored.correlated
    kinds = {"catalogue": paired & ~correlated, "correlation": paired & correlated}
    return {f"{kind} differences": rows for kind, rows in kinds.items() if rows.any()}


@frozen(eq=False)
class Pairs:
    """The differences of one kind, which are these rows of the data."""

    stored: Stored
    kind: str
    rows: Ints

    def data_panel(self) -> Panel:
        stored, rows = self.stored, self.rows[self._drawn]
        result, x = stored.result, self._separations[self._drawn]
        outliers, up = self._outliers[self._drawn], Axis("Time difference (s)")
        observed, predicted = (result.data[n].values[rows] for n in ("observed", "predicted"))
        times = [
            Chart(self._across, up, self._named.dots(x, observed, outliers), "Observed"),
            Chart(self._across, up, self._named.dots(x, predicted), "Predicted"),
        ]
        steps = stored.stations[stored.station[rows]] - stored.after[stored.event[rows]]
        distances = np.linalg.norm(steps, axis=1) / 1000
        misfits = self._named.misfit_chart(distances, result.residuals[rows], outliers)
        caption = f"Each is the time from one event less that from its partner. {MEANING}"
        title, charts = f"Observed and predicted {self.kind}", [*sharing(times), misfits]
        return Panel("data", title, charts, 3, caption=caption + self._thinning)

    def residual_panel(self) -> Panel:
        result, drawn, x = self.stored.result, self._drawn, self._separations
        stages = {"Start": result.group("data").predicted[0], "End": result.data.predicted}
        residuals = {
            stage: 1000 * (result.data.observed.values - predicted.values)[self.rows]
            for stage, predicted in stages.items()
        }
        tame = {stage: for_scale(y, self._outliers) for stage, y in residuals.items()}
        limit = max(1.3 * np.percentile(np.abs(y), 99) for y in tame.values()) or 1.0
        up, charts = Axis("Observed - predicted (ms)", limits=(-limit, limit)), []
        for stage, y in residuals.items():
            layers = [*self._named.dots(x[drawn], y[drawn], self._outliers[drawn]), *_band(x, y)]
            title = f"{stage}: RMS {np.sqrt(np.mean(tame[stage] ** 2)):,.1f} ms"
            charts.append(Chart(self._across, up, layers, title))
        caption = "Separations are those of the new places."
        caption += " Each RMS is without the outliers." * bool(self._outliers.any())
        title = f"Residuals of the {self.kind}"
        return Panel("residuals", title, charts, 2, caption=caption + self._thinning)

    @cached_property
    def _drawn(self) -> Ints:
        """Among its rows."""
        return spaced(len(self.rows), _MOST_DRAWN)

    @property
    def _thinning(self) -> str:
        drawn, count = len(self._drawn), len(self.rows)
        return f" Of {count:,}, an even choice of {drawn:,} is drawn." * (drawn < count)

    @cached_property
    def _outliers(self) -> Bools:
        return outliers_of(self.stored.result)[self.rows]

    @cached_property
    def _separations(self) -> Floats:
        stored = self.stored
        steps = stored.after[stored.event[self.rows]] - stored.after[stored.partner[self.rows]]
        return np.linalg.norm(steps, axis=1) / 1000

    @cached_property
    def _across(self) -> Axis:
        """An event that was moved far away must not squeeze the rest."""
        reach = min(self._separations.max(), 1.5 * np.percentile(self._separations, 99))
        return Axis("Separation of the pair (km)", limits=(0, 1.04 * float(reach) or 1.0))

    @cached_property
    def _named(self) -> Arrivals:
        return Arrivals.of(self.stored, self.rows[self._drawn])


def _band(x: Floats, y: Floats) -> list[Lines]:
    """The 16th and 84th percentiles of y, in bins of x that hold equally many."""
    if (count := min(_BINS, len(x) // _FEWEST_IN_BIN)) < 2:
        return []
    bins = np.array_split(np.argsort(x), count)
    middles = [np.median(x[rows]) for rows in bins]
    ends = np.transpose([np.percentile(y[rows], [16, 84]) for rows in bins])
    paths = [np.column_stack([middles, end]) for end in ends]
    return [Lines(*broken(paths), BLACK, 1.1, label="Middle 68 %")]
