"""Picked traveltimes between known points."""

from dataclasses import dataclass

from parinv.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Picks:
    """points: (P, 3) of shots and receivers alike; they need not be distinct or sorted.

    pairs: (N, 2) the shot's point and the receiver's. times, errors: in seconds.
    two_way: the times are those down to an interface and back, not first arrivals.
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
