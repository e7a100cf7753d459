"""The `[earthquakes]` section of a job, and this method's keys in the others."""

from dataclasses import dataclass
from typing import Literal

from parinv.errors import InputError
from parinv.settings import more_keys, setting
from parinv.toolkit.sections import SharedJob, SyntheticSettings


@dataclass(frozen=True)
class EarthquakeSettings:
    """Local earthquakes."""

    structure: Literal["3d", "1d", "fixed"] = setting("3d", "fixed only relocates the events.")
    delays: bool = setting(True, "Invert for a P and an S delay at each station.")
    layers: tuple[tuple[float, float, float], ...] = setting(
        (), "Start model as [top depth, Vp, Vs] in m and m/s; it replaces a model file."
    )
    shots: tuple[str, ...] = setting((), "Names of events whose place and time are known.")
    weights: Literal["auto", "classes", "factors", "mild"] = setting(
        "auto",
        "What a table's weights are: classes from 0 (best) to 4, or factors. mild takes them as "
        "factors, and the weights of other formats by their roots.",
        formerly="mild",
    )
    nodes: int = setting(80_000, "About this many in the eikonal grid.", least=1000, most=10**8)

    def __post_init__(self) -> None:
        tops = [top for top, _, _ in self.layers]
        if tops != sorted(set(tops)) or any(not 0 < vs < vp for _, vp, vs in self.layers):
            raise InputError("earthquakes.layers needs ever deeper tops, each with Vp > Vs > 0")


@more_keys
class EarthquakeSynthetic(SyntheticSettings):
    """This method's keys of `[synthetic]`."""

    stations: int = setting(30, "Earthquake stations, placed at random.", least=4, most=5000)
    events: int = setting(100, "Earthquakes, likewise.", least=1, most=100_000)
    blasts: int = setting(0, "Further shots, of known place and time.", least=0, most=100_000)
    picks: float = setting(16, "Mean number of picks an event.", least=5)
    extent: float = setting(100_000, "Side of the square that holds them, in metres.", above=0)
    variation: float = setting(0.04, "Of their smooth random structure.", least=0, most=0.3)


@more_keys
class EarthquakeJob(SharedJob):
    """A job, as this method sees it."""

    synthetic: EarthquakeSynthetic | None = setting(None, "")
    earthquakes: EarthquakeSettings = setting(EarthquakeSettings(), "")


def defaults(job: EarthquakeJob) -> dict[str, object]:
    return {
        "misfit.measure": "huber",
        "misfit.rescale": False,  # hypocentres take more vectors than a basis has
        "subspace.preconditioner": "curved",
        "subspace.groups": 8,
        "subspace.basis": ["sources", "norm"],
    }
