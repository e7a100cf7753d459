"""The interfaces on a section of the model."""

import numpy as np
from matplotlib.axes import Axes

from parinv.figures.sections import length_unit
from parinv.methods.traveltime.layers.exports import interface_table
from parinv.store.result import Result


def draw_interfaces(result: Result, axes: Axes) -> None:
    mesh = result.mesh
    if mesh is None or mesh.dimension != 2 or "thickness_1" not in result.model:
        return
    table, unit = interface_table(result), length_unit(mesh)[0]
    x, z = (table[name].to_numpy().reshape(-1, mesh.shape[0]).T / unit for name in "xz")
    covered = table.covered.to_numpy().reshape(z.T.shape).T if "covered" in table else 1
    dotted = axes.plot(x, z, color="red", lw=1, ls=":")
    solid = axes.plot(x, np.where(covered, z, np.nan), color="red", lw=1.2)
    # The report draws them over the earlier iterations too.
    solid[0].set_label("Final interfaces")
    if not np.all(covered):
        dotted[0].set_label("Where the picks say little")
    axes.legend(loc="lower left", ncols=2, fontsize="small", reverse=True)
