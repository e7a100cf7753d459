"""The job keys that have no effect on this method."""

from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.toolkit.keys import GRADED_MESH, PADDED_MESH, SPREAD, never, when
from parinv.toolkit.setup import Setup


def keys(job: EarthquakeJob, setup: Setup) -> dict[str, str]:
    # Simulated picks come from a volume of cells, and get their errors only once they are made.
    layered = job.earthquakes.structure != "3d" and job.synthetic is None
    guessed = setup.data.errors_guessed and not (job.synthetic and job.synthetic.noise)
    return (
        SPREAD
        | PADDED_MESH
        | GRADED_MESH
        | never("data.ground", "synthetic.sensors", "synthetic.shots")
        | when(layered, "on a model of layers", "mesh.cell_width")
        | when(setup.model.frame, "on a catalogue in degrees", "data.crs")
        | when(guessed, "on the default errors (data.error sets others)", "data.error_floor")
    )
