"""The `[traveltime]` section of a job."""

from dataclasses import dataclass
from typing import Literal

from parinv.settings import setting


@dataclass(frozen=True)
class TraveltimeSettings:
    """First arrivals."""

    rays: Literal["eikonal", "straight"] = setting("eikonal", "straight is linear in slowness.")
    refine: float | None = setting(
        None, "Eikonal nodes per smallest cell along each axis: 2 in 2D, 1 in 3D.", above=0, most=20
    )
    merge: bool = setting(True, "Average picks that repeat a shot and receiver.")
