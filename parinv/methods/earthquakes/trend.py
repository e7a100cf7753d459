"""The direction in which events line up, from their principal axes."""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen

_FEWEST = 12  # events, of which strays can be told and a plane means something
_STRAY = 2.0  # times the distance from the middle that holds three quarters of the events
_FLAT = 0.5  # a plane's thickness over its width, at most
_LEAST_DIP = 20.0  # degrees, under which a plane's strike is too uncertain


@frozen(eq=False)
class Trend:
    """middle: x, y and z. strike: degrees clockwise from y.

    dip: degrees, to the right of the strike. It is None unless the events lie about an inclined
    plane, and the strike is then the long axis of the epicentres.
    """

    middle: Floats
    strike: float
    dip: float | None

    def projected(self, places: Floats) -> Floats:
        """(n, 2) distances from the middle: along the strike, and to the right of it."""
        sine, cosine = np.sin(np.radians(self.strike)), np.cos(np.radians(self.strike))
        return (places - self.middle)[:, :2] @ np.array([[sine, cosine], [cosine, -sine]])


def trend_of(places: Floats) -> Trend:
    """Of places (n, 3), without the strays."""
    kept = _without_strays(places) if len(places) >= _FEWEST else places
    middle, spread = kept.mean(axis=0), _spread(kept)
    variances, axes = np.linalg.eigh(spread)
    east, north, up = axes[:, 0] * np.copysign(1, axes[2, 0])
    dip = float(np.degrees(np.arctan2(np.hypot(east, north), up)))
    if len(places) >= _FEWEST and variances[0] < _FLAT**2 * variances[1] and dip >= _LEAST_DIP:
        return Trend(middle, float((np.degrees(np.arctan2(east, north)) - 90) % 360), dip)
    east, north = np.linalg.eigh(spread[:2, :2])[1][:, 1]
    return Trend(middle, float(np.degrees(np.arctan2(east, north)) % 180), None)


def _without_strays(places: Floats) -> Floats:
    """Distances are at first plain, and then in units of the spread of those that were kept."""
    middle, spread = np.median(places, axis=0), np.eye(3)
    for _ in range(10):
        steps = places - middle
        squares = (steps * np.linalg.solve(spread, steps.T).T).sum(axis=1)
        kept = places[squares <= _STRAY**2 * np.percentile(squares, 75)]
        middle, spread = kept.mean(axis=0), _spread(kept)
    return kept


def _spread(places: Floats) -> Floats:
    """A square metre more on each axis gives even a single place an inverse."""
    return np.cov(places.T, bias=True) + np.eye(3)
