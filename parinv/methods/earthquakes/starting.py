"""What a run starts from: its readings, the ground, the layers, and a place for every event."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.methods.earthquakes import pairs
from parinv.methods.earthquakes.deviations import place_deviation
from parinv.methods.earthquakes.ground import Ground, ground_of
from parinv.methods.earthquakes.layers import Layers, start_layers
from parinv.methods.earthquakes.locating import locate
from parinv.methods.earthquakes.network import Network, network
from parinv.methods.earthquakes.placing import moved, provisional
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue
from parinv.methods.earthquakes.weighing import errors_of

_MANY = 0.2  # of the events: if more have moved far, the gradient was fitted to wrong places


@frozen
class Start:
    """catalogue: with places for the events that had none, which are `searched`.

    origins: (events of `net`, 4) places, and shifts of the origin time. anchors: likewise, for the
        reference model.
    unpaired: the numbers in the catalogue of events that are left out for lack of neighbours.
    """

    catalogue: Catalogue
    searched: Bools
    net: Network
    ground: Ground
    layers: Layers
    origins: Floats
    anchors: Floats
    unpaired: Ints


def start_of(job: EarthquakeJob, catalogue: Catalogue) -> Start:
    settings = job.earthquakes
    catalogue, searched = placed(job, catalogue)
    net = network(catalogue, job)
    layers, origins, anchors = _located(
        job, catalogue, net, np.zeros_like(searched), settings.locate
    )
    whole, columns = net, net.columns()
    # Those of a file like dt.ct were made from the same picks.
    if settings.double_differences and (net.is_pick | net.correlated).all() and net.is_pick.any():
        columns = net.followed_by(pairs.differences(net, origins[:, :3], settings))
    paired = columns["partner"] >= 0
    if not paired.any() and (settings.double_differences or not settings.absolute_times):
        raise InputError(
            "no two events are within earthquakes.max_separation and share enough picks"
            if settings.double_differences
            else "without earthquakes.absolute_times there are no data: give differences, or set "
            "earthquakes.double_differences = true"
        )
    if paired.any():
        net = net.having(
            {name: own[paired | settings.absolute_times] for name, own in columns.items()}
        )
    ground, stays = ground_of(job, catalogue, net), np.isin(whole.kept, net.kept)
    if not net.is_pick.any():  # their prior is too tight to leave room for a move that was needed
        anchors = origins
    found = origins[stays], anchors[stays], whole.kept[~stays]
    return Start(catalogue, searched, net, ground, layers, *found)


def placed(job: EarthquakeJob, catalogue: Catalogue) -> tuple[Catalogue, Bools]:
    """With a place for every event that has picks; and which events were given one."""
    guess, unplaced = provisional(catalogue, job.earthquakes.locate)
    if not unplaced.any():
        return catalogue, unplaced
    net = network(replace(guess, differences=None), job)
    if (net.shots & unplaced[net.kept]).any():
        raise InputError("a shot needs its place, and one has none that its picks could come from")
    origins, found = _located(job, guess, net, unplaced, True)[1], unplaced[net.kept]
    places, shifts = net.in_catalogue(origins[found, :3]), origins[found, 3]
    return moved(guess, net.kept[found], places, shifts), unplaced


def _located(
    job: EarthquakeJob, catalogue: Catalogue, net: Network, unplaced: Bools, wanted: bool
) -> tuple[Layers, Floats, Floats]:
    """The layers, and the origins and anchors of `Start`."""
    settings, origins = job.earthquakes, np.c_[net.events, np.zeros(len(net.events))]
    layers = start_layers(settings, catalogue, net)
    if not (wanted and net.is_pick.any()):
        return layers, origins, origins
    anchors = origins.copy()
    picks = net.having(net.columns(net.is_pick))
    own, ground = np.searchsorted(net.kept, picks.kept), ground_of(job, catalogue, picks)
    errors, free = errors_of(job, picks).values, unplaced[picks.kept]
    found = locate(picks, errors, layers.table, ground, free, settings.delays)
    far = np.linalg.norm(found[0] - origins[own], axis=1) > place_deviation(picks) / 2
    if layers.source == "fitted" and (far | free).mean() > _MANY:
        from parinv.methods.earthquakes.refitting import refitted  # a slow import

        layers = refitted(picks, errors, found[0])
        found = locate(picks, errors, layers.table, ground, free, settings.delays)
    origins[own], anchors[own] = found
    return layers, origins, anchors
