"""A chart on Matplotlib's axes."""

from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import Bbox, ScaledTranslation

from parinv.figures import outliers
from parinv.figures.charts import (
    IN_VIEW,
    Axis,
    Bars,
    Cells,
    Chart,
    Dots,
    Ellipses,
    Image,
    Lines,
    Outliers,
    Scale,
    Words,
)
from parinv.figures.colours import PALEST, log_ticks, number
from parinv.figures.layout import BAR_BELOW, LETTER, UNDER, Frame

SIZE = 8.5  # points
_AS_WRITTEN: dict[str, Any] = {"parse_math": False}  # a dollar sign starts no formula
_MOST_VECTORS = 30_000  # more marks than this are an image in a PDF or SVG
_BAR = 0.13  # inches across
_FILLED = 0.95  # of its room, by an ellipse


def draw_chart(axes: Axes, chart: Chart, frame: Frame | None = None) -> None:
    """frame: where the colour bar and legend go; by default, as suits the size of the axes."""
    if frame is None:
        width, height = np.array(axes.bbox.size) / axes.figure.dpi
        frame = Frame.of(chart, width, height)
    for name, limits, length in zip("xy", chart.limits, (frame.width, frame.height), strict=True):
        axis = getattr(chart, name)
        axes.set(**{f"{name}scale": "log" if axis.log else "linear"})
        axes.set(**{f"{name}lim": limits[::-1] if axis.inverted else limits})
        _rule(getattr(axes, f"{name}axis"), axis, limits, length)
    if chart.exaggeration is not None:
        axes.set_aspect(chart.exaggeration)
    for order, layer in enumerate(chart.layers):
        if not isinstance(layer, Words):
            _draw(layer, axes, chart, 1 + order / len(chart.layers))
    _write(axes, chart, frame)
    if chart.heading:
        axes.set_title(chart.heading, fontsize=SIZE + 0.5, pad=6, **_AS_WRITTEN)
    if chart.scale is not None and frame.bar:
        _colour_bar(axes, chart.scale, frame)
    if chart.legend:
        _legend(axes, chart, frame)


def _rule(ruler: Ruler, axis: Axis, limits: tuple[float, float], inches: float) -> None:
    ruler.set_label_text(axis.label, fontsize=SIZE, **_AS_WRITTEN)
    ruler.set_tick_params(labelsize=SIZE, length=3, pad=2)
    ruler.set_minor_locator(NullLocator())
    across = ruler.axis_name == "x"  # type: ignore[attr-defined]
    if len(axis.names):
        room = LETTER * (max(map(len, axis.names)) + 1.5) if across else 0.16
        places = np.arange(0, len(axis.names), int(np.ceil(len(axis.names) * room / inches)))
        ruler.set_ticks(places, [axis.names[n] for n in places], **_AS_WRITTEN)
        return
    room = max(0.7, LETTER * (len(f"{max(map(abs, limits)):.0f}") + 4)) if across else 0.35
    most = int(np.clip(inches / room, 2, 9))
    if axis.log:
        ruler.set_ticks(log_ticks(*limits, most + 1))
    else:
        ruler.set_major_locator(
            MaxNLocator(most, steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=2 - axis.whole)
        )
    ruler.set_major_formatter(lambda value, _: number(value, limits, axis.log))


def _mappable(scale: Scale) -> ScalarMappable:
    norm = (LogNorm if scale.log else Normalize)(scale.low, scale.high)
    return ScalarMappable(norm, colormaps[scale.colours])


def _colours(values: Any, scale: Scale | None) -> Any:
    assert scale is not None
    return _mappable(scale).to_rgba(np.ma.masked_invalid(np.clip(values, scale.low, scale.high)))


def _colour_bar(axes: Axes, scale: Scale, frame: Frame) -> None:
    """Of a fixed thickness, and long enough to read whatever the shape of the axes."""
    below = frame.bar == "below"

    def place(bar: object, renderer: Any) -> Bbox:
        x0, y0, x1, y1 = np.array(axes.bbox.extents) / (dpi := axes.figure.dpi)
        if below:
            box = (x0 + x1 - frame.bar_length) / 2, y0 - UNDER - _BAR, frame.bar_length, _BAR
        else:
            box = x1 + 0.14, (y0 + y1 - frame.bar_length) / 2, _BAR, frame.bar_length
        pixels = Bbox.from_bounds(*(dpi * side for side in box))
        return pixels.transformed(axes.figure.transSubfigure.inverted())

    inset = axes.inset_axes((0, 0, 1, 1))
    inset.set_axes_locator(place)
    direction = "horizontal" if below else "vertical"
    bar = axes.figure.colorbar(_mappable(scale), cax=inset, orientation=direction)
    bar.outline.set_linewidth(0.5)
    ruler = inset.xaxis if below else inset.yaxis
    _rule(ruler, Axis(scale.label, scale.log), (scale.low, scale.high), 1.25 * frame.bar_length)


def _legend(axes: Axes, chart: Chart, frame: Frame) -> None:
    """Under the chart, where it hides nothing."""
    keys: list[Any] = []
    for label, layer in chart.legend.items():
        if isinstance(layer, Lines):
            keys.append(Line2D([], [], color=layer.colour, ls=layer.style, lw=max(layer.width, 1)))
        elif isinstance(layer, Dots):
            colours = {"mfc": layer.colour, "mec": layer.edge or layer.colour}
            keys.append(Line2D([], [], ls="", marker=layer.marker, ms=5, **colours))  # type: ignore[arg-type]
        elif isinstance(layer, Outliers):
            marker = "o" if label == IN_VIEW else "^"
            keys.append(Line2D([], [], ls="", marker=marker, mfc="none", mec=outliers.COLOUR))
        else:
            keys.append(Patch(facecolor=layer.colour or "white", edgecolor="0.3", lw=0.5))
    drop = UNDER - 0.06 + BAR_BELOW * (frame.bar == "below" or frame.bar_in_row)
    legend = axes.legend(
        keys,
        list(chart.legend),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=axes.transAxes + ScaledTranslation(0, -drop, axes.figure.dpi_scale_trans),
        ncols=frame.legend_columns,
        frameon=False,
        fontsize=SIZE,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=1.5,
        handletextpad=0.5,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


@singledispatch
def _draw(layer: object, axes: Axes, chart: Chart, order: float) -> None:
    raise TypeError(f"no layer: {layer!r}")


@_draw.register
def _(dots: Dots, axes: Axes, chart: Chart, order: float) -> None:
    x, y = np.asarray(dots.x, float), np.asarray(dots.y, float)
    if dots.errors is not None:
        low = np.maximum(y - dots.errors, chart.limits[1][0])
        axes.vlines(x, low, y + dots.errors, dots.colour, lw=0.6, alpha=0.6, zorder=order)
    colours = dots.colour if dots.values is None else _colours(dots.values, chart.scale)
    stroke: dict[str, Any] = {"linewidths": 1.0}
    if dots.marker != "x":
        stroke = {"edgecolors": dots.edge or "none", "linewidths": min(0.6, dots.size / 6)}
    many = len(x) > _MOST_VECTORS
    axes.scatter(
        x, y, dots.size**2, color=colours, marker=dots.marker, zorder=order, rasterized=many
    ).set(**stroke)


@_draw.register
def _(lines: Lines, axes: Axes, chart: Chart, order: float) -> None:
    style = {"color": lines.colour, "lw": lines.width, "ls": lines.style, "alpha": lines.opacity}
    axes.add_line(Line2D(lines.x, lines.y, label=lines.label, zorder=order, **style))  # type: ignore[arg-type]


@_draw.register
def _(bars: Bars, axes: Axes, chart: Chart, order: float) -> None:
    x = np.add.outer(bars.x, np.array([-1, -1, 1, 1]) * bars.width / 2)
    y = np.reshape(bars.base, (-1, 1)) + np.outer(bars.y, [0, 1, 1, 0])
    y = np.maximum(y, chart.limits[1][0])
    _draw(Cells(np.stack([x, y], axis=2), bars.y, colour=bars.colour), axes, chart, order)


@_draw.register
def _(cells: Cells, axes: Axes, chart: Chart, order: float) -> None:
    shown = ~np.isnan(cells.values)
    colours: Any = cells.colour or _colours(cells.values[shown], chart.scale)[:, :3]
    if cells.trust is not None and not cells.colour:
        colours = 1 - (1 - colours) * (PALEST + (1 - PALEST) * cells.trust[shown, None])
    # An edge of the cell's own colour closes the seams that viewers leave between polygons.
    drawn = PolyCollection(
        cells.outlines[shown],
        facecolors=colours,
        edgecolors=cells.edge or colours,
        linewidths=0.6 if cells.edge else 0.3,
        zorder=order,
        rasterized=len(shown) > _MOST_VECTORS,
    )
    axes.add_collection(drawn, autolim=False)


@_draw.register
def _(ellipses: Ellipses, axes: Axes, chart: Chart, order: float) -> None:
    width, height = np.array(axes.bbox.size) / axes.figure.dpi
    lengths = np.full(len(ellipses.x), _FILLED * min(ellipses.wide * width, ellipses.high * height))
    drawn = EllipseCollection(
        lengths * ellipses.ratios,
        lengths,
        -ellipses.azimuths,
        units="inches",
        offsets=np.column_stack([ellipses.x, ellipses.y]),
        offset_transform=axes.transData,
        facecolors=_colours(ellipses.values, chart.scale),
        edgecolors="0.2",
        linewidths=0.5,
        zorder=order,
    )
    axes.add_collection(drawn, autolim=False)


@_draw.register
def _(image: Image, axes: Axes, chart: Chart, order: float) -> None:
    axes.imshow(
        _colours(image.values, chart.scale),
        extent=(image.x[0], image.x[1], image.y[0], image.y[1]),
        origin="lower",
        aspect=axes.get_aspect(),
        interpolation="nearest",
        zorder=order,
    )


@_draw.register
def _(rings: Outliers, axes: Axes, chart: Chart, order: float) -> None:
    x, y, markers = outliers.placed(rings, chart)
    size = outliers.ring_size(len(x))
    for marker in np.unique(markers):
        axes.scatter(
            x[markers == marker],
            y[markers == marker],
            size**2,
            marker=str(marker),
            facecolors="none",
            edgecolors=outliers.COLOUR,
            linewidths=size / 6,
            path_effects=[withStroke(linewidth=size / 3.2, foreground="white")],
            clip_on=False,
            in_layout=False,
            zorder=4,
        )


def _write(axes: Axes, chart: Chart, frame: Frame) -> None:
    """The words and names that are in view, and clear of those of later layers."""
    taken, size = np.empty((0, 3)), (frame.width, frame.height)
    for layer in reversed(chart.layers):
        if isinstance(layer, Words):
            texts, rise, centred = layer.texts, 0.0, layer.centred
        elif isinstance(layer, Dots) and layer.named:
            texts, rise, centred = layer.names, (layer.size / 2 + 5) / 72, True
        else:
            continue
        parts = (axes.transScale + axes.transLimits).transform(np.column_stack([layer.x, layer.y]))
        for n in np.flatnonzero((np.abs(parts - 0.5) <= 0.5).all(axis=1)):
            text, at = str(texts[n]), parts[n] * size
            half = LETTER * 0.9 * (len(text) + 1) / 2
            x = np.clip(at[0] + half * (not centred), half, frame.width - half)
            y = at[1] + (rise if at[1] + rise < frame.height else -rise)
            if ((abs(taken[:, 0] - x) < taken[:, 2] + half) & (abs(taken[:, 1] - y) < 0.13)).any():
                continue
            taken = np.vstack([taken, (x, y, half)])
            axes.annotate(
                text,
                (layer.x[n], layer.y[n]),
                72 * ([x, y] - at),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=SIZE - 1,
                zorder=5,
                in_layout=False,
                **_AS_WRITTEN,
                # A halo would turn the letters into paths, so they lie on a box.
                bbox={"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.7},
            )
