"""Placing shots and geophones in the frame of the model."""

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import geometry, plausibility
from parinv.io.frames import Frame, OnMap
from parinv.io.geometry import Layout
from parinv.io.maps import on_map
from parinv.methods.traveltime import ground, topography
from parinv.methods.traveltime.survey import Picks


@frozen
class Placement:
    """layout: the distinct points, or sensors. number: each point's sensor; -1 if it is left out.

    labels: of the sensors. Where points share one, it is the geophone's.
    stations: for each sensor, one that stands for all within a few centimetres of it.
    spacing: the usual distance between geophones.
    places: (sensors, 3) with x and y as the files give them.
    """

    layout: Layout
    frame: Frame | None
    number: Ints
    labels: list[str]
    stations: Ints
    spacing: float
    notes: list[str]
    warnings: list[str]
    on_map: OnMap | None
    places: Floats


def place(
    picks: Picks,
    level: float | None,
    dimension: int | None,
    without: Bools | None = None,
    holes: bool = True,
) -> Placement:
    """The points `without` have no part in the frame or the ground. With `holes`, shots that lie
    below the geophones are taken to be in holes."""
    kept = np.arange(len(picks.points)) if without is None else np.flatnonzero(~without)
    points, depths, hung = _heights(picks, kept, level)
    first, index = geometry.distinct_points(points, 1e-7 * np.ptp(points, axis=0).max())
    if len(first) < 2:
        raise InputError("all shots and receivers are at the same place")
    number = np.full(len(picks.points), -1)
    number[kept] = index
    records = picks.geophones[kept]
    geophones = np.bincount(index, records) > 0
    # The geophones in the order of the file: of its list of points, or else of its picks.
    listed, rows = np.unique(picks.pairs[:, 1], return_index=True)
    in_file = number[listed if picks.format == "sgt" else listed[np.argsort(rows)]]
    hung = np.bincount(index, ~hung) == 0
    points, depths = points[first], depths[first]
    spacing = _spacing(points, number[picks.pairs])
    beside = min(spacing / 4, 1.0)

    profile, frame, surface = geometry.best_profile(points), None, picks.topography
    notes = ["The points are not on one line: the model is 3D."]
    warnings = plausibility.of_positions(
        points[geophones] if geophones.sum() > 7 else points, "sensor"
    )
    mapped, plan = on_map(points, None, picks.crs), points[:, :2]
    if dimension == 2 or (dimension is None and _is_line(points, profile, geophones, spacing)):
        frame, notes = profile.frame, profile.describe(points)
        mapped = on_map(points, profile, picks.crs)
        if surface is not None:
            spread = points[in_file[in_file >= 0]]
            surface, more = topography.on_section(surface, points, spread, profile)
            notes += more
        points = profile.section(points)
    elif surface is not None:
        surface = topography.in_volume(surface, points)

    up = np.eye(points.shape[1])[-1]
    if hung.any() and (surface is not None or level is not None):
        top = level if surface is None else Layout(points, surface).ground_at(points[:, :-1])
        points[hung, -1] = (top - depths)[hung]
        if surface is not None and (hung & geophones).any():
            warnings += topography.shortfall(surface, points[hung & geophones])
        hung = np.zeros_like(hung)
    if holes and points.shape[1] == 2 and level is None and not (depths.any() or hung.any()):
        depths = ground.hole_depths(points, geophones)
        if depths.any():
            notes.append("Shots that lie below the line of geophones are taken to be in holes.")
    collars = points + depths[:, None] * up
    tops, origin = ground.settled(collars, hung, geophones, beside, surface, level)
    layout = Layout(points + (tops.sensors - collars), tops.ground)

    order = np.lexsort((~records, index))
    labels = [picks.labels[n] for n in kept[order[np.unique(index[order], True)[1]]]]
    geometry.refuse_airborne(layout, [f"point {label}" for label in labels])
    if surface is not None:
        warnings += _other_datum(tops, geophones, spacing)
    if level is None:
        warnings += plausibility.upside_down(layout.sensors)
    stations = ground.leaders(layout.sensors, geophones, min(spacing / 8, ground.SAME_HEIGHT))
    notes.append(geometry.ground_note(layout, origin))
    places = np.column_stack([plan, layout.sensors[:, -1]])
    return Placement(
        layout, frame, number, labels, stations, spacing, notes, warnings, mapped, places
    )


def _heights(picks: Picks, kept: Ints, level: float | None) -> tuple[Floats, Floats, Bools]:
    """The kept points, their stated depths, and which are yet to be hung from the ground."""
    points, geophones, files = picks.points[kept], picks.geophones[kept], picks.file_numbers[kept]
    depths = np.zeros(len(kept)) if picks.depths is None else picks.depths[kept]
    hung = np.zeros(len(kept), bool) if picks.hung is None else picks.hung[kept]
    z = points[:, 2] + depths
    if picks.topography is not None:
        # With its geophones all at z = 0, a file counts from the ground, whatever its columns.
        relative = (np.bincount(files, (z > 0) | (geophones & (z != 0))) == 0)[files]
        return points, np.where(relative, -points[:, 2], depths), hung | relative
    if level is not None or not hung.any():
        return points, depths, hung
    known = np.flatnonzero(~hung)
    spread = len(np.unique(points[~hung & geophones, :2], axis=0)) > len(known) / 2
    if not len(known) or (z[known].max() <= 0 and not spread):
        return points, depths, np.zeros_like(hung)  # z = 0 is the ground
    from scipy.spatial import KDTree

    # Until the ground is known, the nearest point's elevation stands in for it.
    nearest = known[KDTree(points[known, :2]).query(points[hung, :2])[1]]
    points[hung, 2] = z[nearest] - depths[hung]
    return points, depths, hung


def _spacing(points: Floats, pairs: Ints) -> float:
    """Within the largest gather, where no geophone is there twice with two roundings."""
    pairs = pairs[(pairs >= 0).all(axis=1)]
    for own, other in (pairs.T, pairs.T[::-1]):
        gather = np.unique(other[own == np.bincount(own, minlength=1).argmax()])
        if len(gather) > 2:
            return float(np.median(geometry.nearest_distances(points[gather])))
    return float(np.median(geometry.nearest_distances(points)))


def _is_line(points: Floats, profile: geometry.Profile, geophones: Bools, spacing: float) -> bool:
    """A shot is fired beside its geophone, which does not make a second line."""
    length = np.ptp(profile.section(points), axis=0).max()
    if profile.offsets(points).max() <= min(spacing / 4, length / 40):
        return True
    apart = ground.standing(ground.leaders(points, geophones, min(spacing / 4, 1.0)))
    return geometry.is_line(points, profile) or geometry.is_line(points[apart], profile)


def _other_datum(layout: Layout, geophones: Bools, spacing: float) -> list[str]:
    extent = np.ptp(layout.sensors[geophones], axis=0)
    least = layout.depths.min()
    if least < spacing / 2 or extent[-1] > 0.5 * extent[:-1].max():
        return []
    if len(np.unique(layout.sensors[geophones, :-1], axis=0)) < geophones.sum():
        return []
    return [
        f"All shots and geophones lie {least:.3g} m or more below the topography. Unless they are "
        "underground, give both the same datum."
    ]
