"""What the appraisal says of a class."""

import numpy as np

from parinv.figures.charts import Panel, Scale
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.model import Pictures
from parinv.figures.sections import Shading

_APPRAISALS = {
    "coverage": ("Coverage", "Sensitivity per volume", True),
    "resolution": ("Resolution", "Diagonal", True),
    "posterior": ("Linearized posterior deviation", "Of the log value", False),
    "projector": ("Resolution of the iterations (projector)", "Diagonal", True),
}


def appraisal_panels(pictures: Pictures, field: int = 0) -> list[Panel]:
    appraisal, core, name = (
        pictures.result.group("appraisal"),
        pictures.mesh.core,
        pictures.result.fields[field],
    )
    found, of_which = [], f", of {labelled(name, '')}" * (len(pictures.result.fields) > 1)
    if f"resolved_{name}" in appraisal:
        scale = Scale(0, 1, False, "Part recovered", "cividis")
        values = appraisal[f"resolved_{name}"].to_numpy()
        found.append(("resolved", "What the data resolve", values, scale))
    for key, (title, label, log) in _APPRAISALS.items():
        if f"{key}_{name}" in appraisal:
            values = appraisal[f"{key}_{name}"].to_numpy()
            values = np.maximum(values, values[core].max() * 1e-4 or 1) if log else values
            found.append((key, title, values, colour_scale(values[core], log, label, "magma")))
    if f"spread_{name}" in appraisal:
        spreads = appraisal[f"spread_{name}"].values
        for point, values in zip(appraisal.points.values, spreads, strict=True):
            peak = np.abs(values).max() or 1
            title = f"Point spread at ({', '.join(f'{v:g}' for v in point)})"
            found.append(("spread", title, values, Scale(-peak, peak, False, "Response", "RdBu_r")))
    return [
        panel
        for key, title, values, scale in found
        for panel in pictures.cells(key, title + of_which, Shading(values, scale))
    ]
