"""Before electrodes are placed: those that the job excludes, and those that cannot be right."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import cables, labels, strays
from parinv.io.exclusion import BY_SENSOR
from parinv.io.heights import with_heights
from parinv.methods.dc import numbering
from parinv.methods.dc.misplaced import Resistances, in_fixed_dipole, in_sequence
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey


@frozen
class Screening:
    """survey: with labels. faults: the readings to leave out, by reason.

    kept, excluded, misplaced: of the file's electrodes; the first are those of `survey`.
    """

    survey: ResistivitySurvey
    faults: dict[str, Bools]
    kept: Ints
    excluded: Bools
    misplaced: Bools


def screened(survey: ResistivitySurvey, job: DCJob) -> Screening:
    """An electrode that is out of place is taken away, since it would shape the ground; its
    readings lose all four."""
    names = numbering.labels_of(survey)
    excluded = labels.excluded(names, job.data.exclude, "electrode")
    mend = not (job.data.as_given or job.synthetic)
    order = np.array(sorted(range(len(names)), key=lambda n: labels.numbers_in(names[n])))
    points, gone = survey.electrodes.copy(), np.zeros(len(names), bool)
    # One that is excluded for its contact still tells the height of the ground.
    gone[order] = excluded[order] & ~cables.in_line(points[order])
    gone |= mend & _forgotten(survey)
    order = order[~gone[order]]
    if len(order) < 2:
        raise InputError("data.exclude leaves no two electrodes")

    def readings_at(chosen: Bools) -> Bools:
        return np.r_[chosen, False][survey.abmn].any(axis=1)

    free = (_serves_as_remote(survey.abmn, len(names)) | ~survey.used)[order]
    named = [names[n] for n in order]
    filled, warnings = with_heights(points[order], named, free, "electrode", mend)
    evidence = _evidence(survey.taking(~readings_at(gone | excluded)), filled, order, job)
    found = strays.find_strays(filled, named, free, ["electrode"] * len(named), mend, evidence)
    misplaced = np.zeros(len(names), bool)
    points[order], misplaced[order] = filled if mend else points[order], found.misplaced
    gone |= misplaced
    kept = np.flatnonzero(~gone)
    abmn = np.r_[np.cumsum(~gone) - 1, REMOTE][survey.abmn]
    faults = {BY_SENSOR: readings_at(excluded), strays.MISPLACED: readings_at(misplaced)}
    survey = replace(
        survey,
        electrodes=points[kept],
        abmn=np.where(readings_at(gone)[:, None], REMOTE, abmn),
        labels=[names[n] for n in kept],
        buried=None if survey.buried is None else survey.buried[kept],
    )
    return Screening(survey.warning(*warnings, *found.warnings), faults, kept, excluded, misplaced)


def _evidence(
    survey: ResistivitySurvey, points: Floats, order: Ints, job: DCJob
) -> strays.Evidence:
    """For the electrodes `order`, which stand at `points`."""
    assert survey.values is not None
    number = np.full(len(survey.electrodes) + 1, REMOTE)
    number[order] = np.arange(len(order))
    abmn = number[survey.abmn]
    # An apparent resistivity looks the same wherever its electrodes are put.
    telling = slice(0 if survey.apparent or job.synthetic else None)
    readings = Resistances(points, abmn[telling], survey.values[telling])
    return strays.Evidence(
        readings.misfits,
        readings.suspects(),
        partial(in_sequence, abmn),
        partial(in_fixed_dipole, abmn),
    )


def _forgotten(survey: ResistivitySurvey) -> Bools:
    """Unused electrodes far from the survey, such as a table's spare rows at (0, 0, 0)."""
    used = survey.electrodes[survey.used]
    if not len(used):
        return survey.used
    reach = 2 * np.linalg.norm(np.ptp(used, axis=0))
    far = ~survey.used & (np.linalg.norm(survey.electrodes - used.mean(axis=0), axis=1) > 2 * reach)
    return far & (far.sum() > 2)  # one or two are simply remote


def _serves_as_remote(abmn: Ints, count: int) -> Bools:
    """A remote electrode is in the readings of the whole line, and any other only in a few."""
    uses = np.bincount(abmn[abmn != REMOTE], minlength=count)
    return uses > 2 * np.median(uses[uses > 0]) if uses.any() else uses > 0
