"""The job keys that have no effect on this method."""

from parinv.methods.mt.settings import MTJob
from parinv.toolkit.keys import SPREAD, never, when
from parinv.toolkit.setup import Setup


def keys(job: MTJob, setup: Setup) -> dict[str, str]:
    layered = setup.model.dimension == 1
    determinant = layered and set(job.mt.modes) == {"te", "tm"} and job.synthetic is None
    return (
        SPREAD
        | never("data.sensors", "data.ground", "mesh.kind", "synthetic.shots")
        | when(layered, "in 1D", "mesh.cell_width", "mesh.padding", "mt.static_shifts")
        | when(determinant, "on the determinant (mt.modes chooses one mode)", "mt.strike")
        | when(setup.model.on_map is None, "on soundings without a position", "data.crs")
    )
