"""The job keys that have no effect on this method."""

from parinv.methods.reflection.settings import ReflectionJob
from parinv.toolkit.keys import PADDED_MESH, never
from parinv.toolkit.setup import Setup


def keys(job: ReflectionJob, setup: Setup) -> dict[str, str]:
    return PADDED_MESH | never("data.sensors", "traveltime.rays", "traveltime.layers")
