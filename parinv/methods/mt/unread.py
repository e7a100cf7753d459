"""The job keys that have no effect on this method."""

import numpy as np

from parinv.methods.mt.settings import MTJob
from parinv.toolkit.keys import SPREAD, never, when
from parinv.toolkit.setup import Setup

_READ = ("data.topography", "data.y_is_elevation", "data.as_given")
_OF_LINES = (
    *("data.topography", "mesh.cell_width", "mesh.padding", "synthetic.tipper"),
    *(f"mt.{key}" for key in ("static_shifts", "strike_from", "tipper", "sea_level", "coarsen")),
)


def keys(job: MTJob, setup: Setup) -> dict[str, str]:
    layered, settings = setup.model.dimension == 1, job.mt
    determinant = layered and set(settings.modes) == {"te", "tm"} and job.synthetic is None
    has_tipper = np.any(setup.data.columns["mode"].values == "tipper")
    return (
        {key: words for key, words in SPREAD.items() if key not in _READ}
        | never("data.sensors", "data.ground", "mesh.kind", "synthetic.shots")
        | when(job.data.topography is None, "without data.topography", "data.y_is_elevation")
        | when(settings.strike is not None, "beside mt.strike", "mt.strike_from")
        | when(not has_tipper, "without a tipper in use", "mt.tipper_floor")
        | when(layered or settings.sea_level is None, "without a sea", "mt.sea_resistivity")
        | when(layered, "in 1D", *_OF_LINES)
        | when(determinant, "on the determinant (mt.modes chooses one mode)", "mt.strike")
        | when(setup.model.on_map is None, "on soundings without a position", "data.crs")
    )
