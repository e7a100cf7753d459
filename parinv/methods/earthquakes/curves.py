"""Picks drawn against distance, with a colour for each phase."""

from dataclasses import dataclass

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import PALETTE, Dots, Layer, Readout
from parinv.figures.plots import rings, taken, thinned
from parinv.methods.earthquakes.survey import PHASES

DISTANCE = "Hypocentral distance (km)"
_MOST_DRAWN = 10_000


@dataclass(frozen=True, eq=False)
class Arrivals:
    """By pick. numbers: in the file, from 0. events, stations, phases: their names."""

    numbers: Ints
    events: Floats
    stations: Floats
    phases: Floats

    @property
    def readout(self) -> Readout:
        return {"Reading": self.numbers + 1, "Event": self.events, "Station": self.stations}

    def thinned(self) -> tuple[Bools, str]:
        rows, sentence = thinned(self.events, "event", _MOST_DRAWN)
        return np.isin(np.arange(len(self.events)), rows), sentence

    def dots(self, x: Floats, y: Floats, outliers: Bools | None = None) -> list[Layer]:
        drawn, layers = self.thinned()[0], list[Layer]()
        outliers = np.zeros(len(x), bool) if outliers is None else outliers
        size = 3.5 if len(x) < 1000 else 2.0
        for phase, colour in zip(PHASES, PALETTE, strict=False):
            if (rows := drawn & ~outliers & (self.phases == phase)).any():
                readout = taken(self.readout, rows)
                layers.append(
                    Dots(x[rows], y[rows], colour, size=size, label=phase, readout=readout)
                )
        # Under the dots, or a crowd of rings would hide them.
        return [*rings(x, y, drawn & outliers, self.readout), *layers]
