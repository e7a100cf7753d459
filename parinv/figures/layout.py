"""How much room a chart and its labels need on paper, in inches."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from parinv.figures.charts import Chart
from parinv.figures.colours import number
from parinv.frozen import frozen

LETTER = 0.073  # the width of a digit
UNDER = 0.5  # for the numbers and label of the x axis
BAR_BELOW, _BAR_BESIDE = 0.56, 0.95
_TALLEST = 5.5
_LABEL = 1.0  # the length of a y axis's label, which may exceed that of the axis
_LEGEND_ROW = 0.185


@frozen
class Frame:
    """The size of a chart's axes, and where its colour bar is, if it has one of its own.

    bar_in_row: a neighbour has its bar below, and the legends stand level under that.
    """

    width: float
    height: float
    bar: Literal["", "beside", "below"]
    bar_length: float
    legend_columns: int
    bar_in_row: bool = False

    @classmethod
    def of(cls, chart: Chart, width: float, height: float, below: bool = False) -> "Frame":
        """Within axes of this size. Beside a flat section, a bar would be too short to read."""
        room = max(width, 2.4)
        if (shape := chart.shape) is not None:
            width, height = min(width, height / shape), min(height, width * shape)
        columns = max(
            1, int((room + 0.5) / (LETTER * max(map(len, chart.legend), default=1) + 0.4))
        )
        if chart.scale is None:
            return cls(width, height, "", 0, columns)
        if below or height < 1.7:
            return cls(width, height, "below", min(max(width, 1.8), 4.5), columns)
        return cls(width, height, "beside", min(height, 3.5), columns)


@frozen
class Row:
    """Charts side by side: the left edge of each, and the room over and under the axes."""

    frames: Sequence[Frame]
    lefts: Sequence[float]
    over: float
    under: float

    @property
    def height(self) -> float:
        return self.over + max(frame.height for frame in self.frames) + self.under


def row_of(charts: Sequence[Chart], columns: int, width: float, height: float) -> Row:
    slot, left = width / columns, max(map(_left_margin, charts))
    frames, lefts, narrow = [], [], slot < 4.5
    for place, chart in enumerate(charts):
        tallest = height if chart.shape is None else min(_TALLEST, max(height, slot))
        room = slot - left - 0.2
        frame = Frame.of(chart, room - _BAR_BESIDE + 0.2, tallest, narrow)
        if frame.bar != "beside":
            frame = Frame.of(chart, room, tallest, below=True)
        else:
            room -= _BAR_BESIDE - 0.2
        frames.append(frame)
        lefts.append((place + (columns - len(charts)) / 2) * slot + left + (room - frame.width) / 2)
    if len({chart.scale for chart in charts}) == 1 and frames[0].bar == "below":
        middle = (len(frames) - 1) // 2
        frames = [f if n == middle else replace(f, bar="") for n, f in enumerate(frames)]
    below = any(frame.bar == "below" for frame in frames)
    frames = [replace(frame, bar_in_row=below) for frame in frames]
    rows = (
        math.ceil(len(c.legend) / f.legend_columns) for c, f in zip(charts, frames, strict=True)
    )
    over = 0.14 + 0.16 * any(chart.heading for chart in charts)
    over = max(over, (_LABEL - max(frame.height for frame in frames)) / 2)
    return Row(frames, lefts, over, UNDER + BAR_BELOW * below + _LEGEND_ROW * max(rows))


def _left_margin(chart: Chart) -> float:
    low, high = limits = chart.limits[1]
    if len(chart.y.names):
        letters = max(map(len, chart.y.names))
    elif chart.y.log:
        letters = max(len(number(10 ** round(math.log10(end)), limits, True)) for end in limits)
    else:
        digits = 0.7 - math.floor(math.log10(high - low))
        letters = max(len(number(round(end, math.ceil(digits)), limits)) for end in limits)
    return 0.32 + 0.14 * chart.y.label.count("\n") + LETTER * max(letters + 1, 4)
