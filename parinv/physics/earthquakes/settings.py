"""The `[earthquakes]` section of a job."""

from dataclasses import dataclass
from typing import Literal

from parinv.errors import InputError
from parinv.settings import setting


@dataclass(frozen=True)
class EarthquakeSettings:
    """Local earthquakes."""

    structure: Literal["3d", "1d", "fixed"] = setting("3d", "fixed only relocates the events.")
    delays: bool = setting(True, "Invert for a P and an S delay at each station.")
    layers: tuple[tuple[float, float, float], ...] = setting(
        (), "Start model as [top depth, Vp, Vs] in m and m/s; it replaces a model file."
    )
    shots: tuple[str, ...] = setting((), "Names of events whose place and time are known.")
    nodes: int = setting(80_000, "About this many in the eikonal grid.", least=1000, most=10**8)

    def __post_init__(self) -> None:
        tops = [top for top, _, _ in self.layers]
        if tops != sorted(set(tops)) or any(not 0 < vs < vp for _, vp, vs in self.layers):
            raise InputError("earthquakes.layers needs ever deeper tops, each with Vp > Vs > 0")
