"""All that is decided about a survey before it gets a mesh."""

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.exclusion import BY_SENSOR
from parinv.io.labels import excluded, listed, matching
from parinv.methods.mt.ground import on_topography
from parinv.methods.mt.line import Line, Plan
from parinv.methods.mt.modes import DETERMINANT, TE, TM, readings_of
from parinv.methods.mt.repairs import repaired
from parinv.methods.mt.selection import (
    Selection,
    excluded_by,
    in_band,
    select,
    told_by_station,
)
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.shifts import LEAST_FACTOR, shifted_stations
from parinv.methods.mt.strike import Strike, strike_of
from parinv.methods.mt.survey import Sounding, Soundings
from parinv.methods.mt.tensors import Tensors, mean_direction, phase_tensors
from parinv.methods.mt.weights import (
    allowing_for_3d,
    allowing_for_layers,
    allowing_for_scatter,
    floored,
)


@frozen
class Choices:
    """unwanted: those of the survey's stations that `data.exclude` names.

    stations: the others, mended. All that follows numbers these.
    errors: like those of `data`, but as they are fitted.
    tensors: within the band, thinned or not.
    other_strike: the one at right angles, if it was a close choice.
    """

    unwanted: Bools
    stations: list[Sounding]
    data: Selection
    errors: Floats
    tensors: Tensors
    other_strike: float | None
    has_shifts: bool
    notes: list[str]
    warnings: list[str]


def choose(job: MTJob, survey: Soundings) -> Choices:
    settings, every, mend = job.mt, survey.stations, not job.data.as_given
    _refuse_unknown_names(job, [station.name for station in every])
    # Before the line is laid, since a station's position may be the reason to leave it out.
    shared = np.array([bool(s.shared_name) and s.shared_name in job.data.exclude for s in every])
    others = [name for name in job.data.exclude if not any(s.shared_name == name for s in every)]
    unwanted = shared | excluded([station.name for station in every], others, "station")
    if unwanted.all():
        raise InputError("data.exclude leaves no station")
    stations, mended = repaired(job, list(compress(every, ~unwanted)))
    names = [station.name for station in stations]
    notes, warnings = [*survey.notes], [*survey.warnings, *mended]
    tensors = _in_use(phase_tensors(stations), job, names)

    strike = Strike(settings.strike or 0.0)
    line = Line(np.zeros((1, 2)), strike.azimuth)
    if len(stations) > 1:
        plan = Plan(stations, job.data.files)
        warnings += plan.judged(settings.strike is not None, lenient=not mend)
        strike = strike_of(job, stations, plan, mean_direction(tensors))
        line = plan.across(strike.azimuth)
        notes += strike.notes
        notes += [str(line.frame).replace(" -0.0 ", " 0.0 ")] * survey.on_globe
        warnings += strike.warnings
        if job.data.topography is not None:
            line, said, doubts = on_topography(job, plan, line)
            notes, warnings = notes + said, warnings + doubts

    data = select(stations, line, settings, mend, mend and job.data.error is None)
    if unwanted.any():
        left_out = readings_of(list(compress(every, unwanted)), 0, settings, line.is_layered, mend)
        data = replace(data, dropped={BY_SENSOR: 2 * len(left_out)} | data.dropped)
    by_station, losses = told_by_station(data, names)
    errors, note = floored(job, data)
    notes, warnings = [*notes, *by_station, note], [*warnings, *losses]
    (notes if mended else warnings).extend(_of_one_mode(job, data))  # one warning of a dead dipole
    for allowing in (allowing_for_scatter, partial(allowing_for_3d, tensors), allowing_for_layers):
        errors, said, doubts = allowing(job, data, errors, names)
        notes, warnings = notes + said, warnings + doubts
    has_shifts, said, doubts = _shifts(job, data, errors, names)
    notes, warnings = notes + said, warnings + doubts
    facts = tensors, strike.other, has_shifts
    return Choices(unwanted, stations, data, errors, *facts, notes, warnings)


def _refuse_unknown_names(job: MTJob, names: list[str]) -> None:
    """With one station, as under --each, the others' entries are no mistake."""
    for name in (name for entry in job.mt.exclude for name in entry.stations):
        if len(names) > 1 and not matching(names, name).any():
            raise InputError(f"mt.exclude names '{name}', but the stations are {listed(names)}")


def _in_use(tensors: Tensors, job: MTJob, names: list[str]) -> Tensors:
    whole = np.full(len(tensors), DETERMINANT)
    left_out = excluded_by(job.mt, names, tensors.station, tensors.frequency, whole)
    return tensors.taking(in_band(tensors.frequency, job.mt.frequencies) & ~left_out)


def _of_one_mode(job: MTJob, data: Selection) -> list[str]:
    if not data.line.is_layered or len(set(job.mt.modes)) < 2 or data.mode[0] == DETERMINANT:
        return []
    kept, lost = {TE: ("Zxy", "Zyx"), TM: ("Zyx", "Zxy")}[data.mode[0]]
    return [f"Most of {lost} is missing, so {kept} alone is inverted, in place of the determinant."]


def _shifts(
    job: MTJob, data: Selection, errors: Floats, names: list[str]
) -> tuple[bool, list[str], list[str]]:
    """Whether static shifts are inverted for; and notes and warnings."""
    wanted = job.mt.static_shifts
    if data.line.is_layered or wanted is True or job.synthetic is not None:
        return wanted is True and not data.line.is_layered, [], []
    if not (shifted := shifted_stations(data, errors)):
        return False, [], []
    seen = (
        f"the curves of {listed([names[n] for n in shifted])} are offset by a factor over "
        f"{LEAST_FACTOR:g}, while their phases are not"
    )
    if wanted == "auto":
        return True, [f"Static shifts: inverted for every station and mode, as {seen}."], []
    return False, [], [f"Static shifts are not inverted for, but {seen}: see mt.static_shifts."]
