"""Panels of a report. Each draws into a Matplotlib (sub)figure that it is given."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import FigureBase

WIDTH = 10.0  # inches


@dataclass(frozen=True)
class Panel:
    title: str
    height: float  # inches
    draw: Callable[[FigureBase], None]
    caption: str = ""
