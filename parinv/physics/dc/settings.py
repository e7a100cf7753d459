"""The `[dc]` section of a job."""

from dataclasses import dataclass
from typing import Literal

from parinv.errors import InputError
from parinv.settings import setting


@dataclass(frozen=True)
class DCSettings:
    """Resistivity surveys."""

    drop_invalid: bool = setting(True, "Drop readings that the file flags as invalid.")
    drop_zero_current: bool = setting(True, "Drop readings whose current is zero.")
    wrong_sign: Literal["drop", "keep", "flip"] = setting(
        "drop", "For readings whose sign is against the geometry's; flip suits unsigned files."
    )
    merge: bool = setting(True, "Average repeats and reciprocals, and fit errors to their scatter.")
    water_level: float | None = setting(None, "Elevation of the surface of a lake or river.")
    water_resistivity: float | None = setting(None, "Of that water, in ohm m.", above=0)
    water_fixed: bool = setting(True, "Keep the water at that resistivity.")
    wavenumber_tolerance: float = setting(
        3e-4, "Relative error of the 2.5D transform.", least=1e-6, most=0.01
    )

    def __post_init__(self) -> None:
        if (self.water_level is None) != (self.water_resistivity is None):
            raise InputError("dc.water_level and dc.water_resistivity go together")
