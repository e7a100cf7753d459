"""What a user is told of a catalogue before a run, and of its events afterwards."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.methods.earthquakes.deviations import place_deviation
from parinv.methods.earthquakes.locating import FAR
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.readings import TOO_FAR, UNKNOWN_STATION
from parinv.methods.earthquakes.residuals import scatter
from parinv.methods.earthquakes.starting import Start

_MOST_NAMED = 40
_MIRRORED = 0.3  # the excess of the pairs that have turned round, over those that have not
_LARGE_DELAY = 0.2  # of a traveltime
_POOR = {False: 0.3, True: 0.1}  # seconds of scatter, by whether differences are correlated


def named(what: str, names: Sequence[str]) -> str:
    """`2 events (7, 9)`"""
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return f"{len(names)} {what}{'s' * (len(names) != 1)} ({', '.join(names[:_MOST_NAMED])}{more})"


def _events(start: Start, chosen: Bools) -> str:
    return named("event", [start.catalogue.events[n].name for n in start.net.kept[chosen]])


def notes_before(start: Start) -> list[str]:
    net, ground = start.net, start.ground
    notes = [
        f"Events: {len(net.events)} ({net.shots.sum()} shots) at {len(net.stations)} stations."
    ]
    if (pairs := ~net.is_pick).any():
        count = len(np.unique(net.event[pairs] * len(net.events) + net.partner[pairs]))
        notes.append(
            f"Differences: {(pairs & ~net.correlated).sum()} of picks and {net.correlated.sum()} "
            f"by correlation, in {count} pairs of events, with {net.is_pick.sum() or 'no'} "
            "absolute times. Errors follow the residuals, and the separation of each pair."
        )
    if (net.reasons == TOO_FAR).any():
        notes.append(f"Stations are used up to {net.farthest / 1000:.4g} km from an epicentre.")
    buried = sorted(compress(net.station_names, ground.buried))
    below = f"; below it: {named('station', buried)}" * bool(buried)
    notes.append(f"Ground: {ground.origin}{below}.")
    if (searched := start.searched[net.kept]).any():
        notes.append(f"A grid search gave a place to {_events(start, searched)}.")
    moves = np.linalg.norm(start.origins[:, :3] - net.events, axis=1)
    if moves.any():
        limit = FAR * place_deviation(net)
        far = f"; by over {limit:.0f} m: {_events(start, moves > limit)}" * bool(
            moves.max() > limit
        )
        notes.append(
            f"Located in the layers: {np.count_nonzero(moves)} start from a new place{far}."
        )
    return notes


def warnings_before(start: Start) -> list[str]:
    net, catalogue, found = start.net, start.catalogue, []
    if (unknown := net.reasons == UNKNOWN_STATION).any():
        pairs = catalogue.differences
        stations = np.r_[[p.station for p in catalogue.picks], pairs.stations if pairs else []]
        found.append(
            f"No station list has {named('station', np.unique(stations[unknown]).tolist())}, so "
            f"{unknown.sum()} of the readings cannot be used."
        )
    if (high := ~net.shots & (net.events[:, 2] > start.ground.at(net.events[:, :2]))).any():
        found.append(
            f"The catalogue has {_events(start, high)} above the ground, which the run moves down. "
            "If the ground is higher there, give data.topography or data.ground."
        )
    if len(start.unpaired):
        lone = named("event", [catalogue.events[number].name for number in start.unpaired])
        found.append(f"Without absolute times, {lone} cannot be relocated, for lack of neighbours.")
    if start.layers.source == "assumed":
        found.append(
            "Correlation times say little of the velocities, so those of a usual crust are "
            "assumed, and distances between events scale with them. Give a model file, or "
            "earthquakes.layers."
        )
    return found


def held_events(start: Start, sides: Floats) -> list[str]:
    """sides: (events, 3) -1 on a lower bound, 1 on an upper one, else 0."""
    kinds = (
        (sides[:, 2] > 0, "the ground", "data.topography or data.ground sets it"),
        (sides[:, 2] < 0, "the floor of the grid", "mesh.depth lowers it"),
        (sides[:, :2].any(axis=1), "a side of the grid", "the picks lead far out of the network"),
    )
    return [
        f"Held at {bound}: {_events(start, held)}. There the bound sets the place, not the data; "
        f"{remedy}."
        for held, bound, remedy in kinds
        if held.any()
    ]


def large_delays(net: Network, delays: Floats) -> list[str]:
    """delays: P and S by station. From a cluster they can fit nearly any place that it is given."""
    rows = net.is_pick & (net.phase < 2)
    sizes = np.abs(delays[2 * net.station[rows] + net.phase[rows]]) / net.times[rows]
    if not rows.any() or (part := np.quantile(sizes, 0.75)) < _LARGE_DELAY:
        return []
    return [
        f"For a quarter of the picks, the station's delay is over {100 * part:.0f} % of the "
        "traveltime. The start model, the clocks or the places of all events together may be wrong."
    ]


def of_differences(net: Network, places: Floats, predicted: Floats) -> list[str]:
    """Their errors follow their scatter, so the run itself cannot tell that it is too large."""
    found = []
    for correlated, limit in _POOR.items():
        if not (own := ~net.is_pick & (net.correlated == correlated)).any():
            continue
        kind = "correlation times" if correlated else "differences of picks"
        left, whole = scatter((predicted - net.times)[own]), scatter(net.times[own])
        before, after = (at[net.event[own]] - at[net.partner[own]] for at in (net.events, places))
        turned = np.sign((before * after).sum(axis=1))
        if left > min(limit, 0.9 * whole):
            found.append(
                f"The {kind} are poorly fitted: they scatter by {whole:.3g} s, and their residuals "
                f"by {left:.3g} s. Check the events' ids and the stations' places."
            )
        elif turned.mean() < -_MIRRORED:
            found.append(
                f"Most pairs of events have changed places, so the {kind} may have the wrong sign. "
                "Each must be the traveltime from the first event less that from the second."
            )
    return found
