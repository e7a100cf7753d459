"""The interfaces on a section of the model."""

from matplotlib.axes import Axes

from parinv.figures.sections import length_unit
from parinv.methods.traveltime.layers.exports import interface_table
from parinv.store.result import Result


def draw_interfaces(result: Result, axes: Axes) -> None:
    mesh = result.mesh
    if mesh is None or mesh.dimension != 2 or "thickness_1" not in result.model:
        return
    table, unit = interface_table(result), length_unit(mesh)[0]
    for number, rows in table.groupby("interface"):
        # The report draws these over the earlier iterations too.
        label = "Final interfaces" if number == 1 else None
        axes.plot(rows.x / unit, rows.z / unit, color="red", lw=1.2, label=label)
    axes.legend(loc="lower left")
