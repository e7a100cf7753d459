"""The readings that a run would drop: where they lie, why, and their list."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.figures.charts import PALETTE, Cells, Chart, Dots, Layer, Panel, Readout
from parinv.figures.document import Table
from parinv.figures.plots import MOST_DRAWN, Plot, taken, thinned
from parinv.frozen import frozen

_USED = "#d9d9d9"
_MARKERS: tuple[Literal["o", "s", "^", "v"], ...] = ("o", "s", "^", "v")
_MOST_LISTED = 2000


@frozen(eq=False)
class DroppedPanel(Panel):
    """table: of the readings that it marks."""

    table: Table = field(default_factory=lambda: Table(""))


@frozen(eq=False)
class Dropped:
    """reasons: for each of the file's readings, or "" if it is used. columns: what names them.

    counting: a sentence, if a reading counts as more than one datum.
    """

    reasons: Floats
    columns: Readout
    counting: str = ""

    @property
    def used(self) -> Bools:
        return np.asarray(self.reasons == "")

    @cached_property
    def counts(self) -> dict[str, int]:
        """The most common first."""
        return dict(Counter(self.reasons[~self.used].tolist()).most_common())

    def chart(self, plot: Plot, here: Bools | bool = True, title: str = "") -> Chart:
        """The readings `here`, on a plot of all: those used in grey, and the others marked."""
        used = np.flatnonzero(self.used & here)
        grey = plot.taking(used[thinned(plot.x[used] if plot.upright else plot.y[used], "")[0]])
        layers, reach = list[Layer](), [Dots(plot.x, plot.y)]
        if count := len(grey.x):
            reach.append(Dots(grey.outlines[..., 0], grey.outlines[..., 1]))
            layers.append(Cells(grey.outlines, np.zeros(count), colour=_USED, label="Used"))
        # Tiles reach the frame, which would cut the outermost marks in half.
        loose = Chart(plot.across, plot.up, reach).limits
        across, up = (
            replace(a, limits=v) for a, v in zip((plot.across, plot.up), loose, strict=True)
        )
        return Chart(across, up, [*layers, *self.marks(plot.x, plot.y, here)], title)

    def marks(self, x: Floats, y: Floats, here: Bools | bool = True) -> list[Layer]:
        """Those of the readings `here` that are dropped, with a sign for each reason."""
        layers: list[Layer] = []
        for number, (reason, count) in enumerate(self.counts.items()):
            if not len(rows := np.flatnonzero((self.reasons == reason) & here)):
                continue
            label, rows = (
                f"{reason[0].upper()}{reason[1:]} ({len(rows)})",
                rows[thinned(rows, "")[0]],
            )
            marks = Dots(
                x[rows],
                y[rows],
                PALETTE[number % len(PALETTE)],
                marker=_MARKERS[number % len(_MARKERS)],
                size=float(np.clip(90 / np.sqrt(count), 2, 5.5)),
                label=label,
                readout=taken(self.columns, rows),
            )
            layers.append(marks)
        return layers

    def panels(self, charts: Sequence[Chart], caption: str = "", of: str = "") -> list[Panel]:
        """None if nothing is dropped. of: what of a reading is dropped, if not all of it."""
        if not self.counts:
            return []
        if max(self.used.sum(), *self.counts.values()) > MOST_DRAWN:
            caption += f" Of each kind, no more than about {MOST_DRAWN} are drawn."
        caption, columns = f"{caption} {self.counting}".strip(), min(len(charts), 2)
        key, title, table = "dropped", "What a run would drop", self._table()
        if of:
            key, title = f"{of.lower()}_{key}", f"{title} of the {of}"
            table = replace(table, title=f"The readings whose {of} is dropped")
        return [DroppedPanel(key, title, charts, columns, 3.0, caption, table=table)]

    def _table(self) -> Table:
        """Rare reasons first, since those are the ones to look into."""
        rows = np.concatenate([np.flatnonzero(self.reasons == r) for r in reversed(self.counts)])
        shown = rows[:_MOST_LISTED]
        columns = [map(_cell, values.tolist()) for values in taken(self.columns, shown).values()]
        notes = [f"These are the first {len(shown)} of {len(rows)}."] * (len(shown) < len(rows))
        listed = list(zip(*columns, self.reasons[shown], strict=True))
        headings = [*self.columns, "Reason"]
        return Table("The dropped readings", listed, headings, notes, folded=len(rows) > 20)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "none" if np.isnan(value) else f"{value:.5g}"
    return str(value)
