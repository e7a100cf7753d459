"""The strike of a line: from the phase tensors, which leave a choice of two."""

from dataclasses import field

import numpy as np

from parinv.frozen import frozen
from parinv.methods.mt.ground import sea_of
from parinv.methods.mt.line import Plan, as_strike
from parinv.methods.mt.selection import in_band
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Sounding
from parinv.methods.mt.tensors import Direction

_ALONG = 15.0  # degrees between a strike and the line, under which the line does not cross it
_CLEARLY = 1.25  # the ratio of two trials' costs that decides between them
_WRONG = 15.0  # degrees between a given strike and that of the tensors that are worth a warning


@frozen
class Strike:
    """other: the strike at right angles, if that could also be the right one."""

    azimuth: float
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    other: float | None = None


def strike_of(job: MTJob, stations: list[Sounding], plan: Plan, found: Direction | None) -> Strike:
    given, usual = job.mt.strike, plan.usual_strike
    if given is not None and abs((given - usual + 90) % 180 - 90) > 90 - _ALONG:
        warning = (
            f"mt.strike = {given:g} runs along the line, so its stations fall almost onto each "
            f"other. A strike across the line would be {round(usual)}."
        )
        return Strike(given, warnings=[warning])
    own = None if given is None else _own_axis(stations, given)
    if given is not None and own is not None and abs(_within_45(own - given)) > 1:
        warning = (
            f"The files have no diagonal, and axes at {own:g} degrees. They were turned to "
            f"mt.strike = {given:g} as if the ground were 2D; if they are TE and TM already, leave "
            "that key out."
        )
        return Strike(given, warnings=[warning])
    if given is not None or job.mt.strike_from == "line" or job.synthetic is not None:
        return _compared(usual if given is None else given, found)
    if found is None:
        return _without_tensors(stations, plan)
    nearer = as_strike(round(usual + _within_45(found.azimuth - usual)))
    other, told = (
        as_strike(nearer + 90),
        f"from the phase tensors, which spread by {found.spread:.0f} degrees",
    )
    crosses = abs(_within_45(found.azimuth - usual)) > _ALONG and plan.keeps_apart(other)
    if not plan.keeps_apart(nearer):
        return _compared(usual, found)
    arrows = _by_tipper(stations, nearer, job)
    if arrows is False and not crosses:
        warning = (
            f"The tippers point across the line, as if it ran along a strike of {other:g} degrees. "
            f"No section along it can then be right; {plan.each}."
        )
        return Strike(nearer, [f"Strike: {nearer:g} degrees, {told}."], [warning])
    if arrows is not None:
        chosen, rival = (nearer, other) if arrows else (other, nearer)
        return Strike(
            chosen, [f"Strike: {chosen:g} degrees, {told}; the tippers rule out {rival:g}."]
        )
    if not crosses:
        note = f"Strike: {nearer:g} degrees, {told}; one of {other:g} would run along the line."
        return Strike(nearer, [note])

    from parinv.methods.mt.trial import cost_of

    costs = [cost_of(stations, plan.across(s), job.mt, sea_of(job)) for s in (nearer, other)]
    chosen, rival = (other, nearer) if _CLEARLY * costs[1] < costs[0] else (nearer, other)
    note = f"Strike: {chosen:g} degrees, {told}"
    if max(costs) > _CLEARLY * min(costs):
        return Strike(chosen, [f"{note}; a trial inversion fits {rival:g} worse."], other=rival)
    warning = (
        f"The data fit a strike of {chosen:g} degrees about as well as one of {rival:g}, which "
        f"swaps TE and TM. The first was taken, as the line crosses it more squarely: if the "
        f"geology runs the other way, --set mt.strike={rival:g}."
    )
    return Strike(chosen, [f"{note}."], [warning])


def _within_45(angle: float) -> float:
    return (angle + 45) % 90 - 45


def _compared(strike: float, found: Direction | None) -> Strike:
    if found is None:
        return Strike(strike)
    nearest = as_strike(round(strike + _within_45(found.azimuth - strike)))
    told = f"The phase tensors give a strike of {nearest:g} or {as_strike(nearest + 90):g} degrees"
    told += f", and spread by {found.spread:.0f}"
    if abs(_within_45(found.azimuth - strike)) < max(_WRONG, found.spread):
        return Strike(strike, [f"{told}."])
    return Strike(
        strike, warnings=[f"{told}. Turned to {strike:g}, TE and TM are mixed (mt.strike)."]
    )


def _own_axis(stations: list[Sounding], near: float) -> float | None:
    """That of files without a diagonal, which were turned by their maker."""
    axes = np.concatenate([station.azimuths for station in stations])
    bare = np.mean([np.isnan(s.impedance[:, [0, 1], [0, 1]]).all() for s in stations]) > 0.5
    return (
        as_strike(near + _within_45(float(axes[0]) - near)) if bare and np.ptp(axes) < 1 else None
    )


def _without_tensors(stations: list[Sounding], plan: Plan) -> Strike:
    if (own := _own_axis(stations, plan.usual_strike)) is not None and plan.keeps_apart(own):
        return Strike(own, [f"Strike: {own:g} degrees, an axis of the files' own."])
    note = "Strike: across the line, as the phase tensors agree on none."
    return Strike(plan.usual_strike, [note])


def _by_tipper(stations: list[Sounding], strike: float, job: MTJob) -> bool | None:
    """Whether the tippers lie across this strike, as in 2D they do; None if they do not tell."""
    found = [np.empty((0, 2))]
    for station in stations:
        turned = station.taking(in_band(station.frequencies, job.mt.frequencies)).turned_to(strike)
        if turned.tipper is not None and turned.tipper_errors is not None:
            size, noise = np.abs(turned.tipper), np.fmax(turned.tipper_errors, 0.02).max(axis=1)
            found.append(size[(size.max(axis=1) > 3 * noise) & (size.max(axis=1) < 2)])
    sizes = np.vstack(found)
    across = np.mean(sizes[:, 1] > sizes[:, 0]) if len(sizes) >= 5 else 0.5
    return None if 0.25 < across < 0.75 else bool(across > 0.5)
