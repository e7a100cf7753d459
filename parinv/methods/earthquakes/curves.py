"""Picks and differences as dots, with a colour for each phase."""

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import IN_VIEW, PALETTE, Axis, Chart, Dots, Layer, Readout
from parinv.figures.misfits import MISFIT, scale_of_misfits
from parinv.figures.outliers import COLOUR
from parinv.figures.plots import rings, taken
from parinv.frozen import frozen
from parinv.methods.earthquakes.stored import Stored
from parinv.methods.earthquakes.survey import PHASES

DISTANCE = "Hypocentral distance (km)"
MOST_DRAWN = 10_000
_CROWD = 300  # outliers


@frozen(eq=False)
class Arrivals:
    """By datum. numbers: in the file, from 0. events, stations, phases: their names.

    partners: the names of the second events, if they are differences.
    """

    numbers: Ints
    events: Floats
    stations: Floats
    phases: Floats
    partners: Floats | None = None

    @classmethod
    def of(cls, stored: Stored, rows: Ints) -> "Arrivals":
        """These rows of a store's data, which are all picks or all differences."""
        names, partners = stored.event_names, stored.partner[rows]
        return cls(
            stored.result.data.reading.values[rows],
            names[stored.event[rows]],
            stored.station_names[stored.station[rows]],
            stored.phases[rows],
            names[partners] if (partners >= 0).all() else None,
        )

    @property
    def readout(self) -> Readout:
        second = {} if self.partners is None else {"Partner": self.partners}
        numbers = self.numbers + 1
        return {"Reading": numbers, "Event": self.events, **second, "Station": self.stations}

    def dots(self, x: Floats, y: Floats, outliers: Bools | None = None) -> list[Layer]:
        outliers = np.zeros(len(x), bool) if outliers is None else outliers
        size, layers = 3.5 if len(x) < 1000 else 2.0, list[Layer]()
        for phase, colour in zip(PHASES, PALETTE, strict=False):
            if (rows := ~outliers & (self.phases == phase)).any():
                readout = taken(self.readout, rows)
                layers.append(
                    Dots(x[rows], y[rows], colour, size=size, label=phase, readout=readout)
                )
        return [*_marks(x, y, outliers, self.readout), *layers]

    def misfit_chart(self, distances: Floats, misfit: Floats, outliers: Bools) -> Chart:
        readout, kept = {**self.readout, "Phase": self.phases}, ~outliers
        x, y = distances[kept], misfit[kept]
        dots = Dots(x, y, values=y, edge="#b0b0b0", readout=taken(readout, kept))
        layers: list[Layer] = [*_marks(distances, misfit, outliers, readout), dots]
        scale = scale_of_misfits(misfit, outliers)
        return Chart(Axis(DISTANCE), Axis(MISFIT), layers, "Misfit", scale)


def _marks(x: Floats, y: Floats, outliers: Bools, readout: Readout) -> list[Layer]:
    """Of the outliers. A crowd of rings would hide the other data, so those among them are dots."""
    if outliers.sum() <= _CROWD or outliers.all():
        return [*rings(x, y, outliers, readout)]
    among = outliers & (y >= y[~outliers].min()) & (y <= y[~outliers].max())
    dots = Dots(x[among], y[among], COLOUR, size=1.5, label=IN_VIEW, readout=taken(readout, among))
    return [dots, *rings(x, y, outliers & ~among, readout)]
