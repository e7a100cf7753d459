"""The `[traveltime]` section of a job, and this method's keys in the others."""

from typing import Literal

from parinv.frozen import frozen
from parinv.io.settings import DataSettings
from parinv.settings import setting
from parinv.toolkit.keys import self_tuning
from parinv.toolkit.sections import SharedJob

MOST_LAYERS = 6


@frozen
class TraveltimeSettings:
    """First arrivals."""

    rays: Literal["eikonal", "straight"] = setting(
        "eikonal", "For first arrivals; straight is linear in slowness."
    )
    refine: float | None = setting(
        None,
        "Eikonal nodes per smallest cell along each axis: 2 in 2D, 1 in 3D or with layers, 1.5 for "
        "reflections.",
        above=0,
        most=20,
    )
    merge: bool = setting(True, "Average picks that repeat a shot and receiver.")
    layers: int | None = setting(
        None,
        "Invert for this many layers and the interfaces between them, instead of for cells.",
        least=2,
        most=MOST_LAYERS,
    )


@frozen
class PickData(DataSettings):
    """This method's keys of `[data]`."""

    columns: tuple[str, ...] = setting(
        (), 'Names for the columns of a table of picks, such as ["sx", "sdepth", "rx", ...].'
    )
    time_unit: Literal["s", "ms", "us", "ns"] | None = setting(
        None, "Of first arrivals, reflection times and their errors; it overrides the file."
    )


@frozen
class TraveltimeJob(SharedJob):
    """A job, as this method sees it."""

    data: PickData = setting(PickData(), "")
    traveltime: TraveltimeSettings = setting(TraveltimeSettings(), "")


def defaults(job: TraveltimeJob) -> dict[str, object]:
    if job.traveltime.layers is None:
        return self_tuning(job)
    # The jumps are the interfaces, so what is left is smooth. Each class splits every group.
    return self_tuning(job) | {"regularization.measure": "l2", "subspace.groups": 8}
