"""The report of a run: one page, one sheet, or one panel."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from parinv import methods
from parinv.errors import InputError
from parinv.figures.appraisal import appraisal_panels
from parinv.figures.charts import Panel
from parinv.figures.colours import labelled
from parinv.figures.document import Document, Table, require_picture
from parinv.figures.fit import fit_panels, time_panels
from parinv.figures.look import Look
from parinv.figures.model import Pictures
from parinv.figures.volume import volume_of
from parinv.io.datasets import texts
from parinv.job.stored import spare, spare_those_of
from parinv.post.holes import holes_of
from parinv.post.scheduling import scheduled
from parinv.post.verdict import in_words
from parinv.store.result import Result

File = str | PathLike[str]
_PRINT_DPI = 300


def report(
    store: File,
    output: File | None = None,
    *,
    panel: str | None = None,
    range: Sequence[float] | None = None,
    colours: str | None = None,
    depth: float | None = None,
    contours: bool | Sequence[float] = False,
    exaggeration: float | None = None,
    logs: File | None = None,
    at: Sequence[float] = (),
    slices: Sequence[float] = (),
    scheduler: str | None = None,
) -> Path:
    """Write an HTML page, by default beside the store; or one figure, for .png, .pdf and .svg.

    panel: only this one, such as "model", "data" or "fit".
    range, colours: the ends of the colour scale, and the name of a Matplotlib colour map.
    depth: in metres below the ground; by default, a little more than the data resolve.
    contours: their values, or True for round ones.
    exaggeration: vertical; by default none, unless the section is too flat to read.
    logs: a CSV of boreholes to lay over the model.
    at, slices: in a volume, the x and y where the sections cross, and the depths of the maps.
    """
    look = Look(range, colours, depth, contours, exaggeration, logs, at, slices)
    path = Path(store).resolve().with_suffix(".html") if output is None else Path(output)
    require_picture(path)
    with scheduled(scheduler):
        result = Result.open(store, with_dask=scheduler is not None)
        spare_those_of(path, result.attributes)
        spare(path, [Path(logs)] if logs else [])
        pictures = _pictures(result, look, moving=path.suffix.lower() == ".html")
        if panel is None:
            _whole(pictures).save(path)
        else:
            title = result.attributes["title"] * pictures.moving
            Document(title, leading=_chosen(pictures, panel)).save(path, _PRINT_DPI)
    return path


def plot(store: File, panel: str = "model", ax: Any = None, **look: Any) -> Any:
    """Draw a panel's charts on these axes, one each, or on a new figure; and return the axes."""
    from parinv.figures.drawing import draw_chart
    from parinv.figures.sheet import sheet_of

    if unknown := look.keys() - vars(Look()).keys():
        raise TypeError(f"there is no option {min(unknown)}; there are {', '.join(vars(Look()))}")
    panels = _chosen(
        _pictures(Result.open(store, with_dask=False), Look(**look), moving=False), panel
    )
    charts = [chart for each in panels for chart in each.charts]
    if ax is None:
        from matplotlib import pyplot

        drawn = sheet_of(Document("", leading=panels), pyplot.figure).axes
        return drawn[0] if len(drawn) == 1 else np.array(drawn)
    every = np.ravel(ax)
    if len(every) > len(charts):
        raise InputError(f"the panel '{panel}' has {len(charts)} chart(s), for {len(every)} axes")
    for axes, chart in zip(every, charts, strict=False):
        draw_chart(axes, chart)
    return ax


def save_comparison(path: Path, found: xr.Dataset, panels: Sequence[Panel]) -> None:
    members = zip(found.member.values, found.chi2.values, found.phi_m.values, strict=True)
    rows = [(name, f"{chi2:.3g}", f"{norm:.4g}") for name, chi2, norm in members]
    Document(
        f"Comparison of {len(rows)} stores",
        " ".join(found.attrs["notes"].split()),
        leading=panels,
        tables=[Table("Stores", rows, ("Store", "chi2", "phi_m"))],
    ).save(path)


def _pictures(result: Result, look: Look, moving: bool) -> Pictures:
    if look.chosen and not result.fields:
        raise InputError(f"--{look.chosen[0]} does not apply to a model without a mesh")
    method = methods.of_store(result.attributes)
    holes = holes_of(result, Path(look.logs)) if look.logs else []
    return Pictures(result, look, method.overlay if method else None, moving, holes)


def _models(pictures: Pictures) -> list[Panel]:
    return [panel for name in pictures.result.fields for panel in pictures.model(name)]


def _others(pictures: Pictures, every: bool) -> list[Panel]:
    """A sheet leaves out what only a specialist asks for."""
    result, method = pictures.result, methods.of_store(pictures.result.attributes)
    panels = pictures.truths() + (method.data_panels(result) if method else []) + fit_panels(result)
    if every and result.fields:
        panels += (pictures.iterations() if pictures.moving else []) + appraisal_panels(pictures)
    return panels + (time_panels(result) if every else [])


def _whole(pictures: Pictures) -> Document:
    return replace(
        in_words(pictures.result),
        leading=_models(pictures),
        panels=_others(pictures, pictures.moving),
        volume=_volume(pictures) if pictures.moving else {},
    )


def _chosen(pictures: Pictures, key: str) -> list[Panel]:
    """By its key, or the name of a class."""
    fields, look = pictures.result.fields, pictures.look
    if key in fields or (key == "model" and fields):
        return _models(pictures) if key == "model" else pictures.model(key)
    others = _others(pictures, every=True)
    if not (found := [panel for panel in others if panel.key == key]):
        keys = dict.fromkeys(["model"] * bool(fields) + fields + [panel.key for panel in others])
        raise InputError(f"this run has no panel '{key}'; it has {', '.join(keys)}")
    of_cells = key in {panel.key for panel in pictures.truths() + appraisal_panels(pictures)}
    scale = next((chart.scale for chart in found[0].charts if chart.scale), None)
    fitting = ["range", "colours"] * bool(scale) + [
        "depth",
        "exaggeration",
        "at",
        "slices",
    ] * of_cells
    if unfit := [name for name in look.chosen if name not in fitting]:
        raise InputError(f"--{unfit[0]} does not apply to the panel '{key}'")
    if scale is None:
        return found
    # The misfit beside the data keeps its own colours.
    return [
        _changed(
            panel,
            lambda c: (
                replace(c, scale=look.applied_to(c.scale))
                if c.scale and replace(c.scale, label=scale.label) == scale
                else c
            ),
        )
        for panel in found
    ]


def _changed(panel: Panel, change: Callable[[Any], Any]) -> Panel:
    steps = [replace(step, charts=[*map(change, step.charts)]) for step in panel.steps]
    return replace(panel, charts=[*map(change, panel.charts)], steps=steps)


def _volume(pictures: Pictures) -> dict[str, Any]:
    result = pictures.result
    if not result.fields or pictures.mesh.dimension < 3:
        return {}
    name, points = result.fields[0], {}
    if result.sensors is not None:
        column = result.data.get("sensor_label", result.data.get("sensor_name"))
        names = (
            np.arange(1, len(result.sensors) + 1).astype(str) if column is None else texts(column)
        )
        points["Sensors"] = {"places": result.sensors, "names": np.char.add("Sensor ", names)}
    return volume_of(
        pictures.view, pictures.cuts, pictures.shading(name), labelled(name, ""), points
    )
