"""The `[earthquakes]` section of a job, and this method's keys in the others."""

from typing import Literal

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.methods.earthquakes.survey import Catalogue
from parinv.settings import setting
from parinv.toolkit.sections import SharedJob, SyntheticSettings

_WITH_PICKS = 5.0  # beta: a pick counts about so many times, by itself and in its differences
_ALIKE = 0.8  # the correlation of changes of Vp and of Vs


@frozen
class EarthquakeSettings:
    """Local earthquakes."""

    structure: Literal["3d", "1d", "fixed"] = setting(
        "3d", "fixed only relocates the events, and is the default for differences alone."
    )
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
    max_distance: float | None = setting(
        None,
        "Leave out stations further from an epicentre, in metres; by default 100 km, or three "
        "times the upper quartile of the distances if that is more.",
        above=0,
        formerly=2.1e7,
    )
    locate: bool = setting(
        True, "Locate every event in the layered model, and start from there.", formerly=False
    )
    vp_vs: Literal["tied", "free"] = setting(
        "tied",
        "tied lets Vs follow Vp unless S picks say otherwise, and keeps their ratio to that of "
        "rocks.",
        formerly="free",
    )
    grid: Literal["graded", "even"] = setting(
        "graded",
        "graded is fine about the events. even has one size of cell, and takes every sensor to "
        "stand on the ground.",
        formerly="even",
    )
    nodes: int = setting(
        24_000,
        "About this many in the eikonal grid; by default 80,000 if the structure is fixed.",
        least=1000,
        most=10**8,
        formerly=80_000,
    )
    double_differences: bool = setting(
        False,
        "Make differences from the picks of neighbouring events. Those in files always count.",
    )
    absolute_times: bool = setting(True, "Fit the picks themselves too, beside any differences.")
    neighbours: int = setting(10, "Each event is paired with so many.", least=1, most=1000)
    max_separation: float = setting(10_000, "Of the events that are paired, in metres.", above=0)

    def __post_init__(self) -> None:
        tops = [top for top, _, _ in self.layers]
        if tops != sorted(set(tops)) or any(not 0 < vs < vp for _, vp, vs in self.layers):
            raise InputError("earthquakes.layers needs ever deeper tops, each with Vp > Vs > 0")


@frozen
class EarthquakeSynthetic(SyntheticSettings):
    """This method's keys of `[synthetic]`."""

    stations: int = setting(30, "Earthquake stations, placed at random.", least=4, most=5000)
    events: int = setting(100, "Earthquakes, likewise.", least=1, most=100_000)
    blasts: int = setting(0, "Further shots, of known place and time.", least=0, most=100_000)
    picks: float = setting(16, "Mean number of picks an event.", least=5)
    extent: float = setting(100_000, "Side of the square that holds them, in metres.", above=0)
    variation: float = setting(0.04, "Of their smooth random structure.", least=0, most=0.3)


@frozen
class EarthquakeJob(SharedJob):
    """A job, as this method sees it."""

    synthetic: EarthquakeSynthetic | None = setting(None, "")
    earthquakes: EarthquakeSettings = setting(EarthquakeSettings(), "")


def defaults(job: EarthquakeJob) -> dict[str, object]:
    return {
        "misfit.measure": "huber",
        "subspace.preconditioner": "curved",
        "subspace.groups": 8,
        "subspace.basis": ["sources", "norm"],
    }


def defaults_for(job: EarthquakeJob, catalogue: Catalogue | None) -> dict[str, object]:
    settings, found = job.earthquakes, dict[str, object]()
    tied = settings.vp_vs == "tied"
    picks = settings.absolute_times and (catalogue is None or bool(catalogue.picks))
    if tied:
        found["regularization.couplings"] = [{"classes": ["vp", "vs"], "correlation": _ALIKE}]
    if settings.grid == "graded":  # else they stay as they were for the runs that have an even one
        merged = [["vp", "vs"]] * tied + [["hypocentre", "origin_time", "delay"]]
        found |= {"subspace.groups": 16, "subspace.merge": merged, "inversion.norm_tolerance": 0.1}
    if any(own.fixed and own.name in ("hypocentre", "origin_time") for own in job.model.regions):
        found["earthquakes.locate"] = False
    if settings.structure == "fixed" or not picks:
        found["earthquakes.nodes"] = 80_000  # they are marched only once
    if settings.double_differences or (catalogue is not None and catalogue.differences):
        # Errors then follow the scatter of the residuals, which leaves no target to steer to. The
        # norm counts as what is expected of the model, and more where data repeat each other.
        found |= {"inversion.beta": _WITH_PICKS if picks else 1.0, "misfit.rescale": False}
    if not picks:
        found |= {"earthquakes.structure": "fixed", "subspace.by_class": False}
        found["subspace.basis"] = ["gradient", "norm"]
    return found
