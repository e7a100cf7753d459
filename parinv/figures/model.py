"""The model, and what the appraisal says of it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase

from parinv.arrays import Floats
from parinv.figures import Panel
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.sections import Shading, draw_cells, draw_profile, height_for
from parinv.numerics.mesh import Mesh
from parinv.store.result import Result

Overlay = Callable[[Result, Axes], None]

_FADING = (0.35, 0.65)  # of resolved: from the palest to full colour
_LITTLE = 0.1  # of the cells
_APPRAISALS = {
    "coverage": ("Coverage", "Sensitivity per volume", True),
    "resolution": ("Resolution", "Diagonal", True),
    "posterior": ("Linearized posterior deviation", "Of the log value", False),
    "projector": ("Resolution of the iterations (projector)", "Diagonal", True),
}


def trust(result: Result, name: str) -> Floats | None:
    """How much of its colour each cell keeps. More than half means that it is resolved."""
    appraisal = result.group("appraisal")
    if f"resolved_{name}" in appraisal:
        resolved = appraisal[f"resolved_{name}"].to_numpy()
        # A model of which next to nothing is resolved is pale all over, yet can still be read.
        least = np.interp(_resolved_part(result, name), (0, _LITTLE), (0.45, 0))
        return np.maximum(np.interp(resolved, _FADING, (0, 1)), least)
    if f"coverage_{name}" in appraisal:  # a store of the first release
        unseen = appraisal[f"coverage_{name}"].to_numpy() == 0
        return np.where(unseen, result.model[f"fixed_{name}"], 1.0)
    return None


def _resolved_part(result: Result, name: str) -> float:
    assert result.mesh is not None
    resolved = result.group("appraisal")[f"resolved_{name}"].to_numpy()
    return float(np.mean(resolved[result.mesh.core] >= 0.5))


def _caption(result: Result, name: str) -> str:
    appraisal = result.group("appraisal")
    if f"resolved_{name}" in appraisal:
        little = _resolved_part(result, name) < _LITTLE
        return "Pale areas are not resolved by the data." + little * (
            " That is nearly all of the model: they do not tell one depth from another."
        )
    older = f"coverage_{name}" in appraisal
    return "Only areas with no coverage are pale; --resume finds what is resolved." * older


def model_panel(
    result: Result, name: str, overlay: Overlay | None = None, iteration: int = -1
) -> Panel:
    """On the colour scale of the last iteration."""
    mesh = result.mesh
    assert mesh is not None
    values = result.group("model")[name][iteration].to_numpy()
    shading = Shading(
        values, _scale(result, mesh, name), _label(result, name), trust=trust(result, name)
    )
    return Panel(
        f"Recovered {name.replace('_', ' ')}",
        height_for(mesh),
        partial(_draw, result, name, shading, overlay),
        _caption(result, name),
    )


def truth_panels(result: Result) -> list[Panel]:
    mesh = result.mesh
    return [
        cell_panel(
            result,
            f"True {name.replace('_', ' ')}",
            Shading(
                result.model[f"true_{name}"].to_numpy(),
                _scale(result, mesh, name),
                _label(result, name),
            ),
        )
        for name in result.fields
        if mesh is not None and mesh.dimension > 1 and f"true_{name}" in result.model
    ]


def appraisal_panels(result: Result) -> list[Panel]:
    mesh, appraisal, panels = result.mesh, result.group("appraisal"), []
    if mesh is None:
        return []
    name = result.fields[0]
    if f"resolved_{name}" in appraisal:
        values = appraisal[f"resolved_{name}"].to_numpy()
        shading = Shading(values, Normalize(0, 1), "Part recovered", "RdBu")
        panels.append(cell_panel(result, "Resolved", shading))
    for key, (title, label, log) in _APPRAISALS.items():
        if f"{key}_{name}" in appraisal:
            values = appraisal[f"{key}_{name}"].to_numpy()
            values = np.maximum(values, values[mesh.core].max() * 1e-4 or 1) if log else values
            shading = Shading(values, colour_scale(values[mesh.core], log), label, "magma")
            panels.append(cell_panel(result, title, shading))
    if f"spread_{name}" in appraisal:
        for point, values in zip(
            appraisal.points.values, appraisal[f"spread_{name}"].values, strict=True
        ):
            peak = np.abs(values).max() or 1
            title = f"Point spread at ({', '.join(f'{v:g}' for v in point)})"
            panels.append(
                cell_panel(
                    result, title, Shading(values, Normalize(-peak, peak), "Response", "RdBu_r")
                )
            )
    return panels


def cell_panel(result: Result, title: str, shading: Shading) -> Panel:
    assert result.mesh is not None
    return Panel(title, height_for(result.mesh), partial(_draw, result, "", shading, None))


def _scale(result: Result, mesh: Mesh, name: str) -> Normalize:
    believed = trust(result, name)
    shown = (
        mesh.core
        if believed is None or believed[mesh.core].max() < 0.5
        else mesh.core & (believed >= 0.5)
    )
    versions = [
        result.model[n].to_numpy()[shown] for n in (name, f"true_{name}") if n in result.model
    ]
    log = result.attributes["classes"][name] != "linear" or mesh.dimension == 1
    return colour_scale(np.concatenate(versions), log)


def _label(result: Result, name: str) -> str:
    return labelled(name, result.model[name].attrs.get("units", ""))


def _draw(
    result: Result, name: str, shading: Shading, overlay: Overlay | None, figure: FigureBase
) -> None:
    mesh = result.mesh
    assert mesh is not None
    axes = draw_cells(figure, mesh, shading, result.sensors)[0]
    if mesh.dimension == 1 and f"true_{name}" in result.model:
        truth = Shading(result.model[f"true_{name}"].to_numpy(), shading.scale, shading.label)
        draw_profile(axes, mesh, truth, color="grey", ls="--", label="True")
        axes.legend(frameon=False)
    if overlay is not None:
        overlay(result, axes)
