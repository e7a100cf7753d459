"""The reflector on the model. The picks and rays are drawn like first arrivals."""

from parinv.figures.charts import BLACK, Layer, Lines, Panel
from parinv.methods.traveltime import figures as first_arrivals
from parinv.store.result import Result


def data_panels(result: Result) -> list[Panel]:
    return first_arrivals.data_panels(result, draw_reflector)


def draw_reflector(result: Result, unit: float) -> list[Layer]:
    x, model = result.data.reflector_x.to_numpy() / unit, result.model
    layers: list[Layer] = [
        Lines(x, model.reflector.values / unit, "#ff0000", 1.5, "-", "Reflector")
    ]
    if "true_reflector" in model:
        layers.append(Lines(x, model.true_reflector.values / unit, BLACK, 1.5, "--", "True"))
    return layers
