"""A resistivity survey as tables, to look at and to filter by."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.io.held import whole_numbers
from parinv.methods.dc.numbering import labels_of
from parinv.methods.dc.placement import geometric_factors, place_electrodes
from parinv.methods.dc.quality import signed
from parinv.methods.dc.screening import screened
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey, measured


def readings(job: DCJob, survey: ResistivitySurvey) -> dict[str, Any]:
    """Factors and signs are those that a run would use. Nothing is dropped or averaged."""
    numbers = _numbers(survey)
    abmn = np.r_[numbers, -1 if 0 in numbers else 0][survey.abmn]
    sound = survey if survey.values is None else screened(survey, job).survey
    placed = place_electrodes(sound, job)
    factors = geometric_factors(sound, placed)
    columns: dict[str, Any] = dict(zip("abmn", abmn.T, strict=True))
    if survey.values is not None:
        unit = placed.unit * (factors if survey.apparent else 1)
        values = np.asarray(signed(sound, unit, job.dc).values)
        values = np.where(measured(values), values, np.nan)
        columns["r"] = values / factors if survey.apparent else values
        columns["rhoa"] = values if survey.apparent else values * factors
        columns["err"] = None if survey.errors is None else survey.errors / np.abs(values)
    middles = _middles(placed.places, placed.abmn)
    columns |= {
        "k": factors,
        "offset": _offsets(placed.places, placed.abmn),
        "x": middles[:, 0],
        "y": middles[:, 1] if placed.places[:, 1].any() else None,
        "i": survey.currents,
        "stacking": survey.stacking,
        "valid": survey.valid,
        **survey.ip,
        "file": None if survey.parts is None else np.array(survey.files)[survey.parts],
    }
    return {name: values for name, values in columns.items() if values is not None}


def sensors(survey: ResistivitySurvey) -> dict[str, Any]:
    numbers, labels = _numbers(survey), list(labels_of(survey))
    return {
        "electrode": numbers,
        **({} if labels == [str(number) for number in numbers] else {"name": labels}),
        **dict(zip("xyz", survey.electrodes.T, strict=True)),
        **({} if survey.buried is None else {"buried": survey.buried}),
    }


def taking(survey: ResistivitySurvey, rows: Ints) -> ResistivitySurvey:
    """A file that has no reading left goes with its electrodes, so that one line of several is a
    section again. Not so under topography, which would be projected onto that section."""
    left = survey.taking(rows)
    if survey.parts is None or len(files := np.unique(survey.parts[rows])) == len(survey.files):
        return left
    names = tuple(survey.files[n] for n in files)
    left = replace(left, files=names, parts=np.searchsorted(files, survey.parts[rows]))
    if survey.topography is not None:
        return left
    kept = survey.taking(np.isin(survey.parts, files)).used
    return replace(
        left,
        electrodes=survey.electrodes[kept],
        abmn=np.r_[kept.cumsum() - 1, REMOTE][left.abmn],
        buried=None if survey.buried is None else survey.buried[kept],
        labels=list(compress(labels_of(survey), kept)),
    )


def _numbers(survey: ResistivitySurvey) -> Ints:
    """The electrodes' labels if those are numbers that tell them apart, and else a count."""
    numbers, count = whole_numbers(labels_of(survey)), len(survey.electrodes)
    return numbers if numbers is not None and len({*numbers}) == count else np.arange(count) + 1


def _offsets(places: Floats, abmn: Ints) -> Floats:
    """The mean distance from current to potential electrodes, of those that are not remote."""
    points = np.vstack([places, np.full(3, np.nan)])[abmn]
    distances = np.linalg.norm(points[:, :2, None] - points[:, None, 2:], axis=3)
    return np.nansum(distances, axis=(1, 2)) / np.isfinite(distances).sum(axis=(1, 2))


def _middles(places: Floats, abmn: Ints) -> Floats:
    """Of the electrodes of each reading that are not remote."""
    near = (abmn != REMOTE)[..., None]
    return (places[abmn] * near).sum(axis=1) / near.sum(axis=1)
