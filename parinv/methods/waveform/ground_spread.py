"""Shots and receivers in a section, and what their arrangement says of boreholes."""

from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.frozen import frozen
from parinv.io.geometry import STEEPEST_GROUND, Layout, nearest_distances
from parinv.io.heights import NO_HEIGHT
from parinv.io.labels import listed

_SLACK = 0.3  # metres: a plate, a spike or a GPS fix is off the ground by less


@frozen(eq=False)
class Spread:
    """shots, receivers: (n, 2) distance and z. holes: the stated depth of each shot, or 0."""

    shots: Floats
    receivers: Floats
    holes: Floats

    @property
    def sensors(self) -> Floats:
        return np.vstack([self.shots, self.receivers])

    @property
    def collars(self) -> Floats:
        """The shots, at the tops of their stated holes."""
        return np.column_stack([self.shots[:, 0], self.shots[:, 1] + self.holes])

    @cached_property
    def spacing(self) -> float:
        """Of the receivers along the line; a station that was surveyed twice counts once."""
        for points in (self.receivers, self.sensors):
            if len(gaps := np.diff(np.unique(points[:, 0]))):
                return float(np.quantile(gaps, 0.75, method="lower"))
        return 1.0

    @property
    def slack(self) -> float:
        """A sensor this near to the ground is on it."""
        return min(_SLACK, self.spacing / 4)

    @cached_property
    def in_the_open(self) -> Bools:
        """The receivers that are in no borehole, and not at the top of one."""
        return ~self.in_holes(self.receivers)

    def in_holes(self, points: Floats) -> Bools:
        """Which points lie steeply under another, or head a string of such points."""
        under, heads = np.zeros((2, len(points)), bool)
        if len(points) < 2 or not np.ptp(points[:, 1]):
            return under
        near = nearest_distances(points)
        for index, point in enumerate(points):
            beside, drop = np.abs(points[:, 0] - point[0]), point[1] - points[:, 1]
            below = drop > STEEPEST_GROUND * beside + self.slack
            # A lone point far above a line is a wrong elevation, and buries nothing.
            below &= (drop > 3 * near[index]) | (drop < 3 * near) | (beside < self.spacing / 4)
            under |= below
            heads[index] = (below & (drop < 1.5 * near[index] + self.slack)).any()
            heads[index] &= (below & (beside < drop / 20)).any() or below.sum() > 1
        return under | heads


def blank(points: Floats) -> Bools:
    """Whose elevation is one that stands for none."""
    return np.isin(points[:, 1].round(6), NO_HEIGHT)


def heights_of(ground: Floats, points: Floats) -> Floats:
    return Layout(points, ground).ground_at(points[:, :1])


def named(what: str, points: Floats) -> str:
    """`the shots at 0 and 12 m`"""
    places = [f"{x:.6g}" for x in np.unique(points[:, 0])]
    return f"the {what}{'s' * (len(points) > 1)} at {listed(places)} m"
