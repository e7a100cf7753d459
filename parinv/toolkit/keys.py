"""Groups of shared job keys, for a method to state that it never reads them, or their defaults."""

from parinv.inversion.settings import SECOND_ORDER
from parinv.toolkit.sections import SharedJob

# Placing sensors and the mesh on the ground and the map, and choosing among their readings.
SPREAD = dict.fromkeys(
    (
        "data.topography",
        "data.dimension",
        "data.y_is_elevation",
        "data.lines",
        "data.as_given",
        "data.exclude_readings",
        "data.min_offset",
        "data.max_offset",
        "data.max_reciprocal_error",
        "mesh.drape",
    ),
    "",
)
PADDED_MESH = dict.fromkeys(("mesh.kind", "mesh.padding"), "")
GRADED_MESH = dict.fromkeys(("mesh.growth", "mesh.x", "mesh.y", "mesh.depths"), "")


def never(*keys: str) -> dict[str, str]:
    return dict.fromkeys(keys, "")


def when(condition: object, words: str, *keys: str) -> dict[str, str]:
    """Keys that have no effect if the condition holds, which the `words` describe."""
    return dict.fromkeys(keys if condition else (), words)


def self_tuning(job: SharedJob) -> dict[str, object]:
    """Defaults that let the data weigh themselves and choose the model norm. That takes the
    linearized problem, and a weight beta that the user has fixed belongs to one norm."""
    inversion = job.inversion
    found: dict[str, object] = {}
    if inversion.optimizer in SECOND_ORDER:
        found["misfit.measure"] = "auto"
    if inversion.optimizer == "subspace" and inversion.beta is None:
        found["regularization.measure"] = "auto"
    return found
