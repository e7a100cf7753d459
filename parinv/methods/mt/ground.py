"""The ground along a line, from a table of topography."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io import points
from parinv.io.geometry import Layout
from parinv.io.labels import listed
from parinv.io.maps import Map, to_degrees
from parinv.io.text import Text
from parinv.methods.mt.line import Line, Plan, east_and_north
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.surroundings import Sea

_SAMPLES = 400  # along the line, of a table that covers an area
_CLOSE = 20.0  # metres, by which a station's height and that of a table may well differ


def sea_of(job: MTJob) -> Sea | None:
    return None if job.mt.sea_level is None else Sea(job.mt.sea_level, job.mt.sea_resistivity)


def on_topography(job: MTJob, plan: Plan, line: Line) -> tuple[Line, list[str], list[str]]:
    """The line with its ground and its stations on that, and notes and warnings."""
    assert job.data.topography is not None
    text, chart = Text.read(job.data.topography), Map(job.data.crs)
    table = points.read(text, job.data.y_is_elevation, chart)
    known, name = table.positions[np.isfinite(table.positions).all(axis=1)], text.path.name
    x, first = line.places[:, 0], int(line.places[:, 0].argmin())
    if table.axes == "xz":
        # A metre along an oblique line is less across the strike.
        ground = known[:, ::2] * [abs(np.polyfit(plan.along, x, 1)[0]), 1]
        origin = f"whose x is the distance along the line from {plan.names[first]}"
    elif table.axes == "xyz" and chart.crs:
        degrees = np.transpose(to_degrees(chart.crs, *known.T[:2]))
        surface = np.c_[east_and_north(plan.degrees[0], degrees), known[:, 2]]
        ground, origin = _under_line(surface, plan, line, text), "under the line"
    else:
        raise text.error(
            None,
            "as the ground of an MT line, it needs x along the line and z; or longitude, latitude "
            "and z; or easting, northing and z, with their map in data.crs",
        )
    ground = ground[np.argsort(ground[:, 0], kind="stable")]
    if ground[-1, 0] <= 0 or ground[0, 0] >= x.max():
        cause = f"it lies beside the line: its x must count from the station {plan.names[first]}"
        raise text.error(None, cause)
    # Where the table ends before the line does, the stations say where the ground goes.
    reach = 0.01 * x.max()
    beyond = (x < ground[0, 0] - reach) | (x > ground[-1, 0] + reach)
    ground = np.vstack([ground, line.places[beyond]])
    ground = ground[np.argsort(ground[:, 0], kind="stable")]
    z = np.interp(x, *ground.T)
    low, high = ground[:, 1].min(), ground[:, 1].max()
    notes = [*table.notes, f"Ground: from z = {low:.0f} to {high:.0f} m, from {name}, {origin}."]
    warnings, gaps = [*table.warnings], np.abs(z - line.places[:, 1]) * line.places[:, 1].any()
    if gaps.max() > _CLOSE:
        warnings.append(
            f"The elevations of {listed([plan.names[n] for n in np.flatnonzero(gaps > _CLOSE)])} "
            f"differ from {name} by up to {gaps.max():.0f} m, and those of {name} were taken. "
            "Check that it has the stations' datum, and lies the right way round."
        )
    return replace(line, places=np.c_[x, z], ground=ground), notes, warnings


def _under_line(surface: Floats, plan: Plan, line: Line, text: Text) -> Floats:
    """(n, 2) across the strike and up: along the path from station to station, and straight on
    beyond its ends as far as the table reaches."""
    start = plan.x_across(line.strike, plan.points).min()
    own, x = plan.x_across(line.strike, surface) - start, line.places[:, 0]
    gap = np.linalg.norm(surface[:, :2] - plan.points[:, :2].mean(axis=0), axis=1).min()
    if gap > np.ptp(plan.along) + np.ptp(surface[:, :2], axis=0).max():
        cause = f"its nearest point is {gap / 1000:,.0f} km from the line: check its coordinates"
        raise InputError.at(text.path, None, cause)
    if _is_a_track(plan.profile.section(surface)[:, 0], plan.profile.aside(surface)):
        return np.c_[own, surface[:, 2]]
    wanted = np.r_[
        x, np.linspace(0, x.max(), _SAMPLES), np.linspace(own.min(), own.max(), _SAMPLES)
    ]
    wanted = np.unique(wanted[(wanted >= own.min()) & (wanted <= own.max())])
    order, outside = np.argsort(x), wanted - wanted.clip(0, x.max())
    path = np.column_stack(
        [
            np.interp(wanted, x[order], axis[order]) + outside * np.polyfit(x, axis, 1)[0]
            for axis in plan.points.T[:2]
        ]
    )
    return np.c_[wanted, Layout(plan.points, surface).ground_at(path)]


def _is_a_track(along: Floats, sideways: Floats) -> bool:
    """Whether points follow one another, and do not lie side by side as those of a grid do."""
    order = np.argsort(along)
    return bool(np.abs(np.diff(sideways[order])).sum() < np.ptp(along))
