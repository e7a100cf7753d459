"""The readings of a file, placed, and the choice among them."""

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import exclusion
from parinv.methods.dc import quality
from parinv.methods.dc.placement import Placement, geometric_factors, place_electrodes
from parinv.methods.dc.screening import Screening, screened
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import ResistivitySurvey


@frozen
class Sorted:
    """The file's readings, placed, and the choice among them. Arrays cover them all.

    factors: apparent resistivity over resistance. scale: a value of the file over resistance.
    """

    screening: Screening
    placed: Placement
    factors: Floats
    scale: Floats
    offsets: Floats
    chosen: quality.Selection


def sort_out(job: DCJob, survey: ResistivitySurvey) -> Sorted:
    if survey.values is None:
        held = "only IP values" if survey.ip else "a measuring scheme without values"
        cause = " ".join([f"it holds {held}, and no resistances to invert.", *survey.notes[-1:]])
        cause += " Give the file of its resistances too." * bool(survey.ip)
        raise InputError.at(job.data.files[0], None, cause)
    screening = screened(survey, job)
    survey = screening.survey
    placed = place_electrodes(survey, job)
    factors = geometric_factors(survey, placed)
    scale = factors if survey.apparent else np.ones(len(survey))
    offsets = _offsets(placed)
    left_out = screening.faults | exclusion.left_out(job.data, offsets)
    chosen = quality.select(survey, placed.abmn, placed.unit * scale, factors, left_out, job)
    return Sorted(screening, placed, factors, scale, offsets, chosen)


def _offsets(placed: Placement) -> Floats:
    """The mean distance from current to potential electrodes; NaN if all are remote."""
    points = np.vstack([placed.layout.sensors, np.full(placed.layout.dimension, np.nan)])[
        placed.abmn
    ]
    distances = np.linalg.norm(points[:, :2, None] - points[:, None, 2:], axis=3)
    counts = np.isfinite(distances).sum(axis=(1, 2))
    return np.nansum(distances, axis=(1, 2)) / np.where(counts, counts, np.nan)
