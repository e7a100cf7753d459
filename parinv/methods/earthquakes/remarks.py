"""What a user is told of a catalogue before a run, and of its events afterwards."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.methods.earthquakes.locating import place_deviation
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.readings import TOO_FAR, UNKNOWN_STATION
from parinv.methods.earthquakes.robust import scatter
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.starting import Start

_MOST_NAMED = 40
_BADLY = 2.0  # times the expected error of a place
_POOR = {False: 0.3, True: 0.1}  # seconds of scatter, by whether differences are correlated


def named(what: str, names: Sequence[str]) -> str:
    """`2 events (7, 9)`"""
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return f"{len(names)} {what}{'s' * (len(names) != 1)} ({', '.join(names[:_MOST_NAMED])}{more})"


def _events(start: Start, chosen: Bools) -> str:
    return named("event", [start.catalogue.events[n].name for n in start.net.kept[chosen]])


def notes_before(job: EarthquakeJob, start: Start) -> list[str]:
    net, ground = start.net, start.ground
    notes = [
        f"Events: {len(net.events)} ({net.shots.sum()} shots) at {len(net.stations)} stations."
    ]
    if (pairs := ~net.is_pick).any():
        count = len(np.unique(net.event[pairs] * len(net.events) + net.partner[pairs]))
        notes.append(
            f"Differences: {(pairs & ~net.correlated).sum()} of picks and {net.correlated.sum()} by "
            f"correlation, in {count} pairs of events; "
            f"{f'with {net.is_pick.sum()}' if net.is_pick.any() else 'without'} absolute times. Their errors "
            "follow their scatter and the separation of each pair."
        )
    if (net.reasons == TOO_FAR).any():
        notes.append(f"Stations are used up to {net.farthest / 1000:.4g} km from an epicentre.")
    buried = list(compress(net.station_names, ground.buried))
    notes.append(
        f"Ground: {ground.origin}{f'; buried: ' + named('station', buried) if buried else ''}."
    )
    if (searched := start.searched[net.kept]).any():
        notes.append(f"A grid search gave a place to {_events(start, searched)}.")
    if job.earthquakes.locate and net.is_pick.any():
        moves = np.linalg.norm(start.origins[:, :3] - net.events, axis=1)
        far = moves > _BADLY * place_deviation(net)
        notes.append(
            f"Events start where the layers put them, a median of {np.median(moves):.0f} m from "
            f"the catalogue's places{f'; {_events(start, far)} by over {_BADLY * place_deviation(net):.0f} m' * bool(far.any())}."
        )
    return notes


def warnings_before(start: Start) -> list[str]:
    net, catalogue, found = start.net, start.catalogue, []
    if (unknown := net.reasons == UNKNOWN_STATION).any():
        pairs = catalogue.differences
        stations = np.r_[
            [pick.station for pick in catalogue.picks], pairs.stations if pairs else []
        ]
        found.append(
            f"{unknown.sum()} readings are left out, since no station list has their "
            f"{named('station', np.unique(stations[unknown]).tolist())}."
        )
    if (high := ~net.shots & (net.events[:, 2] > start.ground.at(net.events[:, :2]))).any():
        found.append(
            f"The catalogue has {_events(start, high)} above the ground, moved down to it or below. "
            "If the ground is higher there, give data.topography or data.ground."
        )
    if len(start.unpaired):
        lone = named("event", [catalogue.events[number].name for number in start.unpaired])
        found.append(f"Without absolute times, {lone} cannot be relocated, for lack of neighbours.")
    if start.layers.source == "assumed":
        found.append(
            "Correlation times say little of the velocities, so those of a usual crust are assumed, "
            "and distances between events scale with them. Give a model, or earthquakes.layers."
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
        f"Held at {bound}: {_events(start, held)}. There the bound sets the place, not the data; {remedy}."
        for held, bound, remedy in kinds
        if held.any()
    ]


def poor_differences(net: Network, predicted: Floats) -> list[str]:
    """Their errors follow their scatter, so the run itself cannot tell that it is too large."""
    found = []
    for correlated, limit in _POOR.items():
        if not (own := ~net.is_pick & (net.correlated == correlated)).any():
            continue
        left, whole = scatter((predicted - net.times)[own]), scatter(net.times[own])
        if left > limit or left > 0.9 * whole:
            found.append(
                f"The {'correlation times' if correlated else 'differences of picks'} are poorly "
                f"fitted: they scatter by {whole:.3g} s, and their residuals by {left:.3g} s. Check "
                "the event numbers, the stations, and that each is the first time less the second."
            )
    return found
