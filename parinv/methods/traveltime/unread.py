"""The job keys that have no effect on this method."""

from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.toolkit.keys import PADDED_MESH, never, when
from parinv.toolkit.setup import Setup


def keys(job: TraveltimeJob, setup: Setup) -> dict[str, str]:
    straight = job.traveltime.rays == "straight"
    return (
        PADDED_MESH
        | never("data.sensors")
        | when(straight, "on straight rays", "traveltime.refine")
        | when(job.traveltime.layers, "with traveltime.layers", "regularization.alpha_z")
    )
