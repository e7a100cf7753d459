"""Picked traveltimes between known points."""

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen


@frozen(eq=False)
class Picks:
    """points: (P, 3) of shots and receivers alike; they need not be distinct or sorted.

    pairs: (N, 2) the shot's point and the receiver's. times, errors: in seconds.
    two_way: the times are those down to an interface and back, not first arrivals.
    labels: (P,) the user's names for the points; "" where a file gives none.
    files: (P,) the name of the file that each point, and so each pick, comes from.
    depths: (P,) below the ground, where a file states them; they are part of z already.
    hung: (P,) points whose file gives no elevation, so that their z counts from the ground.
    designed: the times are those of a synthetic's background, until it is simulated.
    """

    format: str
    points: Floats
    pairs: Ints
    times: Floats
    errors: Floats | None = None
    valid: Bools | None = None
    topography: Floats | None = None
    notes: tuple[str, ...] = ()
    two_way: bool = False
    labels: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    depths: Floats | None = None
    hung: Bools | None = None
    warnings: tuple[str, ...] = ()
    crs: str = ""
    designed: bool = False

    @property
    def geophones(self) -> Bools:
        """Which points record."""
        return np.isin(np.arange(len(self.points)), self.pairs[:, 1])

    @property
    def timed(self) -> Bools:
        """Which picks have a time, and not a mark for a missing one."""
        return (self.times > 0) & (self.times < 1e9)

    @property
    def file_numbers(self) -> Ints:
        """Of each point, counted from 0 in the order of the files."""
        numbers = {name: number for number, name in enumerate(dict.fromkeys(self.files))}
        return np.array([numbers[name] for name in self.files] or [0] * len(self.points))
