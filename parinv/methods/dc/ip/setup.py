"""The IP of a survey as parts of its run: one for the total, and perhaps one for each window."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from parinv.arrays import Bools, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.methods.dc import repeats
from parinv.methods.dc.ip import selection
from parinv.methods.dc.ip.forward import IPProblem
from parinv.methods.dc.ip.header import COLOURS
from parinv.methods.dc.ip.selection import Channel, Resistances
from parinv.methods.dc.ip.synthetic import true_ip
from parinv.methods.dc.ip.uncertainty import typical
from parinv.methods.dc.ip.units import Converted, Unusable, converted
from parinv.methods.dc.quality import MERGED
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.sorting import Sorted
from parinv.problem import ParameterClass
from parinv.runtime.memory import Memory
from parinv.store.variables import Variable
from parinv.toolkit.sections import ModelSettings
from parinv.toolkit.setup import Cost, Data, Fitted, ModelSpace, Part, Setup

MAIN = "ip"
# Readings that span more, in mV/V and mrad, foretell a model that needs the nonlinear form.
_LARGE = {"chargeability": 30.0, "phase": 80.0}
_UPPER = {"chargeability": 999.0, "phase": 1000.0}
_FITTED = 2.0  # the most that a predicted resistance may be off, as a factor
_UNFITTED = "resistance not fitted"


@frozen
class Polarization:
    """The IP that a run would invert."""

    found: Converted
    main: Channel
    of: Resistances


def polarization(job: DCJob, every: Sorted, rows: Ints) -> Polarization:
    """`rows` are the file's readings that stand for the resistivity data. Raises `Unusable`."""
    survey, abmn = every.screening.survey, every.placed.abmn
    assert survey.values is not None
    resistances, datum = survey.values / every.scale, np.full(len(survey), -1)
    datum[rows] = np.arange(len(rows))
    if (merged := every.chosen.reasons == MERGED).any():
        group = repeats.groups(abmn, survey.apparent)[0]
        of_group = np.full(group.max() + 1, -1)
        of_group[group[rows]] = datum[rows]
        datum[merged] = of_group[group[merged]]
    sensors = every.placed.layout.sensors
    places = np.vstack([sensors, np.full(sensors.shape[1], np.nan)])[abmn[rows]]
    of = Resistances(datum, np.abs(resistances[rows]), places)
    found = converted(survey, resistances, job.ip)
    return Polarization(found, selection.main_channel(found, of, job.ip, not job.synthetic), of)


def with_ip(setup: Setup, job: DCJob, every: Sorted, rows: Ints) -> Setup:
    """Nothing about the IP can refuse the resistivity."""
    if not job.ip.enabled:
        return replace(setup, notes=[*setup.notes, "IP: left out, since ip.enabled is false."])
    try:
        ip = polarization(job, every, rows)
    except Unusable as cause:
        if cause.asks:
            return replace(setup, warnings=[*setup.warnings, f"The IP is not inverted: {cause}."])
        return replace(setup, notes=[*setup.notes, f"IP: not inverted, since {cause}."])
    except (ArithmeticError, LookupError, ValueError) as error:
        warning = f"The IP is not inverted, since its values could not be prepared: {error!r}."
        return replace(setup, warnings=[*setup.warnings, warning])
    found, shared = ip.found, partial(_set_up, job, setup, ip)
    facts = {"pulse": found.header.pulse, "colours": COLOURS}
    several, in_time = len(found.numbers) > 1, found.quantity == "chargeability"
    own = {"suffix": "", "decays": several and in_time, "spectra": several and not in_time}
    parts = [Part(MAIN, "IP inversion", partial(shared, None), facts | own)]
    for column, number in enumerate(found.numbers if job.ip.each and several else ()):
        title, own = _of_window(found, number)
        own |= {"suffix": f"_{number}"}
        parts.append(Part(f"{MAIN}{number}", title, partial(shared, column), facts | own, False))
    return replace(
        setup,
        cost=_cost(setup.cost, ip, job.ip.form),
        notes=[*setup.notes, *_notes(job, ip)],
        warnings=[*setup.warnings, *found.warnings, *_of_stated_error(job, found)],
        parts=parts,
        alike={"ip.unit": found.guess} if found.guess else {},
    )


def _of_stated_error(job: DCJob, found: Converted) -> list[str]:
    stated = job.ip.error and {"V/V": "mV/V", "rad": "mrad"}[job.ip.error.unit]
    if not stated or stated == found.unit:
        return []
    return [
        f"ip.error is in {stated}, but the IP is taken as a {found.quantity}, and the error to be "
        f"in {found.unit}. If that is the wrong quantity, set ip.unit."
    ]


def _of_window(found: Converted, number: int) -> tuple[str, dict[str, Any]]:
    if found.quantity == "phase" and found.header.frequencies:
        hertz = found.header.frequencies[number - 1]
        return f"IP inversion at {hertz:g} Hz", {"frequency": hertz}
    edges = found.header.edges if found.quantity == "chargeability" else None
    timing = {} if edges is None else {"window": edges[number - 1 : number + 1].tolist()}
    return f"IP inversion of window {number}", timing


def _cost(cost: Cost, ip: Polarization, form: str) -> Cost:
    """The nonlinear form keeps sensitivities of the polarized ground beside the resistivity's."""
    quantity, span = ip.found.quantity, np.ptp(np.percentile(ip.main.values, [10, 90]))
    if form == "linear" or (form == "auto" and span < _LARGE[quantity]):
        return cost
    count = 3 if quantity == "phase" else 2

    def more(ranks: int) -> Memory:
        own = cost.memory(ranks)
        return replace(own, base=count * own.base, jacobian=count * own.jacobian)

    return replace(cost, memory=more)


def _notes(job: DCJob, ip: Polarization) -> list[str]:
    found, main = ip.found, ip.main
    dropped = ", ".join(f"{count} {reason}" for reason, count in main.dropped.items())
    what = "; ".join(filter(None, [f"{found.quantity} {found.how}", main.source]))
    notes = [
        f"IP: {what}. {len(main.rows)} readings used{f' (dropped: {dropped})' * bool(dropped)}.",
        f"IP errors: {main.errors_from}.",
    ]
    if len(found.numbers) > 1 and not job.ip.each:
        kind = "frequencies" if found.quantity == "phase" else "windows"
        notes.append(f"With ip.each = true, all {len(found.numbers)} {kind} are inverted too.")
    return notes


def _set_up(
    job: DCJob, first: Setup, ip: Polarization, column: int | None, fitted: Fitted
) -> tuple[DCJob, Setup]:
    """Of the total, or of the window in this column."""
    found, channel, space = ip.found, ip.main, first.model
    if column is not None:
        if MAIN not in fitted.parts:
            raise InputError("it starts from the total, which failed")
        channel = selection.window_channel(found, column, ip.main, ip.of, job.ip)
    # A reading's IP is relative to its resistance, and means nothing where that is not explained.
    ratios = (fitted.predicted / fitted.data.observed)[channel.rows]
    kept = ~fitted.outliers[channel.rows] & (ratios > 1 / _FITTED) & (ratios < _FITTED)
    if kept.sum() < selection.FEWEST:
        raise InputError(f"the resistivity model fits only {kept.sum()} of its readings")
    data, rows = _data(fitted.data, channel, kept, found.unit), channel.rows[kept]
    assert space.mesh is not None
    size = typical(data.observed)
    part = ParameterClass(found.quantity, found.unit, len(space.mesh), "linear", space.mesh, size)
    lower, upper = (part.from_physical(bound) for bound in (0, _UPPER[found.quantity]))
    if column is not None:  # the cells' spectra then differ only where the data ask for it
        start = _share(channel, ip.main) * fitted.parts[MAIN]
    else:
        start = part.from_physical(_background(data) if job.ip.start is None else job.ip.start)
    water = np.zeros(part.size, bool) if space.zones is None else space.zones > 0
    model = ModelSpace(
        [part],
        np.where(water, lower, start.clip(lower, upper)),
        space.frame,
        fixed=water,
        bounds=(lower, upper),
        zones=space.zones,
        on_map=space.on_map,
        truth=None if job.synthetic is None else true_ip(job, space.mesh, found.quantity),
        anomalies=True,
    )
    count = int((~kept).sum())
    return _job_of_part(job, fitted, column is None), Setup(
        data,
        model,
        first.cost,
        lambda ranks, backend: IPProblem(fitted.evaluation, part, rows, job.ip.form),
        [f"IP: {count} more readings are dropped, whose resistance is not fitted."] * bool(count),
    )


def _background(data: Data) -> float:
    """Polarizable bodies raise the readings over them, so it is a low one of the better half."""
    good = data.errors <= np.median(data.errors)
    return max(float(np.percentile(data.observed[good], 25)), 0.0)


def _share(window: Channel, total: Channel) -> float:
    """The usual ratio of a window to the total, among the readings with a clear signal."""
    _, own, theirs = np.intersect1d(window.rows, total.rows, return_indices=True)
    clarity = np.abs(total.values / total.errors)[theirs]
    clear = (clarity >= np.median(clarity)) & (clarity > 0)
    return max(float(np.median(window.values[own[clear]] / total.values[theirs[clear]])), 0.0)


def _job_of_part(job: DCJob, fitted: Fitted, leads: bool) -> DCJob:
    """Without what is in the unit of the resistivity. The ground has one bedding, which the
    resistances show best. A window departs smoothly from the total, and is not appraised."""
    norm = replace(job.regularization, couplings=())
    norm = replace(norm, alpha_z=fitted.vertical or norm.alpha_z)
    if not leads:
        norm = replace(norm, measure="l2")
        job = replace(job, appraisal=replace(job.appraisal, measures=(), points=()))
    return replace(
        job,
        model=ModelSettings(),
        misfit=replace(job.misfit, scale="linear"),
        regularization=norm,
        inversion=replace(job.inversion, beta=None),
    )


def _data(first: Data, channel: Channel, kept: Bools, unit: str) -> Data:
    rows = channel.rows[kept]
    data = first.taking(rows)
    columns = {name: column for name, column in data.columns.items() if name not in first.measured}
    return replace(
        data,
        observed=channel.values[kept],
        errors=channel.errors[kept],
        unit=unit,
        dropped=channel.dropped | ({} if kept.all() else {_UNFITTED: int((~kept).sum())}),
        errors_guessed=channel.errors_guessed,
        log=False,
        error_key="ip.error",
        columns=columns | {"row": Variable(("datum",), rows)},
    )
