"""Words on a figure, where nothing wraps by itself and dollar signs would start a formula."""

import textwrap
from collections.abc import Iterable

from matplotlib.axis import Axis
from matplotlib.figure import FigureBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from parinv.figures import WIDTH, Panel

_COLUMNS = 135
_MARGIN = 0.02  # of the width
_HINTING = 1.05  # letters fitted to pixels come out up to this much wider
_SIZE = 9  # points
_LINE = 0.17  # inches


def verbatim(figure: FigureBase) -> None:
    """Has all texts drawn as they are written, but for the numbers along axes, such as 10^2."""
    axes = figure.findobj(Axis)
    numbers = {text for axis in axes for text in axis.findobj(Text) if text is not axis.label}
    for text in set(figure.findobj(Text)) - numbers:
        text.set_parse_math(False)


def wrapped(text: str, size: float, indent: str = "") -> list[str]:
    """Lines that fit across a figure in a font of `size` points, however wide their letters."""
    font, room = FontProperties(size=size), 72 * WIDTH * (1 - 2 * _MARGIN) / _HINTING
    for columns in range(_COLUMNS, 0, -5):
        lines = textwrap.wrap(text, columns, subsequent_indent=indent)
        sizes = (text_to_path.get_text_width_height_descent(line, font, False) for line in lines)
        if all(width <= room for width, _, _ in sizes):
            break
    return lines


def text_panels(title: str, sentences: Iterable[str], colour: str) -> list[Panel]:
    """A list on a ground of this colour; no panel if it is empty."""
    lines = [line for text in sentences for line in wrapped(f"\u2022 {text}", _SIZE, "   ")]

    def draw(figure: FigureBase) -> None:
        figure.set_facecolor(colour)
        top = len(lines) / (len(lines) + 0.3 / _LINE)  # under the panel's title
        figure.text(_MARGIN, top, "\n".join(lines), va="top", fontsize=_SIZE)

    return [Panel(title, _LINE * len(lines) + 0.05, draw)] if lines else []
