"""This method's keys of a job. It shares `[traveltime]` with first arrivals."""

from parinv.frozen import frozen
from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.settings import setting
from parinv.toolkit.sections import SyntheticSettings


@frozen
class ReflectionSynthetic(SyntheticSettings):
    """This method's keys of `[synthetic]`."""

    reflector: tuple[tuple[float, float], ...] = setting((), "Points [x, z] of a true reflector.")


@frozen
class ReflectionJob(TraveltimeJob):
    """A job, as this method sees it."""

    synthetic: ReflectionSynthetic | None = setting(None, "")


def defaults(job: ReflectionJob) -> dict[str, object]:
    return {"subspace.groups": 12, "mesh.growth": 1}
