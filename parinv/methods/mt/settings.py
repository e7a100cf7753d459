"""The `[mt]` section of a job, and this method's keys in the others."""

from dataclasses import dataclass
from typing import Literal

from parinv.settings import more_keys, setting
from parinv.toolkit.sections import SharedJob, SyntheticSettings


@dataclass(frozen=True)
class MTSettings:
    """Magnetotellurics."""

    frequencies: tuple[float, float] | None = setting(None, "Use only this band, in Hz.", above=0)
    strike: float | None = setting(
        None, "Degrees clockwise from north; by default across the line, or north in 1D."
    )
    modes: tuple[Literal["te", "tm"], ...] = setting(
        ("te", "tm"), "In 1D, both together mean the determinant."
    )
    static_shifts: bool = setting(False, "Invert for a shift per station and mode, in 2D.")
    data: Literal["resistivity", "impedance"] = setting(
        "resistivity", "Fit log resistivity and phase, or Z's parts; percentages refer to this."
    )
    model: Literal["log", "linear"] = setting("log", "Conductivity by its log, or in 1D as it is.")


@more_keys
class MTSynthetic(SyntheticSettings):
    """This method's keys of `[synthetic]`."""

    periods: tuple[float, float, float] | None = setting(None, "MT: from, to and count.", above=0)


@more_keys
class MTJob(SharedJob):
    """A job, as this method sees it."""

    synthetic: MTSynthetic | None = setting(None, "")
    mt: MTSettings = setting(MTSettings(), "")


def defaults(job: MTJob) -> dict[str, object]:
    # Cells grow with depth and distance as resolution falls, so each should count alike.
    return {"regularization.weighting": "unit"}
