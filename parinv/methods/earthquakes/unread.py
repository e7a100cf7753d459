"""The job keys that have no effect on this method."""

from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.toolkit.keys import GRADED_MESH, PADDED_MESH, SPREAD, never, when
from parinv.toolkit.setup import Setup


def keys(job: EarthquakeJob, setup: Setup) -> dict[str, str]:
    # Simulated picks come from a volume of cells, and get their errors only once they are made.
    layered = job.earthquakes.structure != "3d" and job.synthetic is None
    guessed = setup.data.errors_guessed and not (job.synthetic and job.synthetic.noise)
    own, columns = job.earthquakes, setup.data.columns
    alone = "partner_number" in columns and bool((columns["partner_number"].values >= 0).all())
    of_ground, of_pairs = ("data.ground", "data.topography"), ("neighbours", "max_separation")
    return (
        {key: words for key, words in SPREAD.items() if key not in of_ground}
        | PADDED_MESH
        | GRADED_MESH
        | never("synthetic.sensors", "synthetic.shots")
        | when(job.data.topography, "beside data.topography", "data.ground")
        | when(own.grid == "even", "on an even grid", *of_ground)
        | when(
            not own.double_differences,
            "without earthquakes.double_differences",
            *(f"earthquakes.{key}" for key in of_pairs),
        )
        | when(alone and not own.double_differences, "on differences alone", "earthquakes.delays")
        | when(layered, "on a model of layers", "mesh.cell_width")
        | when(
            setup.model.frame and not job.data.topography, "on a catalogue in degrees", "data.crs"
        )
        | when(guessed, "on the default errors (data.error sets others)", "data.error_floor")
    )
