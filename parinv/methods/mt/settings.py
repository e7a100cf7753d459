"""The `[mt]` section of a job, and this method's keys in the others."""

from typing import Literal

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.labels import Label
from parinv.settings import setting
from parinv.toolkit.keys import self_tuning
from parinv.toolkit.sections import SharedJob, SyntheticSettings


@frozen
class Exclusion:
    """MT data to leave out: those that match all of its keys."""

    stations: tuple[Label, ...] = setting((), "By their names in the files; by default all.")
    frequencies: tuple[float, float] | None = setting(
        None, "A band in Hz; by default all.", above=0
    )
    modes: tuple[Literal["te", "tm", "tipper"], ...] = setting((), "By default all.")

    def __post_init__(self) -> None:
        if not (self.stations or self.frequencies or self.modes):
            raise InputError("each of mt.exclude needs stations, frequencies or modes")


@frozen
class MTSettings:
    """Magnetotellurics."""

    frequencies: tuple[float, float] | None = setting(None, "Use only this band, in Hz.", above=0)
    per_decade: int | Literal["auto"] = setting(
        "auto",
        "Thin denser frequencies to so many a decade; 0 keeps all, and auto is 5 in 2D, 0 in 1D.",
        least=0,
        formerly=0,
    )
    exclude: tuple[Exclusion, ...] = setting((), "Bands and modes to leave out, by station.")
    strike: float | None = setting(
        None, "Degrees clockwise from north; by default from mt.strike_from, or north in 1D."
    )
    strike_from: Literal["tensors", "line"] = setting(
        "tensors",
        "The default strike is that of the phase tensors, or runs across the line.",
        formerly="line",
    )
    max_skew: float = setting(
        5.0,
        "Degrees of phase-tensor skew above which data count as 3D, and get less weight.",
        above=0,
        most=90,
        formerly=90.0,
    )
    modes: tuple[Literal["te", "tm"], ...] = setting(
        ("te", "tm"), "In 1D, both together mean the determinant."
    )
    tipper: bool = setting(True, "Fit the tipper with TE, in 2D, if there is one.", formerly=False)
    tipper_floor: float = setting(0.03, "Least error of each part of the tipper.", above=0)
    static_shifts: bool | Literal["auto"] = setting(
        "auto",
        "Invert for a shift per station and mode, in 2D; auto does if the curves show shifts.",
        formerly=False,
    )
    sea_level: float | None = setting(
        None, "In 2D, water covers all ground below this elevation; by default there is none."
    )
    sea_resistivity: float = setting(0.3, "Of that water, in ohm m. It is fixed.", above=0)
    conjugate: bool = setting(
        False, "Turn stations with negative phases, from exp(-i omega t), to the usual sign."
    )
    variances: Literal["complex", "parts"] = setting(
        "complex",
        "Whether a variance in the files is that of the complex value, or of each of its parts.",
        formerly="parts",
    )
    data: Literal["resistivity", "impedance"] = setting(
        "resistivity", "Fit log resistivity and phase, or Z's parts; percentages refer to this."
    )
    model: Literal["log", "linear"] = setting("log", "Conductivity by its log, or in 1D as it is.")
    coarsen: bool = setting(
        True, "In 2D, solve each frequency on a mesh that suits its skin depth.", formerly=False
    )


@frozen
class MTSynthetic(SyntheticSettings):
    """This method's keys of `[synthetic]`."""

    periods: tuple[float, float, float] | None = setting(None, "MT: from, to and count.", above=0)
    tipper: bool = setting(False, "MT: simulate the tipper too, with the noise of an impedance.")


@frozen
class MTJob(SharedJob):
    """A job, as this method sees it."""

    synthetic: MTSynthetic | None = setting(None, "")
    mt: MTSettings = setting(MTSettings(), "")


def defaults(job: MTJob) -> dict[str, object]:
    # Cells grow with depth and distance as resolution falls, so each should count alike.
    return {"regularization.weighting": "unit", **self_tuning(job)}
