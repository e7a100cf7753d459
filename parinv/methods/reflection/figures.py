"""The reflector on the model. The picks and rays are drawn like first arrivals."""

from matplotlib.axes import Axes

from parinv.figures import Panel
from parinv.methods.traveltime import figures as first_arrivals
from parinv.store.result import Result


def data_panels(result: Result) -> list[Panel]:
    return first_arrivals.data_panels(result, draw_reflector)


def draw_reflector(result: Result, axes: Axes) -> None:
    x = result.data.reflector_x
    axes.plot(x, result.model.reflector, color="red", label="Reflector")
    if "true_reflector" in result.model:
        axes.plot(x, result.model.true_reflector, color="black", ls="--", label="True")
    axes.legend(loc="lower left")
