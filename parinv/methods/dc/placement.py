"""Placing a survey's electrodes in the frame of the model."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import geometry
from parinv.io.frames import Frame, OnMap
from parinv.io.labels import listed
from parinv.io.maps import Map, on_map
from parinv.methods.dc.numbering import labels_of
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey, half_space_resistances

_REMOTE_GAP, _FURTHEST_SOURCE = 2.0, 100.0  # in lengths of the rest of the survey


@frozen
class Placement:
    """layout: distinct, near electrodes. abmn: the readings, by those electrodes' numbers.

    places: (electrodes, 3) their coordinates as the file gives them.
    first: the first of the survey's electrodes at each.
    unit: each reading's resistance over 1 ohm m, by its true distances.
    correction: `unit` over the same in the model's frame, where the line is straight and
        remote electrodes are at infinity. Scaling by it preserves apparent resistivity.
    """

    layout: geometry.Layout
    frame: Frame | None
    places: Floats
    abmn: Ints
    unit: Floats
    correction: Floats
    notes: list[str]
    first: Ints
    on_map: OnMap | None

    def taking(self, rows: Ints) -> "Placement":
        """The same electrodes with the chosen readings."""
        return replace(
            self, abmn=self.abmn[rows], unit=self.unit[rows], correction=self.correction[rows]
        )


def place_electrodes(survey: ResistivitySurvey, job: DCJob) -> Placement:
    notes, frame, dimension = [], None, job.data.dimension
    centred = survey.electrodes - np.median(survey.electrodes, axis=0)
    tolerance = 2e-7 * float(np.median(np.abs(centred).max(axis=1)))
    first, number = geometry.distinct_points(survey.electrodes, tolerance)
    points, abmn = survey.electrodes[first], np.r_[number, REMOTE][survey.abmn]
    if len(points) < 2:
        raise InputError("all electrodes are at the same place")
    if len(points) < len(survey.electrodes):
        notes.append(f"{len(survey.electrodes) - len(points)} electrode(s) share another's place.")
    names = np.array(labels_of(survey))[first]
    near = np.flatnonzero(~_remote(points, abmn))
    if len(near) < len(points):
        far = listed(np.delete(names, near).tolist())
        notes.append(
            f"{len(points) - len(near)} distant electrode(s) are treated as remote: {far}."
        )

    in_file_order = points[near[np.argsort(first[near])]]
    profile = geometry.best_profile(in_file_order)
    sensors, topography = points[near], survey.topography
    if dimension == 2 or (dimension is None and geometry.is_line(sensors, profile)):
        frame = profile.frame
        notes += profile.describe(sensors)
        sensors = profile.section(sensors)
        topography = None if topography is None else profile.section(topography)
        if (same := geometry.nearest_distances(sensors) <= tolerance).any():
            which = listed(names[near][same].tolist())
            raise InputError(
                f"projected onto one line, electrodes coincide ({which}): "
                "this survey is 3D, or a position is mistyped"
            )
    else:
        notes.append("The electrodes do not lie on one line, so the model is 3D.")
    # Numbered along the longest side, neighbouring sources are neighbours on the ground too.
    order = np.lexsort(
        sensors.T[np.argsort(np.ptp(sensors, axis=0) * _plan(sensors), kind="stable")]
    )
    near, sensors = near[order], sensors[order]

    buried = None if survey.buried is None else survey.buried[first[near]]
    water = job.dc.water_level
    if water is not None and buried is not None:
        buried = buried & (sensors[:, -1] > water)  # the flag also marks electrodes on the bed
    layout, sentence = geometry.find_ground(sensors, topography, buried, job.data.ground)
    called = [f"electrode {name}" for name in names[near]]
    geometry.refuse_airborne(layout, called, -np.inf if water is None else water)

    depths = np.zeros(len(points))
    depths[near] = np.maximum(layout.depths, 0)
    unit = half_space_resistances(points, abmn, depths)
    renumber = np.full(len(points) + 1, REMOTE)
    renumber[near] = np.arange(len(near))
    modelled = half_space_resistances(sensors, renumber[abmn], depths[near])
    correction = unit / np.where(modelled == 0, np.nan, modelled)
    # For an array that reads almost nothing over uniform ground the ratio has no meaning.
    correction = np.where((correction > 1 / 3) & (correction < 3), correction, 1.0)
    crs = survey.crs or Map(job.data.crs).name_of(points[near])  # a synthetic has had no reader
    mapped = on_map(points[near], profile if layout.dimension == 2 else None, crs)
    notes.append(sentence)
    return Placement(
        layout, frame, points[near], renumber[abmn], unit, correction, notes, first[near], mapped
    )


def geometric_factors(survey: ResistivitySurvey, placed: Placement) -> Floats:
    """Apparent resistivity over resistance: as the file has it, or else that of a half-space."""
    analytic = 1 / np.where(placed.unit == 0, np.nan, placed.unit)
    if not survey.apparent or survey.factors is None:
        return analytic
    stated = np.abs(survey.factors) * np.sign(analytic)  # some programs leave out the sign
    return np.where(np.isfinite(stated) & (stated != 0), stated, analytic)


def _plan(sensors: Floats) -> Bools:
    return np.arange(sensors.shape[1]) < sensors.shape[1] - 1


def _remote(points: Floats, abmn: Ints) -> Bools:
    """Up to two electrodes far from all the others, unless they are a dipole of their own, like
    the current electrodes of a gradient array."""
    remote = np.zeros(len(points), bool)
    order = np.argsort(np.linalg.norm(points - np.median(points, axis=0), axis=1))
    for count in (2, 1):
        rest, far = points[order[:-count]], points[order[-count:]]
        if len(rest) >= 4:
            gap = np.linalg.norm(rest[:, None] - far, axis=2).min()
            length = np.linalg.norm(np.ptp(rest, axis=0))
            if gap > _REMOTE_GAP * length:
                dipoles = abmn.reshape(-1, 2)
                lost = np.isin(dipoles, [*order[-count:], REMOTE]).all(axis=1)
                for index in order[-count:]:
                    own = (dipoles == index).any(axis=1)
                    needed = (own & lost).sum() > own.sum() / 2
                    remote[index] = not needed or gap > _FURTHEST_SOURCE * length
                break
    return remote
