"""The report of a run: one page, one sheet, or one panel."""

from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from parinv.errors import InputError
from parinv.figures.charts import Panel
from parinv.figures.document import Document, Table, require_picture
from parinv.figures.look import Look
from parinv.figures.model import Pictures
from parinv.job.stored import spare, spare_those_of
from parinv.post import panels
from parinv.post.joint import is_joint
from parinv.post.scheduling import scheduled
from parinv.post.series import is_series, refuse_unless_series
from parinv.store.result import Result
from parinv.store.verifying import stores_in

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
    frame: int | None = None,
    cell: Sequence[float] | None = None,
) -> Path:
    """Write an HTML page, by default beside the store; or one figure, for .png, .pdf and .svg.

    panel: only this one, such as "model", "data" or "fit"; by default as STORE_PANEL.png.
    range, colours: the ends of the colour scale, and the name of a Matplotlib colour map.
    depth: in metres below the ground; by default, a little more than the data resolve.
    contours: their values, or True for round ones.
    exaggeration: vertical; by default none, unless the section is too flat to read.
    logs: a CSV of boreholes to lay over the model.
    at, slices: in a volume, the x and y where the sections cross, and the depths of the maps.
    frame: of a series, from 0; by default the last that has a model.
    cell: of a series, the x, [y] and z of the cell whose history is drawn.

    A folder of stores gets one overview of them all.
    """
    look = Look(range, colours, depth, contours, exaggeration, logs, at, slices)
    if stores_in([Path(store)]) != [Path(store)]:
        return _overview(Path(store), output, look, panel=panel, frame=frame, cell=cell)
    beside = Path(store).resolve()
    ending = ".html" if panel is None else f"_{panel}.png"
    path = beside.parent / f"{beside.stem}{ending}" if output is None else Path(output)
    require_picture(path)
    with scheduled(scheduler):
        result = Result.open(store, with_dask=scheduler is not None)
        spare_those_of(path, result.attributes)
        spare(path, [Path(logs)] if logs else [])
        pictures = panels.pictures_of(result, look, moving=path.suffix.lower() == ".html")
        whole, chosen = _makers(pictures, frame, cell)
        if panel is None:
            whole().save(path)
        else:
            title = result.attributes["title"] * pictures.moving
            Document(title, leading=chosen(panel)).save(path, _PRINT_DPI)
    return path


def _overview(folder: Path, output: File | None, look: Look, **of_one: object) -> Path:
    from parinv.post.overview import overview

    if given := [name for name, value in of_one.items() if value is not None]:
        cause = f"--{given[0]} applies to one store, and this is a folder of stores"
        raise InputError.at(folder, None, cause)
    return overview(folder, None if output is None else Path(output), look)


def _makers(
    pictures: Pictures, frame: int | None, cell: Sequence[float] | None
) -> tuple[Callable[[], Document], Callable[[str], list[Panel]]]:
    """Of the whole report, and of the panels with a key."""
    result = pictures.result
    if frame is not None or cell is not None:
        refuse_unless_series(result, "--cell" if frame is None else "--frame")
    if is_series(result.attributes):
        from parinv.post.series_report import SeriesReport

        series = SeriesReport(pictures, frame, cell)
        return series.whole, series.chosen
    if is_joint(result.attributes):
        from parinv.post.joint_report import JointReport

        joint = JointReport(pictures)
        return joint.whole, joint.chosen
    return partial(panels.whole, pictures), partial(panels.chosen, pictures)


def plot(store: File, panel: str = "model", ax: Any = None, **look: Any) -> Any:
    """Draw a panel's charts on these axes, one each, or on a new figure; and return the axes."""
    from parinv.figures.drawing import draw_chart
    from parinv.figures.sheet import sheet_of

    frame, cell = look.pop("frame", None), look.pop("cell", None)
    if unknown := look.keys() - vars(Look()).keys():
        known = ", ".join([*vars(Look()), "frame", "cell"])
        raise TypeError(f"there is no option {min(unknown)}; there are {known}")
    pictures = panels.pictures_of(Result.open(store, with_dask=False), Look(**look), moving=False)
    found = _makers(pictures, frame, cell)[1](panel)
    charts = [chart for each in found for chart in each.charts]
    if ax is None:
        from matplotlib import pyplot

        drawn = sheet_of(Document("", leading=found), pyplot.figure).axes
        return drawn[0] if len(drawn) == 1 else np.array(drawn)
    every = np.ravel(ax)
    if len(every) > len(charts):
        raise InputError(f"the panel '{panel}' has {len(charts)} chart(s), for {len(every)} axes")
    for axes, chart in zip(every, charts, strict=False):
        draw_chart(axes, chart)
    return ax


def save_comparison(path: Path, found: xr.Dataset, drawn: Sequence[Panel]) -> None:
    members = zip(found.member.values, found.chi2.values, found.phi_m.values, strict=True)
    rows = [(name, f"{chi2:.3g}", f"{norm:.4g}") for name, chi2, norm in members]
    Document(
        f"Comparison of {len(rows)} stores",
        " ".join(found.attrs["notes"].split()),
        leading=drawn,
        tables=[Table("Stores", rows, ("Store", "chi2", "phi_m"))],
    ).save(path)
