"""The sensors in plan and in section, on the ground that the mesh will use."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.charts import (
    GREY,
    PALETTE,
    Axis,
    Chart,
    Dots,
    Layer,
    Limits,
    Lines,
    Panel,
    broken,
)
from parinv.figures.plots import spaced
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh

EXCLUDED, MISPLACED, REMOTE, UNUSED = "Excluded", "Misplaced", "Remote", "Unused"
_COLOURS = {UNUSED: GREY, REMOTE: PALETTE[2], EXCLUDED: PALETTE[1], MISPLACED: PALETTE[6]}
_EARTH = "#8c6d46"
_BEYOND = " (far off)"
_NEAR = 0.3  # of the survey's size: a sensor that is left out may widen the view by so much
_FLATTEST, _UPRIGHT = 1 / 6, 0.5  # height over width, of a chart
_MAPPED = 1e5  # metres from the origin, which no local grid reaches


@frozen(eq=False)
class Places:
    """kind: such as "Electrode". plan: (n, 2) on the map, and model: (n, d) in the model's frame.

    states: one of this module's, or "" for a sensor that is used.
    named: whether labels are drawn, besides being read out.
    """

    kind: str
    labels: Floats
    plan: Floats
    model: Floats
    states: Floats
    marker: Literal["o", "v", "^", "*"] = "o"
    colour: str = PALETTE[0]
    named: bool = True

    def taking(self, rows: Ints | Bools) -> "Places":
        names = ("labels", "plan", "model", "states")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


def in_model(points: Floats, placed: Bools, sensors: Floats) -> Floats:
    """All `points` (n, 3) in the model's frame, in which those `placed` are the `sensors`."""
    middle, centre = points[placed, :2].mean(axis=0), sensors[:, :-1].mean(axis=0)
    found = points.copy()
    if sensors.shape[1] == 2:
        along = np.linalg.lstsq(points[placed, :2] - middle, sensors[:, 0] - centre, rcond=1e-4)[0]
        found = np.column_stack([(points[:, :2] - middle) @ along + centre, points[:, 2]])
    found[placed] = sensors
    return found


def states_of(count: int, *marked: tuple[str, Bools]) -> Floats:
    """The first that applies to each sensor."""
    states = np.full(count, "", object)
    for state, chosen in reversed(marked):
        states[chosen] = state
    return states


def place_panel(
    kinds: Sequence[Places],
    mesh: Mesh | None,
    compass: tuple[str, str] | None = None,
    caption: str = "",
) -> Panel:
    """compass: what the axes of the plan are called, if not by the size of their numbers."""
    used = np.vstack([places.plan[places.states == ""] for places in kinds])
    unit = (1000.0, "km") if np.ptp(used, axis=0).max() > 8000 else (1.0, "m")
    if compass is None:
        compass = (
            ("Easting", "Northing") if np.abs(used).min(axis=0).max() > _MAPPED else ("x", "y")
        )
    section = _section(kinds, mesh, unit)
    upright = (section.shape or 0) > _UPRIGHT
    plan = _plan(kinds, compass, unit, 1.4 if upright else 0.75)
    charts, columns = [plan, section], 1 + (upright and (plan.shape or 0) > _UPRIGHT)
    text = "The plan has the sensors where their file puts them, and the section as the model does."
    dots = [layer for chart in charts for layer in chart.layers if isinstance(layer, Dots)]
    if any(name.endswith(_BEYOND) for layer in dots for name in layer.names):
        text += " One that is far off is drawn on the edge."
    return Panel("layout", "The sensors", charts, columns, 3.6, f"{text} {caption}".strip())


def _plan(
    kinds: Sequence[Places], compass: tuple[str, str], unit: tuple[float, str], tallest: float
) -> Chart:
    def points(places: Places) -> Floats:
        return places.plan / unit[0]

    low, high = _box(kinds, points)
    width, height = high - low
    spare = np.maximum([height / tallest - width, 0.75 * _FLATTEST * width - height], 0) / 2
    limits = _padded(low - spare, high + spare)
    across, up = (Axis(f"{n} ({unit[1]})", limits=v) for n, v in zip(compass, limits, strict=True))
    # Of the sensors in one hole, the top one should give its name.
    kinds = [
        places.taking(np.argsort(-places.model[:, -1], kind="stable"))
        if len(np.unique(places.plan, axis=0)) < len(places.plan)
        else places
        for places in kinds
    ]
    return Chart(across, up, _marks(kinds, points, limits, unit), "Plan", exaggeration=1)


def _section(kinds: Sequence[Places], mesh: Mesh | None, unit: tuple[float, str]) -> Chart:
    used = np.vstack([places.model[places.states == ""] for places in kinds])
    along = int(np.ptp(used[:, :-1], axis=0).argmax())

    def points(places: Places) -> Floats:
        return places.model[:, [along, -1]] / unit[0]

    def ground(ends: Limits) -> list[Lines]:
        return [] if mesh is None else _ground(mesh, used, along, ends, unit[0])

    kinds = [places.taking(places.states != REMOTE) for places in kinds]
    low, high = _box(kinds, points)
    heights = np.concatenate([[low[1], high[1]], *(lines.y for lines in ground((low[0], high[0])))])
    low[1], high[1] = np.nanmin(heights), np.nanmax(heights)
    width, relief = high - low
    stretch = max(n for n in (1, 2, 5, 10) if n == 1 or 0 < n * relief < 1.3 * _FLATTEST * width)
    spare = np.maximum([0.7 * relief - width, _FLATTEST * width / stretch - relief], 0) / 2
    limits = _padded(low - spare, high + spare)
    name = "Distance" if used.shape[1] == 2 else "xy"[along]
    return Chart(
        Axis(f"{name} ({unit[1]})", limits=limits[0]),
        Axis(f"Elevation ({unit[1]})", limits=limits[1]),
        [*ground(limits[0]), *_marks(kinds, points, limits, unit)],
        "Section",
        exaggeration=stretch,
        stretches=True,
    )


def _ground(mesh: Mesh, used: Floats, along: int, ends: Limits, unit: float) -> list[Lines]:
    """The mesh's top, and under water the bed too; in a volume, several lines of it."""
    if mesh.dimension != used.shape[1]:
        return []
    nodes = mesh.axes[along]
    low, high = np.clip(np.array(ends) * unit, nodes[0], nodes[-1])
    x = np.r_[low, nodes[(nodes > low) & (nodes < high)], high]
    lines = x[None, :, None]
    if mesh.dimension == 3:
        others = np.unique(used[:, 1 - along])
        lines = np.stack(np.meshgrid(x, others[spaced(len(others), 9)]), axis=-1)
        lines = lines[..., ::-1] if along else lines

    def surface(level: int) -> tuple[Floats, Floats]:
        lowered = replace(mesh, elevation=mesh.elevation[..., level:])
        return broken([np.column_stack([x, lowered.top(line)]) / unit for line in lines])

    bed = int(np.searchsorted(mesh.axes[-1], 0))  # water has negative nominal depths
    found = [Lines(*surface(bed), _EARTH, 1.4 if len(lines) == 1 else 0.7, label="Ground")]
    return [Lines(*surface(0), PALETTE[4], label="Water"), *found] if bed else found


def _box(kinds: Sequence[Places], points: Callable[[Places], Floats]) -> tuple[Floats, Floats]:
    """Around the sensors that are used, and those near them."""
    every = np.vstack([points(places) for places in kinds])
    used = every[np.concatenate([places.states == "" for places in kinds])]
    low, high = used.min(axis=0), used.max(axis=0)
    reach = _NEAR * (high - low).max()
    near = every[((every >= low - reach) & (every <= high + reach)).all(axis=1)]
    return (near.min(axis=0), near.max(axis=0)) if reach else (low - 1, high + 1)


def _padded(low: Floats, high: Floats) -> list[Limits]:
    """With room for the labels above the marks."""
    spare = np.array([0.05, 0.2 if high[1] - low[1] < 0.4 * (high[0] - low[0]) else 0.07])
    spare = spare * (high - low)
    return list(zip((low - spare).tolist(), (high + spare).tolist(), strict=True))


def _marks(
    kinds: Sequence[Places],
    points: Callable[[Places], Floats],
    limits: Sequence[Limits],
    unit: tuple[float, str],
) -> list[Layer]:
    low, high = np.transpose(limits)
    inset, layers = [0.03, 0.05] * (high - low), list[Layer]()
    for state in ("", *_COLOURS):
        for every in kinds:
            places = every.taking((every.states == state) & np.isfinite(points(every)).all(axis=1))
            if not len(true := points(places)):
                continue
            drawn = true.clip(low + inset, high - inset)
            beyond = (drawn != true).any(axis=1)
            readout = {}
            if beyond.any():
                readout["Really at"] = [f"{x:.8g}, {y:.8g} {unit[1]}" for x, y in true]
            faulty = state in (EXCLUDED, MISPLACED)
            size = float(np.clip(50 / np.sqrt(len(every.labels)), 2.5, 5.5))
            marks = Dots(
                drawn[:, 0],
                drawn[:, 1],
                _COLOURS.get(state, places.colour),
                marker="x" if faulty else places.marker,
                size=8 if faulty else size * (2 if places.marker == "*" else 1),
                label=f"{state} {places.kind.lower()}" if state else places.kind,
                names=[
                    f"{n}{_BEYOND * bool(b)}" for n, b in zip(places.labels, beyond, strict=True)
                ],
                named=places.named,
                readout=readout,
            )
            layers.append(marks)
    return layers
