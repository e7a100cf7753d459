"""From sensor coordinates to a layout: line or volume, the ground, and what is buried."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.frames import AlongLine

# A sensor is buried if another stands above it more steeply than any ground: about 76 degrees.
STEEPEST_GROUND = 4.0


@frozen(eq=False)
class Layout:
    """sensors: (S, d) x, [y], z. ground: (P, d) points on it; beyond them it runs level."""

    sensors: Floats
    ground: Floats

    @property
    def dimension(self) -> int:
        return int(self.sensors.shape[1])

    def ground_at(self, horizontal: Floats) -> Floats:
        """Elevations at points (n, d - 1)."""
        places, heights = self.ground[:, :-1], self.ground[:, -1]
        if not np.ptp(heights):
            return np.full(len(horizontal), heights[0])
        if self.dimension == 2:
            order = np.argsort(places[:, 0], kind="stable")
            return np.interp(horizontal[:, 0], places[order, 0], heights[order])
        from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

        result = NearestNDInterpolator(places, heights)(horizontal)
        if np.linalg.matrix_rank(places - places[0]) == 2:
            middle = places.mean(axis=0)
            inside = LinearNDInterpolator(places - middle, heights)(horizontal - middle)
            result = np.where(np.isnan(inside), result, inside)
        return np.asarray(result)

    @cached_property
    def depths(self) -> Floats:
        """Below the ground; exactly 0 for a sensor on it."""
        depths = self.ground_at(self.sensors[:, :-1]) - self.sensors[:, -1]
        return np.where(np.abs(depths) < 1e-7 * np.ptp(self.sensors, axis=0).max(), 0, depths)


@frozen
class Profile:
    """A straight line on the map. Distances along it are counted from `origin`."""

    origin: Floats
    direction: Floats

    def section(self, points: Floats) -> Floats:
        """(n, 3) to distance and z."""
        return np.column_stack([(points[:, :2] - self.origin) @ self.direction, points[:, 2]])

    def aside(self, points: Floats) -> Floats:
        """Distances to its left."""
        return (points[:, :2] - self.origin) @ (self.direction[::-1] * [-1, 1])

    def offsets(self, points: Floats) -> Floats:
        return np.abs(self.aside(points))

    @property
    def frame(self) -> AlongLine | None:
        """None if distances are the file's own x."""
        if self.direction[0] == 1 and self.origin[0] == 0:
            return None
        east, north = self.origin.tolist()
        return AlongLine(east, north, float(np.degrees(np.arctan2(*self.direction)) % 360))

    def describe(self, points: Floats) -> list[str]:
        if self.frame is None:
            return []
        offsets = self.offsets(points).round(6)  # less is the rounding of the coordinates
        return [
            f"{self.frame}; sensors lie up to {offsets.max():.3g} m "
            f"(on average {offsets.mean():.3g} m) off it."
        ]


def best_profile(points: Floats) -> Profile:
    """The line that fits the sensors (n, 3) best, running from the first towards the last."""
    plan = points[:, :2]
    extent = np.ptp(plan, axis=0)
    for along in (0, 1):  # a line along an axis keeps that axis's coordinates
        if extent[1 - along] <= 1e-9 * extent[along]:
            return Profile(plan[0] * np.eye(2)[1 - along], np.eye(2)[along])
    centred = plan - plan.mean(axis=0)
    direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    direction *= 1 if (plan[-1] - plan[0]) @ direction >= 0 else -1
    return Profile(plan.mean(axis=0) + (centred @ direction).min() * direction, direction)


def is_line(points: Floats, profile: Profile) -> bool:
    """A line may be crooked, but its sensors keep their spacing in the section.

    Those of parallel lines or a grid, however narrow, fall onto or between each other.
    """
    section = profile.section(points)
    if profile.offsets(points).max() > 0.1 * np.ptp(section, axis=0).max():
        return False
    kept = nearest_distances(section) / nearest_distances(points)
    return bool(kept.min() > 0.05 and np.mean(kept > 0.6) > 0.9)


def nearest_distances(points: Floats) -> Floats:
    """From each point to the nearest other one."""
    if len(points) > 2000:
        from scipy.spatial import KDTree  # its import takes longer than small surveys do

        return np.asarray(KDTree(points).query(points, 2)[0][:, 1])
    squares = sum((axis[:, None] - axis) ** 2 for axis in points.T)
    return np.sqrt(np.where(np.eye(len(points), dtype=bool), np.inf, squares).min(axis=1))


def distinct_points(points: Floats, tolerance: float) -> tuple[Ints, Ints]:
    """The first of each set of coinciding points, in order of position, and each point's set.

    Points coincide if, along every axis, only gaps under `tolerance` lie between them.
    """
    number = np.zeros(len(points), np.int64)
    for values in points.T:
        order = np.lexsort((values, number))
        new = (np.diff(number[order]) != 0) | (np.diff(values[order]) > tolerance)
        number[order] = np.r_[0, np.cumsum(new)][: len(points)]
    return np.unique(number, return_index=True)[1], number


def find_ground(
    sensors: Floats, topography: Floats | None, buried: Bools | None, level: float | None
) -> tuple[Layout, str]:
    """The ground above distinct sensors (S, d), and a sentence on how it was found."""
    points, origin = ground_points(sensors, topography, buried, level)
    layout = Layout(sensors, points)
    return layout, ground_note(layout, origin)


def ground_points(
    sensors: Floats, topography: Floats | None, buried: Bools | None, level: float | None
) -> tuple[Floats, str]:
    """Points on the ground, and words on where they come from.

    A stated `level` counts first, then `topography` points and the file's `buried` flags, and
    last the arrangement of the sensors themselves.
    """
    near = nearest_distances(sensors)
    if level is not None:
        points, origin = np.r_[sensors[0, :-1], level][None], "as stated"
    elif topography is not None:
        depths = Layout(sensors, topography).depths
        # A coarse table cuts corners, so a sensor just off it is still on the ground.
        under, over = stacked(sensors)
        surface = ~under & (np.abs(depths) < near / 2)
        if sensors.shape[1] == 2 and surface.mean() > 0.5:
            # Beyond the table's ends, the sensors of a surface line say where the ground goes.
            x = sensors[:, 0]
            surface |= ~(under | over) & (
                (x < topography[:, 0].min()) | (x > topography[:, 0].max())
            )
        surface &= True if buried is None else ~buried
        apart = np.ones(len(topography), bool)
        for sensor, spacing in zip(sensors[surface], near[surface], strict=True):
            apart &= np.linalg.norm(topography[:, :-1] - sensor[:-1], axis=1) > spacing / 4
        points, origin = np.vstack([sensors[surface], topography[apart]]), "from the topography"
    else:
        points, origin = _ground_from_sensors(sensors, near, buried)
    return points, origin


def ground_note(layout: Layout, origin: str) -> str:
    low, high = layout.ground[:, -1].min(), layout.ground[:, -1].max()
    shape = f"level at z = {low:g} m" if low == high else f"from z = {low:g} to {high:g} m"
    count = np.count_nonzero(layout.depths > 0)
    return f"Ground: {shape}, {origin}; {count or 'no'} sensors are buried."


def refuse_airborne(layout: Layout, names: Sequence[str], water_level: float = -np.inf) -> None:
    heights = np.where(layout.sensors[:, -1] <= water_level, 0, -layout.depths)
    if heights.max() > 0:
        name = names[int(heights.argmax())]
        raise InputError(
            f"{name} is {heights.max():.3g} m above the ground: do the sensors "
            "and the ground share one datum, with z up?"
        )


def _ground_from_sensors(sensors: Floats, near: Floats, buried: Bools | None) -> tuple[Floats, str]:
    under, over = stacked(sensors)
    surface = ~under & ~over if buried is None else ~under & ~buried
    tops = ~under & ~surface
    if surface.any():
        depths = Layout(sensors, sensors[surface]).depths
        surface |= tops & (depths <= (near / 4 if buried is None else 0))
        return sensors[surface], "through the surface sensors"
    if sensors[:, -1].max() <= 0:
        return np.r_[sensors[0, :-1], 0.0][None], "assumed (data.ground sets another level)"
    return sensors[tops], "assumed at the top of each borehole (data.ground sets a level)"


def stacked(sensors: Floats) -> tuple[Bools, Bools]:
    """Which sensors lie steeply under another, and which over another."""
    under, over = np.zeros((2, len(sensors)), bool)
    if np.ptp(sensors[:, -1]):
        for index, sensor in enumerate(sensors):
            beside = np.linalg.norm(sensors[:, :-1] - sensor[:-1], axis=1)
            below = sensor[-1] - sensors[:, -1] > STEEPEST_GROUND * beside
            under |= below
            over[index] = below.any()
    return under, over
