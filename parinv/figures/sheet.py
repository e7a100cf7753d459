"""A document as one figure for print."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from parinv.figures.charts import Chart, Panel
from parinv.figures.document import Document
from parinv.figures.drawing import SIZE, draw_chart
from parinv.figures.layout import Frame, row_of
from parinv.files import replacing

WIDTH = 10.0  # inches
_MARGIN = 0.2
_COLUMNS = 170
_HINTING = 1.05  # letters fitted to pixels come out up to this much wider
_MOST_PIXELS = 2**15
# Letters stay text, so that a drawing program can change them.
_SETTINGS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "savefig.bbox": None}


def write_sheet(path: Path, document: Document, dpi: float) -> None:
    with matplotlib.rc_context(_SETTINGS):
        figure = sheet_of(document)
        with replacing(path) as draft:
            figure.savefig(draft, dpi=min(dpi, _MOST_PIXELS / figure.get_figheight()))


def sheet_of(document: Document, new: Callable[..., Figure] = Figure) -> Figure:
    sheet = _Sheet()
    sheet.write([document.title], 13, weight="bold")
    sheet.write([document.verdict], 10.5)
    sheet.write((f"Warning: {line}" for line in document.warnings), 9, ground="#fff4e0")
    sheet.write(["  \u00b7  ".join(f"{what}: {value}" for value, what in document.figures)], 9.5)
    for panel in document.leading:
        sheet.draw(panel)
    sheet.write((f"\u2022 {line}" for line in document.findings), 9, ground="#f5f5f5")
    for panel in document.panels:
        sheet.draw(panel)
    return sheet.figure(new)


class _Sheet:
    """Filled from the top. Its height is known, and it is drawn, only in the end."""

    def __init__(self) -> None:
        self._used = _MARGIN / 2
        self._parts: list[Callable[[Figure], object]] = []

    def write(self, texts: Iterable[str], size: float, ground: str = "", **style: Any) -> None:
        font = FontProperties(size=size, weight=style.get("weight", "normal"))
        lines = [line for text in texts for line in _wrapped(text, font)]
        step, pad = 1.4 * size / 72, 0.06 * bool(ground)
        if lines and ground:
            height = step * len(lines) + 2 * pad
            self._parts.append(partial(_shade, self._used, height, ground))
        for number, line in enumerate(lines):
            top = self._used + pad + step * (number + 0.75)
            self._parts.append(partial(_text, top, line, {"fontsize": size, **style}))
        self._used += (step * len(lines) + 2 * pad + 0.07) * bool(lines)

    def draw(self, panel: Panel) -> None:
        self._used += 0.08
        self.write([panel.title], 11, weight="bold")
        for first in range(0, len(panel.charts), panel.columns):
            charts = panel.charts[first : first + panel.columns]
            row = row_of(charts, panel.columns, WIDTH - _MARGIN, panel.height)
            foot = self._used + row.height - row.under
            for chart, frame, left in zip(charts, row.frames, row.lefts, strict=True):
                self._parts.append(partial(_chart, chart, frame, left + _MARGIN / 2, foot))
            self._used += row.height
        self.write([panel.caption], SIZE, color="0.35")

    def figure(self, new: Callable[..., Figure]) -> Figure:
        figure = new(figsize=(WIDTH, self._used + _MARGIN / 2), layout="none", facecolor="white")
        for part in self._parts:
            part(figure)
        return figure


def _text(foot: float, line: str, style: dict[str, Any], figure: Figure) -> None:
    figure.text(_MARGIN / WIDTH, 1 - foot / figure.get_figheight(), line, parse_math=False, **style)


def _shade(top: float, height: float, colour: str, figure: Figure) -> None:
    whole, side = figure.get_figheight(), _MARGIN / WIDTH / 2
    corner = side, 1 - (top + height) / whole
    figure.add_artist(Rectangle(corner, 1 - 2 * side, height / whole, color=colour, zorder=0))


def _chart(chart: Chart, frame: Frame, left: float, foot: float, figure: Figure) -> None:
    whole = figure.get_figheight()
    box = left / WIDTH, 1 - foot / whole, frame.width / WIDTH, frame.height / whole
    draw_chart(figure.add_axes(box), chart, frame)


def _wrapped(text: str, font: FontProperties) -> list[str]:
    """Lines that fit across the sheet, however wide their letters."""
    room = 72 * (WIDTH - 2 * _MARGIN) / _HINTING
    for columns in range(_COLUMNS, 0, -8):
        lines = textwrap.wrap(text, columns)
        sizes = (text_to_path.get_text_width_height_descent(line, font, False) for line in lines)
        if all(width <= room for width, _, _ in sizes):
            break
    return lines
