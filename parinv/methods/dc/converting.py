"""`parinv convert`: the readings as their file gives them, in another format."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from parinv.errors import InputError
from parinv.io import geometry
from parinv.methods.dc.formats import columns, res2dinv, ubc, unified
from parinv.methods.dc.ip import portable
from parinv.methods.dc.placement import geometric_factors, place_electrodes
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey

_WRITERS = {
    "unified": unified.write,
    "res2dinv": res2dinv.write,
    "ubc": ubc.write,
    "csv": columns.write,
}
_NO_PLACE_FOR = {
    "unified": ("buried",),
    "csv": ("buried", "topography"),
    "res2dinv": ("buried", "currents"),
    "ubc": ("buried", "currents", "topography"),
}


def convert(
    job: DCJob, survey: ResistivitySurvey, format: str | None, output: Path
) -> tuple[dict[Path, str], list[str]]:
    """The new files' texts, and notes on what was changed or left out, and warnings."""
    format = format or {".csv": "csv", ".obs": "ubc"}.get(output.suffix.lower(), "unified")
    survey = _remote_last(portable.as_stated(survey, job.ip))
    if format in ("res2dinv", "ubc"):
        survey = portable.with_total(_as_resistances(survey, job), job.ip)
    if format == "res2dinv":
        survey = _for_res2dinv(survey)
    lost = [name for name in _NO_PLACE_FOR[format] if _holds(getattr(survey, name))]
    kept = {"res2dinv": res2dinv.ip_written(survey), "ubc": ("ip", "iperr")}.get(format, survey.ip)
    lost += [name for name in survey.ip if name not in kept]
    if lost:
        survey = survey.noting(f"Left out, since {format} has no place for it: {', '.join(lost)}.")
    texts = {output: _WRITERS[format](survey)}
    if format == "ubc" and "ip" in survey.ip:
        texts[output.with_stem(f"{output.stem}_ip")] = ubc.write_ip(survey)
    return texts, [*survey.notes, *(f"Warning: {w}" for w in survey.warnings)]


def _holds(value: Any) -> bool:
    return value is not None and len(value) > 0


def _exchanged(
    survey: ResistivitySurvey, rows: Any, order: list[int], sign: int
) -> ResistivitySurvey:
    """With the electrodes of some rows in another order, which negates resistances or not."""
    signs = np.where(rows, sign, 1)
    return replace(
        survey,
        abmn=np.where(rows[:, None], survey.abmn[:, order], survey.abmn),
        values=survey.values if survey.values is None or survey.apparent else signs * survey.values,
        factors=None if survey.factors is None else signs * survey.factors,
    )


def _remote_last(survey: ResistivitySurvey) -> ResistivitySurvey:
    """Most formats can only leave out B and N."""
    survey = _exchanged(survey, survey.abmn[:, 0] == REMOTE, [1, 0, 2, 3], -1)
    survey = _exchanged(survey, survey.abmn[:, 2] == REMOTE, [0, 1, 3, 2], -1)
    return _without(survey, (survey.abmn[:, ::2] == REMOTE).any(axis=1), "a wholly remote dipole")


def _without(survey: ResistivitySurvey, bad: Any, why: str) -> ResistivitySurvey:
    if bad.all():
        raise InputError(f"every reading has {why}")
    return (
        survey.taking(~bad).noting(f"Left out: {bad.sum()} readings with {why}.")
        if bad.any()
        else survey
    )


def _as_resistances(survey: ResistivitySurvey, job: DCJob) -> ResistivitySurvey:
    if survey.values is None:
        raise InputError("these files hold no resistances; only unified and csv can take them")
    scale = np.ones(len(survey))
    if survey.apparent:
        scale = geometric_factors(survey, place_electrodes(survey, job))
    values = survey.values / scale
    errors = None if survey.errors is None else survey.errors / np.abs(scale)
    bad = ~np.isfinite(values) | (False if survey.valid is None else ~survey.valid)
    # Equal positions would read back as a pole.
    bad |= (survey.abmn[:, ::2] == survey.abmn[:, 1::2]).any(axis=1)
    survey = replace(survey, values=values, errors=errors, apparent=False, factors=None, valid=None)
    return _without(survey, bad, "no value, an invalid flag or a dipole of one electrode")


def _for_res2dinv(survey: ResistivitySurvey) -> ResistivitySurvey:
    # Its three-electrode rows are pole-dipole, so a dipole-pole is written as its reciprocal.
    remote = survey.abmn == REMOTE
    survey = _exchanged(survey, remote[:, 3] & ~remote[:, 1], [2, 3, 0, 1], 1)
    distinct = np.unique(survey.electrodes, axis=0)
    profile = geometry.best_profile(survey.electrodes)
    if not geometry.is_line(distinct, profile):
        raise InputError("Res2DInv holds one line, and these electrodes do not lie on one")

    def flat(points: Any) -> Any:
        return None if points is None else np.insert(profile.section(points), 1, 0, axis=1)

    notes = profile.describe(survey.electrodes)
    return replace(
        survey, electrodes=flat(survey.electrodes), topography=flat(survey.topography)
    ).noting(*notes)
