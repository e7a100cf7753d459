"""Which readings can be used: faults, repeats and reciprocals."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.io.faults import usable_rows
from parinv.methods.dc import repeats
from parinv.methods.dc.limits import limits_exceeded
from parinv.methods.dc.settings import DCJob, DCSettings
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey, measured

MERGED = "merged with a repeat or reciprocal"
WRONG_SIGN = "sign against the geometry"


@frozen
class Selection:
    """rows: the readings kept, by their place in the file. survey: just those.

    scatter: the standard deviation among the readings merged into each; NaN for a single one.
    reasons: why each of the file's readings was dropped; "" for those kept.
    """

    rows: Ints
    survey: ResistivitySurvey
    scatter: Floats
    dropped: dict[str, int]
    reasons: Floats


def signed(survey: ResistivitySurvey, unit: Floats, settings: DCSettings) -> ResistivitySurvey:
    """With the geometry's signs where the job asks for them, or a file has none or all reversed.

    `unit` is each value over ground of 1 ohm m.
    """
    assert survey.values is not None
    values, notes = survey.values.copy(), []
    geometric = np.where(unit < 0, -1, 1) * np.abs(values)
    if settings.wrong_sign == "flip":
        return replace(survey, values=geometric)
    for name, rows in survey.by_file("the file") if settings.wrong_sign == "auto" else ():
        agreement = np.sign(values[rows]) * np.sign(unit[rows])
        against = np.sum(agreement < 0) / max(np.sum(np.abs(agreement) > 0), 1)
        # A few readings near a null change their sign over any uneven ground.
        if against > 0.02 and not (values[rows] < 0).any():
            values[rows] = geometric[rows]
            notes.append(f"Signs: {name} has none, so they are taken from the geometry.")
        elif against > 0.9:
            values[rows] *= -1
            notes.append(f"Signs: those of {name} are against the geometry, and were reversed.")
    return replace(survey, values=values).noting(*notes)


def select(
    survey: ResistivitySurvey,
    abmn: Ints,
    unit: Floats,
    factors: Floats,
    left_out: Mapping[str, Bools],
    job: DCJob,
) -> Selection:
    """`abmn` numbers distinct electrodes. `left_out` holds readings that go anyway, by reason."""
    settings = job.dc
    if job.synthetic:
        settings = replace(settings, merge=False, wrong_sign="keep")
    survey = signed(survey, unit, settings)
    group, sign = repeats.groups(abmn, survey.apparent)
    restarted, warnings = repeats.other_passes(survey, group, job)
    faults = {**left_out, repeats.RESTARTED: restarted, **_faults(survey, abmn, unit, settings)}
    signs = faults.get(WRONG_SIGN, np.zeros(1)).any()
    hint = "; dc.wrong_sign = 'flip' takes signs from the geometry" if signs else ""
    keep = usable_rows(faults, hint=hint)[0]
    warnings += repeats.disagreements(survey, group, keep, job)
    limits, idle = limits_exceeded(survey, factors, np.where(keep, group, -1), sign, job)
    keep, dropped = usable_rows(faults | limits, hint=hint)
    rows = np.flatnonzero(keep)
    survey = survey.warning(*warnings, *idle).taking(rows)
    chosen = Selection(rows, survey, np.full(len(rows), np.nan), dict(dropped), dropped.reasons)
    return _merged(chosen, group[rows], sign[rows]) if settings.merge else chosen


def _faults(
    survey: ResistivitySurvey, abmn: Ints, unit: Floats, settings: DCSettings
) -> dict[str, Bools]:
    """A reading counts under its first fault. Those without a switch cannot be modelled."""
    assert survey.values is not None
    ordered = np.sort(abmn, axis=1)
    faults = {}
    if settings.drop_invalid and survey.valid is not None:
        faults["flagged invalid"] = ~survey.valid
    faults["electrode used twice"] = ((np.diff(ordered) == 0) & (ordered[:, 1:] != REMOTE)).any(1)
    faults["dipole wholly remote"] = (abmn[:, ::2] == abmn[:, 1::2]).any(axis=1)
    if settings.drop_zero_current and survey.currents is not None:
        faults["zero current"] = survey.currents == 0
    faults["no value"] = ~measured(survey.values) | ~np.isfinite(unit)
    if settings.wrong_sign in ("auto", "drop"):
        faults[WRONG_SIGN] = np.sign(survey.values) * np.sign(unit) < 0
    return faults


def _merged(chosen: Selection, group: Ints, sign: Floats) -> Selection:
    survey = chosen.survey
    assert survey.values is not None
    _, first, group = np.unique(group, True, True)
    if len(first) == len(group):
        return chosen
    mean, scatter = repeats.averaged(sign * survey.values, group)
    errors = None if survey.errors is None else repeats.largest(survey.errors, group)
    merged = replace(survey.taking(first), values=sign[first] * mean, errors=errors)
    order = np.argsort(first)
    order = order[mean[order] != 0]
    dropped = {**chosen.dropped, MERGED: len(group) - len(order)}
    rows, reasons = chosen.rows[first[order]], chosen.reasons.copy()
    reasons[np.setdiff1d(chosen.rows, rows)] = MERGED
    return Selection(rows, merged.taking(order), scatter[order], dropped, reasons)
