"""The interfaces on a section of the model."""

import numpy as np

from parinv.figures.charts import Layer, Lines, broken
from parinv.methods.traveltime.layers.exports import interface_table
from parinv.store.result import Result

_RED = "#ff0000"


def draw_interfaces(result: Result, unit: float) -> list[Layer]:
    mesh = result.mesh
    if mesh is None or mesh.dimension != 2 or "thickness_1" not in result.model:
        return []
    table = interface_table(result)
    paths = np.column_stack([table.x, table.z]).reshape(-1, mesh.shape[0], 2) / unit
    covered = table.covered.to_numpy().reshape(len(paths), -1, 1) if "covered" in table else 1
    # The report draws them over the earlier iterations too.
    sure = Lines(*broken(np.where(covered, paths, np.nan)), _RED, 1.2, label="Final interfaces")
    if np.all(covered):
        return [sure]
    return [sure, Lines(*broken(paths), _RED, style=":", label="Where the picks say little")]
