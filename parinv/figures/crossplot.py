"""Two properties of the same cells against each other."""

from collections.abc import Mapping

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.figures.charts import Axis, Chart, Dots, Scale
from parinv.figures.model import Pictures
from parinv.figures.plots import spaced
from parinv.figures.sections import depths_of
from parinv.store.variables import axis_names

_MOST_DOTS = 6000


def crossplot(pictures: Pictures, values: Mapping[str, Floats], title: str = "") -> Chart:
    """Of the cells in view where both are resolved, coloured by depth.

    values: of the store's first two fields, by their names.
    """
    mesh, view, cells = pictures.mesh, pictures.view, shared_cells(pictures)
    cells = cells[spaced(len(cells), _MOST_DOTS)]
    depths = depths_of(mesh)[cells] / view.unit
    across, up = (each[cells] for each in values.values())
    x, y = (
        Axis(pictures.shading(name).scale.label, bool(len(v) and v.max() > 3 * v.min() > 0))
        for name, v in zip(values, (across, up), strict=True)
    )
    places = zip(axis_names(mesh.dimension), mesh.centres[cells].T / view.unit, strict=True)
    readout = {f"{name} ({view.unit_name})": place for name, place in places}
    dots = Dots(across, up, values=depths, size=3.5 if len(cells) < 1500 else 2.2, readout=readout)
    scale = Scale(
        0, float(depths.max(initial=0)) or 1, False, f"Depth ({view.unit_name})", "plasma"
    )
    return Chart(x, y, [dots], title, scale)


def shared_cells(pictures: Pictures) -> Ints:
    seen = np.all([pictures.believed(name) for name in pictures.result.fields[:2]], axis=0)
    return np.flatnonzero(seen & (depths_of(pictures.mesh) <= pictures.view.depth))
