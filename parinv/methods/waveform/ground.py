"""Where the ground is, and which shots and receivers stand on it."""

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.geometry import Layout
from parinv.io.text import Text
from parinv.methods.waveform import ground_by_sensors, ground_by_table
from parinv.methods.waveform.formats import topography
from parinv.methods.waveform.ground_spread import Spread
from parinv.methods.waveform.settings import WaveformJob
from parinv.methods.waveform.survey import Records


@frozen(eq=False)
class Placed:
    """layout: its sensors are the shots and then the receivers, with depths of exactly 0 for
    those on the ground."""

    layout: Layout
    notes: list[str]
    warnings: list[str]


def placed(
    job: WaveformJob,
    records: Records,
    profile: geometry.Profile,
    shots: Floats,
    receivers: Floats,
    shot_positions: Floats,
) -> Placed:
    """shots, receivers: distinct (n, 2) places in the section. shot_positions: (n, 3) those of the
    shots in the records."""
    spread, settings = Spread(shots, receivers, _depths(records, shot_positions)), job.waveform
    if not settings.topography or job.data.ground is not None:
        return _level(job, spread, _flattened(job, records, spread))
    table, warnings = records.topography, []
    if table is None and job.data.topography is not None:
        points = topography.read(Text.read(job.data.topography), job)
        table, warnings = points.positions, [*points.warnings]
    if table is not None:
        in_water = settings.physics == "acoustic" and settings.free_surface
        layout, origin, more = ground_by_table.laid(spread, table, profile, in_water)
    elif settings.physics == "acoustic" or not settings.free_surface or _sunk(records, spread):
        return _level(job, spread, [])
    elif found := ground_by_sensors.laid(spread, mend=not job.data.as_given):
        (layout, more), origin = found, "through the surface shots and receivers"
    else:
        return _level(job, spread, [])
    return Placed(layout, [geometry.ground_note(layout, origin)], warnings + more + _steep(layout))


def _depths(records: Records, positions: Floats) -> Floats:
    """Of the shots below the ground, where their headers state it."""
    holes = {tuple(trace.ends[0]): trace.depth for trace in records.traces if trace.depth > 0}
    rounded = {tuple(np.round(place, 3)): depth for place, depth in holes.items()}
    return np.array([rounded.get(tuple(place), 0.0) for place in positions.round(3)])


def _level(job: WaveformJob, spread: Spread, warnings: list[str]) -> Placed:
    sensors = spread.sensors
    highest = sensors[:, 1].max()
    level, origin = job.data.ground, "as stated"
    if level is None:
        level = max(highest, 0.0)
        origin = "at the highest sensor" if level == highest else "assumed"
        origin += " (data.ground sets another level)"
    if level < highest:
        raise InputError("data.ground lies below a shot or receiver")
    layout = Layout(sensors, np.array([[sensors[0, 0], level]]))
    return Placed(layout, [geometry.ground_note(layout, origin)], warnings)


def _flattened(job: WaveformJob, records: Records, spread: Spread) -> list[str]:
    """Warnings of what a key that levels the ground overrules."""
    settings = job.waveform
    if job.data.as_given:
        return []
    if records.topography is not None or job.data.topography is not None:
        key = "waveform.topography is false" if job.data.ground is None else "data.ground is set"
        return [f"The topography is not used, since {key}."]
    on_land = settings.physics == "elastic" and settings.free_surface
    if job.data.ground is not None or not on_land or _sunk(records, spread):
        return []
    depths = max(spread.sensors[:, 1].max(), 0) - spread.receivers[spread.in_the_open, 1]
    if not (count := np.count_nonzero(depths > spread.slack)):
        return []
    return [
        f"Level ground buries {count} receivers, by up to {depths.max():.3g} m, that seem to stand "
        "on the surface. waveform.topography = true follows them."
    ]


def _sunk(records: Records, spread: Spread) -> bool:
    """Whether z is minus the depth, as in a made-up survey with a buried line or boreholes."""
    heights = spread.receivers[spread.in_the_open, 1]
    one_level = not len(heights) or (heights.max() < 0 and not np.ptp(heights))
    return records.format in ("csv", "synthetic") and one_level and spread.sensors[:, 1].max() <= 0


def _steep(layout: Layout) -> list[str]:
    x = np.unique(np.r_[layout.ground[:, 0], layout.sensors[:, 0]])
    x = x[(x >= layout.sensors[:, 0].min()) & (x <= layout.sensors[:, 0].max())]
    angles = np.degrees(np.arctan2(np.abs(np.diff(layout.ground_at(x[:, None]))), np.diff(x)))
    if angles.max(initial=0) < 45.5:
        return []
    return [
        f"The ground slopes at {angles.max():.0f} degrees near {x[angles.argmax()]:.6g} m along "
        "the line. Check the elevations there: cells under ground so steep are skewed, and their "
        "waves less exact."
    ]
