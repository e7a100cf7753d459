"""Where a volume is cut, and the panels of its slices."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from parinv.errors import InputError
from parinv.figures.charts import Chart, Panel, Step, sharing
from parinv.figures.sections import Shading, View
from parinv.frozen import frozen

# Adds to the slice in which an axis is at a position; the axis is None for a 2D section.
Decorator = Callable[[Chart, int | None, float], Chart]

_DEPTHS = (0.08, 0.3, 0.6)  # of the depth that is drawn
_MOST_STEPS = 25
_MOST_CELLS = 150_000  # in all the steps of one slider


@frozen
class Cuts:
    """at: the x and y where the two sections cross. depths: of the maps."""

    at: tuple[float, float]
    depths: Sequence[float]


def choose(view: View, shading: Shading, at: Sequence[float], depths: Sequence[float]) -> Cuts:
    """By default the sections cross where the resolved model differs most from a layered one."""
    mesh = view.mesh
    if any(depth >= mesh.axes[2][-1] for depth in depths):
        raise InputError(f"the model ends at a depth of {mesh.axes[2][-1]:.6g} m")
    depths = depths or [float(f"{part * view.depth:.2g}") for part in _DEPTHS]
    if len(at):
        (left, right), (front, back) = view.span(0), view.span(1)
        if len(at) != 2 or not (left <= at[0] <= right and front <= at[1] <= back):
            raise InputError(
                f"the sections cross at an x from {left:.9g} to {right:.9g} m and a y from "
                f"{front:.9g} to {back:.9g} m, not at {' '.join(f'{v:.9g}' for v in at)}"
            )
        return Cuts((at[0], at[1]), depths)
    foot = max(1, np.searchsorted(mesh.axes[2], view.depth))
    box = (*map(slice, view.first[:2], view.last[:2]), slice(view.first[2], foot))
    owner, scale = mesh.owner[box], shading.scale
    values = np.clip(shading.values, scale.low, scale.high)[owner]
    values = np.log(values) if scale.log else values
    weights = (owner >= 0) * (1 if shading.trust is None else shading.trust[owner])
    squares = weights * (values - np.median(values, axis=(0, 1))) ** 2
    scores = squares @ np.diff(mesh.axes[2])[box[2]]
    x, y = (
        (lines[1:] + lines[:-1])[part] / 2 for lines, part in zip(mesh.axes, box[:2], strict=False)
    )
    # The best section along x, and the strongest place in it; the middle, for a level model.
    scores += 1e-9 * (scores.max() + 1) / (1 + np.add.outer(abs(x - x.mean()), abs(y - y.mean())))
    row = scores.sum(axis=0).argmax()
    return Cuts((float(x[scores[:, row].argmax()]), float(y[row])), depths)


def fixed(
    view: View, cuts: Cuts, shading: Shading, key: str, title: str, decorated: Decorator
) -> list[Panel]:
    maps = [decorated(view.map(shading, depth), 2, depth) for depth in cuts.depths]
    sections = [decorated(view.section(shading, a, cuts.at[a]), a, cuts.at[a]) for a in (1, 0)]
    stretch = max(chart.exaggeration or 1 for chart in sections)
    sections = sharing([replace(chart, exaggeration=stretch) for chart in sections], "y")
    flat = min(chart.shape or 1 for chart in sections) < 0.25
    return [
        Panel(key, f"{title}: maps", maps, min(len(maps), 1 if (maps[0].shape or 1) < 0.3 else 3)),
        Panel(key, f"{title}: sections", sections, 1 if flat else 2),
    ]


def movable(
    view: View, cuts: Cuts, shading: Shading, title: str, decorated: Decorator
) -> list[Panel]:
    def panel(axis: int, start: float, heading: str) -> Panel:
        def chart(place: float) -> Chart:
            cut = view.map(shading, place) if axis == 2 else view.section(shading, axis, place)
            return decorated(cut, axis, place)

        lines, first = view.mesh.axes[axis], chart(start)
        low, high = (0, view.depth) if axis == 2 else view.span(axis)
        places = (lines[1:] + lines[:-1]) / 2
        held = np.searchsorted(lines, start, "right") - 1
        places = places[(places > low) & (places < high) & (np.arange(len(places)) != held)]
        most = int(np.clip(_MOST_CELLS // len(first.layers[0].x), 5, _MOST_STEPS))
        places = np.sort([start, *places[:: 1 + len(places) // most]])
        charts = [replace(chart(p), exaggeration=first.exaggeration) for p in places]
        if axis < 2:  # the ground differs between sections
            charts = sharing([replace(c, y=replace(c.y, limits=None)) for c in charts], "y")
        steps = [Step(each.title.partition(" = ")[2], [each]) for each in charts]
        name, opening = ("x", "y", "Depth")[axis], int(np.searchsorted(places, start))
        return Panel(
            "model", f"{title}: {heading}", [first], slider=name, steps=steps, start=opening
        )

    return [
        panel(2, cuts.depths[len(cuts.depths) // 2], "map"),
        panel(1, cuts.at[1], "section along x"),
        panel(0, cuts.at[0], "section along y"),
    ]
