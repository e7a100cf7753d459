"""Laying the line of one file on the map, as `[[data.lines]]` states it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.maps import Map
from parinv.io.plausibility import rescaled
from parinv.io.settings import Line

HOW_TO_PLACE = (
    "If they are different lines, place each in a job: [[data.lines]] with its file, "
    "start = [x, y] and end = [x, y]"
)
_OVERLAP = 0.25  # in spacings: how close two files' sensors must come to be the same


@frozen
class Laying:
    """From a file's own coordinates to the map. span: its first and last sensor along `own`."""

    own: geometry.Profile
    span: tuple[float, float]
    ends: Floats
    stretch: float
    note: str
    warnings: tuple[str, ...]

    def __call__(self, points: Floats) -> Floats:
        """What lies beside the line, such as a remote electrode, stays beside it."""
        plan = (points[:, :2] - self.own.origin) @ [1, 1j] / (self.own.direction @ [1, 1j])
        parts = (plan - self.span[0]) / (self.span[1] - self.span[0])
        start, end = self.ends[:, :2] @ [1, 1j]
        plan = start + parts * (end - start)
        heights = points[:, 2] + np.interp(parts.real, [0, 1], self.ends[:, 2])
        return np.column_stack([plan.real, plan.imag, heights])


def line_of(path: Path, lines: Sequence[Line]) -> Line | None:
    found = [line for line in lines if line.file.resolve() == path.resolve()]
    if len(found) > 1:
        raise InputError.at(path, None, "data.lines places it twice")
    return found[0] if found else None


def laying(line: Line, sensors: Floats, chart: Map) -> Laying:
    """`sensors` (n, 3) are those on the line, without any remote one."""
    sensors = sensors[geometry.distinct_points(sensors, 0)[0]]
    own = geometry.best_profile(sensors)
    along = own.section(sensors)[:, 0]
    if not np.ptp(along) or not geometry.is_line(sensors, own):
        raise InputError.at(line.file, None, "data.lines places it, but it is not one line")
    if len(line.start) == 3 and sensors[:, 2].max() != 0:
        cause = "it has heights of its own: give its start and end as [x, y]"
        raise InputError.at(line.file, None, cause)
    ends = chart.in_metres(np.array([(*end, 0.0)[:3] for end in (line.start, line.end)]), line.file)
    length = float(np.linalg.norm(ends[1] - ends[0]))
    # An instrument that was left at 1 m has that spacing on the level, or along the ground.
    spacings = (float(np.median(geometry.nearest_distances(sensors[:, :n]))) for n in (3, 2))
    spacing = min(spacings, key=lambda value: abs(value - 1))
    start, end = (f"({x:.2f}, {y:.2f})" for x, y, _ in ends)
    note = (
        f"Line: {line.file.name} runs from {start} to {end}, which is {length:.4g} m; "
        f"its own positions span {np.ptp(along):.4g} m."
    )
    stretch = length / float(np.ptp(along))
    doubts = rescaled(spacing, spacing * stretch, f"placing {line.file.name} by data.lines")
    return Laying(own, (along.min(), along.max()), ends, stretch, note, tuple(doubts))


def overlapped(sensors: Floats, earlier: Floats) -> Floats:
    """The sensors (n, 3) of a roll-along, of which those that overlap the `earlier` ones take
    their places. One near miss is a crossing of two lines, and is left as it is."""
    if len(sensors) < 2 or not len(earlier):
        return sensors
    from scipy.spatial import KDTree

    distances, nearest = KDTree(earlier).query(sensors)
    same = distances < _OVERLAP * geometry.nearest_distances(sensors)
    return np.where(same[:, None], earlier[nearest], sensors) if same.sum() > 1 else sensors
