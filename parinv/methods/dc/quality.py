"""Which readings can be used: faults, repeats and reciprocals."""

from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.io.faults import usable_rows
from parinv.methods.dc.settings import DCSettings
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey

MERGED = "merged with a repeat or reciprocal"


@dataclass(frozen=True)
class Selection:
    """rows: the readings kept, by their place in the file. survey: just those.

    scatter: the standard deviation among the readings merged into each; NaN for a single one.
    """

    rows: Ints
    survey: ResistivitySurvey
    scatter: Floats
    dropped: dict[str, int]


def select(survey: ResistivitySurvey, abmn: Ints, unit: Floats, settings: DCSettings) -> Selection:
    """`abmn` numbers distinct electrodes; `unit` is each value over ground of 1 ohm m."""
    assert survey.values is not None
    if settings.wrong_sign == "flip":
        survey = replace(survey, values=np.where(unit < 0, -1, 1) * np.abs(survey.values))
    faults = _faults(survey, abmn, unit, settings)
    signs = faults.get("sign against the geometry", np.zeros(1)).any()
    hint = "; dc.wrong_sign = 'flip' takes signs from the geometry" if signs else ""
    keep, dropped = usable_rows(faults, hint=hint)
    rows = np.flatnonzero(keep)
    chosen = Selection(rows, survey.taking(rows), np.full(len(rows), np.nan), dropped)
    return _merged(chosen, abmn[rows]) if settings.merge else chosen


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
    # Instruments mark a failed reading with 0, or with a number like 1e38.
    measured = (np.abs(survey.values) > 1e-20) & (np.abs(survey.values) < 1e20)
    faults["no value"] = ~measured | ~np.isfinite(unit)
    if settings.wrong_sign == "drop":
        faults["sign against the geometry"] = np.sign(survey.values) * np.sign(unit) < 0
    return faults


def _merged(chosen: Selection, abmn: Ints) -> Selection:
    """Exchanging the dipoles leaves a resistance as it is, and reversing one negates it."""
    survey = chosen.survey
    assert survey.values is not None
    dipoles = np.sort(abmn.reshape(-1, 2, 2) + 1, axis=2) @ [abmn.max() + 2, 1]
    dipoles = np.unique(dipoles, return_inverse=True)[1].reshape(-1, 2)
    keys = np.sort(dipoles, axis=1) @ [dipoles.max() + 1, 1]
    _, first, group, counts = np.unique(keys, True, True, True)
    if len(first) == len(abmn):
        return chosen
    sign = np.ones(len(abmn))
    if not survey.apparent:
        sign = np.sign(abmn[:, 1] - abmn[:, 0]) * np.sign(abmn[:, 3] - abmn[:, 2])
    mean = np.bincount(group, sign * survey.values) / counts
    squares = np.bincount(group, (sign * survey.values - mean[group]) ** 2)
    scatter = np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
    errors = None
    if survey.errors is not None:
        # Repeats share their systematic errors, so averaging is not taken to reduce them.
        errors = np.full(len(first), np.nan)
        np.fmax.at(errors, group, survey.errors)
    merged = replace(survey.taking(first), values=sign[first] * mean, errors=errors)
    order = np.argsort(first)
    order = order[mean[order] != 0]
    dropped = {**chosen.dropped, MERGED: len(abmn) - len(order)}
    return Selection(chosen.rows[first[order]], merged.taking(order), scatter[order], dropped)
