"""The model space: a crust in cells over a mantle and a Moho on a map, and the start model."""

import math
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.methods.earthquakes.deviations import (
    delay_deviation,
    place_deviation,
    relative_deviations,
)
from parinv.methods.earthquakes.ground import Ground
from parinv.methods.earthquakes.layers import MANTLE, mean_slowness
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.settings import EarthquakeSettings
from parinv.methods.earthquakes.stretching import Stretch
from parinv.methods.earthquakes.weighing import traveltimes
from parinv.numerics.eikonal import GradedGrid, Grid
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.grading import refuse_huge
from parinv.numerics.mesh.settings import MeshSettings
from parinv.problem import ParameterClass, class_slices

_FLATNESS = 2.5  # of the eikonal grid's cells, since velocity varies most with depth
_WIDTHS, _HEIGHT = {"graded": 1.6, "even": 2.0}, 1.5  # of cells, in steps of that grid
_FEWEST_LEVELS = 25  # of that grid
_FEW_PICKS, _FEW_DELAY = 3, 0.1  # fewer cannot show a delay of more than this part of a traveltime
_STRAYS = 0.02  # of the events, on each side: these may lie outside the fine cells
# Where the run chooses beta for the velocities, a large one would also hold back the events.
_LOOSER = 3.0
_SLOWLY = 4  # steps, at least, within which the step doubles


@frozen
class Structure:
    """grid: of the eikonal solver. mantle_ratio: Vp/Vs there, which S picks from the crust cannot
    resolve. start, limits: by class, in the model vector's units."""

    mesh: Mesh
    grid: Grid
    mantle_ratio: float
    classes: list[ParameterClass]
    start: dict[str, Floats]
    limits: dict[str, tuple[Floats | float, Floats | float]]

    @property
    def places(self) -> dict[str, slice]:
        """Of the classes in the model vector."""
        return {part.name: place for part, place in class_slices(self.classes)}

    def vector(self, values: dict[str, Floats]) -> Floats:
        return np.concatenate([np.broadcast_to(values[c.name], c.size) for c in self.classes])

    def bounds(self) -> tuple[Floats, Floats]:
        pairs = {c.name: self.limits.get(c.name, (-np.inf, np.inf)) for c in self.classes}
        lower, upper = ({n: np.asarray(pair[end]) for n, pair in pairs.items()} for end in (0, 1))
        return self.vector(lower), self.vector(upper)


def structure(
    net: Network,
    origins: Floats,
    layers: Floats,
    ground: Ground,
    settings: EarthquakeSettings,
    meshing: MeshSettings,
) -> Structure:
    """origins: (events, 4) places and shifts of time to start from."""
    places, even = origins[:, :3], settings.grid == "even"
    surface = ground.at(places[:, :2])
    mantle = _mantle(net, places, layers)
    moho = None if mantle is None else float(layers[mantle, 0])
    low, high = _box(net, places, None if even else surface.max(), moho, meshing.depth)
    axes = [Stretch(a, b, (a, b), b - a) for a, b in zip(low, high, strict=True)]
    axes = axes if even else _graded(axes, net, places, settings.nodes)
    spacing = _spacing(axes, settings.nodes)
    if even:
        grid = Grid.covering(low, high, spacing)
    else:  # past the box, for on its top many sensors would lie on a line of the grid
        grid = GradedGrid.through([a.lines(h, 0.37) for a, h in zip(axes, spacing, strict=True)])
    mesh = _cells(axes, spacing, settings, meshing)

    depths = -mesh.centres[:, 2:] + mesh.sizes[:, 2:] * np.linspace(-0.45, 0.45, 10)
    classes = [ParameterClass(name, "m/s", len(mesh), "neglog", mesh, 0.1) for name in ("vp", "vs")]
    crust = layers[:mantle]
    start = {c.name: np.log(mean_slowness(crust, depths, n)) for n, c in enumerate(classes)}
    limits: dict[str, tuple[Floats | float, Floats | float]] = {}
    if moho is not None:
        plan = Mesh.tensor(*mesh.axes[:2])
        classes.append(ParameterClass("mantle_vp", "m/s", len(plan), "neglog", plan, 0.03))
        classes.append(ParameterClass("moho_depth", "m", len(plan), "linear", plan, 0.1 * moho))
        start |= {"mantle_vp": -np.log(layers[mantle, 1]), "moho_depth": np.array(moho)}
        limits["moho_depth"] = (0.3 * moho, max(moho, -low[2] - spacing[2]))

    crossing = float(np.median(traveltimes(net)))
    of_places, of_times = place_deviation(net), 0.1 * crossing
    of_delays = 0.02 if even else delay_deviation(net, places)
    if settings.locate and net.is_pick.all():
        of_places, of_times = _LOOSER * of_places, _LOOSER * of_times
    elif not net.is_pick.any():
        of_places, of_times = relative_deviations(net, layers, ground)
    classes += [
        ParameterClass("hypocentre", "m", places.size, deviation=of_places),
        ParameterClass("origin_time", "s", len(places), deviation=of_times),
        ParameterClass("delay", "s", 2 * len(net.stations), deviation=of_delays * crossing),
    ]
    start |= {"hypocentre": places.ravel(), "origin_time": origins[:, 3], "delay": np.zeros(1)}
    ceiling = np.c_[np.tile(high[:2], (len(places), 1)), np.where(net.shots, high[2], surface)]
    limits["hypocentre"] = (np.minimum(low, ceiling).ravel(), ceiling.ravel())
    if not even:  # else a delay would take in a lone wild pick, whatever that does to the norm
        own = (2 * net.station + np.minimum(net.phase, 1))[net.is_pick]
        few = np.bincount(own, minlength=2 * len(net.stations)) < _FEW_PICKS
        most = np.where(few, _FEW_DELAY * crossing, np.inf)
        limits["delay"] = -most, most
    ratio = layers[mantle or -1, 1] / layers[mantle or -1, 2]
    return Structure(mesh, grid, ratio, classes, start, limits)


def _reach(net: Network, places: Floats) -> float:
    return float(np.linalg.norm(net.stations[net.station] - places[net.event], axis=1).max())


def _mantle(net: Network, places: Floats, layers: Floats) -> int | None:
    """The number of its first layer, if any wave goes there."""
    mantle = next((n for n in range(1, len(layers)) if layers[n, 1] >= MANTLE), None)
    if mantle is None:
        return None
    # Head waves from the mantle come first beyond about four times the Moho's depth.
    moho = layers[mantle, 0]
    return None if _reach(net, places) < 3.5 * moho and -places[:, 2].min() < 0.8 * moho else mantle


def _box(
    net: Network, places: Floats, ground: float | None, moho: float | None, depth: float | None
) -> tuple[Floats, Floats]:
    """Its lowest and highest corner. Given the `ground`, it leaves events room up to that, and
    below themselves."""
    points, reach = np.vstack([net.stations, places]), _reach(net, places)
    deepest, top = -places[:, 2].min(), points[:, 2].max()
    bottom = max(1.3 * deepest, reach / 5 if moho is None else 1.4 * moho)
    if ground is not None:
        top = max(top, ground)
        bottom = max(bottom, deepest + max(deepest + top, np.median(net.offsets) / 3) / 2)
    bottom = max(depth or bottom, deepest + 0.02 * reach)
    margin = 0.05 * np.ptp(points, axis=0).max()
    low = np.r_[points[:, :2].min(axis=0) - margin, -bottom]
    return low, np.r_[points[:, :2].max(axis=0) + margin, max(top, -bottom + margin)]


def _cells(
    axes: list[Stretch], spacing: Floats, settings: EarthquakeSettings, meshing: MeshSettings
) -> Mesh:
    wide, thick = _WIDTHS[settings.grid], _HEIGHT
    if settings.structure == "3d":
        width = meshing.cell_width or wide * spacing[0]
    else:
        width, thick = 2 * max(axis.span for axis in axes), 1
    sizes = width, width, meshing.cell_height or thick * spacing[2]
    refuse_huge(math.prod(axis.span / size for axis, size in zip(axes, sizes, strict=True)))
    x, y, z = (axis.lines(size) for axis, size in zip(axes, sizes, strict=True))
    return Mesh.tensor(x, y, z[-1] - z[::-1], ground=axes[2].high)


def _spacing(axes: list[Stretch], nodes: int) -> Floats:
    """Of the eikonal grid where it is finest."""
    spans = np.array([axis.span for axis in axes])
    step = (spans.prod() * _FLATNESS / nodes) ** (1 / 3)
    return np.array([step, step, min(step / _FLATNESS, spans[2] / _FEWEST_LEVELS)])


def _graded(axes: list[Stretch], net: Network, places: Floats, nodes: int) -> list[Stretch]:
    """Fine from the stations down to most of the events, and sideways as far as those reach."""
    first, last = np.quantile(places, [_STRAYS, 1 - _STRAYS], axis=0)
    last[2] = max(last[2], np.quantile(net.stations[:, 2], 0.9))
    first[2] = min(np.quantile(places[:, 2], 0.25), last[2])
    offset = np.median(net.offsets)
    lengths = np.array([offset, offset, max(last[2] - first[2], offset / 5)]) / 2
    for _ in range(3):
        ends = zip(axes, first, last, lengths, strict=True)
        axes = [replace(axis, fine=(a, b), length=length) for axis, a, b, length in ends]
        lengths = np.maximum(lengths, _SLOWLY * _spacing(axes, nodes))
    return axes
