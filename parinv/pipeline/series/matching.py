"""Which readings of a frame repeat which of the first, however its file numbers and orders them."""

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.geometry import nearest_distances
from parinv.toolkit.setup import Data

_SAME, _MOVED = 0.3, 0.03  # of the distance to the next sensor
_FEWEST = 4  # readings
_MANY = 0.2  # of a frame's readings


@frozen
class Matched:
    """rows: data of the first frame, increasing. own: the datum of this frame that repeats each.
    factors: turn those into the first frame's unit and sign."""

    rows: Ints
    own: Ints
    factors: Floats
    warnings: list[str]


def matched(first: Data, frame: Data) -> Matched:
    """Sensors are known by their places."""
    theirs, ours = first.identity, frame.identity
    assert theirs is not None and ours is not None
    nearest, distances = _nearest(theirs.places, ours.places)
    shifts = distances / nearest_distances(theirs.places)[nearest]
    count = len(theirs.places)
    # A remote sensor is -1, and one that the first frame lacks gets a number that it never uses.
    sensors = np.r_[np.where(shifts < _SAME, nearest, count), -1][ours.sensors]
    repeat, signs = np.full(len(first), -1), np.zeros(len(first))
    for order, sign in theirs.orders:
        rows, own = np.flatnonzero(repeat < 0), np.setdiff1d(np.arange(len(frame)), repeat)
        left, right = _equal_rows(theirs.sensors[rows], sensors[own][:, order])
        repeat[rows[left]], signs[rows[left]] = own[right], sign
    own = repeat[rows := np.flatnonzero(repeat >= 0)]
    if len(rows) < _FEWEST:
        raise InputError(
            f"only {len(rows)} of its {len(frame)} readings repeat those of the first frame, and "
            f"{np.sum(shifts < _SAME)} of its {len(shifts)} sensors stand where that one's do"
        )
    warnings = []
    if (moved := (shifts > _MOVED) & (shifts < _SAME)).any():
        warnings.append(
            f"{moved.sum()} of the sensors stand up to {distances[moved].max():.2g} m from their "
            "places in the first frame. If they have moved, that will pass for a change of the "
            "ground."
        )
    if len(rows) < (1 - _MANY) * len(frame):
        warnings.append(
            f"{len(frame) - len(rows)} of the {len(frame)} readings have none in the first frame "
            "to be compared with, and are not used. The most complete frame is the best first."
        )
    return Matched(rows, own, signs[rows] * theirs.scale[rows] / ours.scale[own], warnings)


def matched_in_part(match: Matched, first: Data, frame: Data) -> Matched:
    """The same for the data of a part, each of which belongs to a `row` of those matched."""
    _, rows, places = np.intersect1d(first.columns["row"].values, match.rows, True, True)
    _, kept, own = np.intersect1d(match.own[places], frame.columns["row"].values, True, True)
    order = np.argsort(kept)
    return Matched(rows[kept[order]], own[order], np.ones(len(kept)), [])


def _nearest(places: Floats, others: Floats) -> tuple[Ints, Floats]:
    """For each of the `others`, the nearest of the places and its distance."""
    nearest = np.concatenate(
        [
            ((some[:, None] - places) ** 2).sum(axis=2).argmin(axis=1)
            for some in np.split(others, range(256, len(others), 256))
        ]
    )
    return nearest, np.linalg.norm(others - places[nearest], axis=1)


def _equal_rows(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Pairs of them. A row that occurs several times pairs in the order of its occurrences."""
    both = np.vstack([left, right]) + 1
    keys = np.zeros(len(both), int)
    for column in both.T:
        keys = np.unique(keys * (both.max(initial=0) + 1) + column, return_inverse=True)[1]
    sides = [_with_turns(side, len(both)) for side in np.split(keys, [len(left)])]
    return np.intersect1d(sides[0], sides[1], True, True)[1:]


def _with_turns(keys: Ints, most: int) -> Ints:
    order, found = np.argsort(keys, kind="stable"), keys * most
    found[order] += np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return found
