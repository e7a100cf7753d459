"""What a run starts from: its readings, the ground, the layers, and a place for every event."""

from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.methods.earthquakes import pairs
from parinv.methods.earthquakes.ground import Ground, ground_of
from parinv.methods.earthquakes.layers import Layers, start_layers
from parinv.methods.earthquakes.locating import locate, place_deviation
from parinv.methods.earthquakes.network import Network, network
from parinv.methods.earthquakes.placing import moved, provisional
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.survey import Catalogue
from parinv.methods.earthquakes.weighing import errors_of

_REFITS = 4  # of a gradient to the picks, at most, as the events move
_MANY = 0.2  # of the events: if more have moved far, the gradient was fitted to wrong places


@dataclass(frozen=True)
class Start:
    """catalogue: with places for the events that had none, which are `searched`.

    origins: (events of `net`, 4) places, and shifts of the origin time.
    unpaired: the numbers in the catalogue of events that are left out for lack of neighbours.
    """

    catalogue: Catalogue
    searched: Bools
    net: Network
    ground: Ground
    layers: Layers
    origins: Floats
    unpaired: Floats


def start_of(job: EarthquakeJob, catalogue: Catalogue) -> Start:
    settings = job.earthquakes
    catalogue, searched = placed(job, catalogue)
    net = network(catalogue, job)
    layers, origins = _located(job, catalogue, net, np.zeros_like(searched), settings.locate)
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
    return Start(catalogue, searched, net, ground, layers, origins[stays], whole.kept[~stays])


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
) -> tuple[Layers, Floats]:
    """Where the layers are fitted to the picks, they and the origins are found in turn."""
    settings, origins = job.earthquakes, np.c_[net.events, np.zeros(len(net.events))]
    layers = start_layers(settings, catalogue, net)
    if not (wanted and net.is_pick.any()):
        return layers, origins
    picks = net.having(net.columns(net.is_pick))
    own, ground = np.searchsorted(net.kept, picks.kept), ground_of(job, catalogue, picks)
    errors, free = errors_of(job, picks).values, unplaced[picks.kept]
    for refits in range(_REFITS, -1, -1):
        found = locate(picks, errors, layers.table, ground, free, settings.delays)
        far = np.linalg.norm(found - origins[own], axis=1) > place_deviation(picks) / 2
        origins[own] = found
        if layers.source != "fitted" or far.mean() < _MANY or not refits:
            break
        layers = start_layers(settings, catalogue, net, origins)
    return layers, origins
