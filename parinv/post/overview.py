"""One page or sheet for a folder of stores: how each run ended, and all models on one scale."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from parinv import methods
from parinv.errors import InputError
from parinv.figures.charts import Chart, Panel, Scale, sharing
from parinv.figures.document import Document, Table, require_picture
from parinv.figures.look import Look
from parinv.figures.model import PALE, Pictures
from parinv.figures.sections import Shading
from parinv.frozen import frozen
from parinv.job.stored import spare_those_of
from parinv.post.endings import HEADINGS, Ending, endings_in, tally
from parinv.post.focus import focused
from parinv.store.result import Result

NAME = "overview.html"
_FEW, _FLAT = 6, 0.3  # so many charts, of this height over width, each get the whole width
# The choices of a look that apply to a model, by its dimension. Range and colours go to the scale.
_CHOICES = {
    1: ("depth",),
    2: ("depth", "contours", "exaggeration"),
    3: ("depth", "contours", "slices"),
}


@frozen
class _Model:
    """One property of one run, with the scale that it would have by itself."""

    title: str
    name: str
    pictures: Pictures
    shading: Shading

    @property
    def dimension(self) -> int:
        return self.pictures.mesh.dimension

    def chart(self, scale: Scale) -> Chart:
        """Of a volume, the map at its middle depth."""
        pictures, shading = self.pictures, replace(self.shading, scale=scale)
        charts = pictures.cells("", "", shading, self.name)[0].charts
        chart = charts[len(charts) // 2]
        return replace(chart, title=", ".join(filter(None, [self.title, chart.title.lower()])))


def overview(folder: Path, output: Path | None, look: Look) -> Path:
    """By default as overview.html in the folder. A range, colours or contours that are chosen
    are for the first property: that which most runs have."""
    path = folder / NAME if output is None else output
    require_picture(path)
    endings: list[Ending] = []
    groups: dict[str, list[_Model]] = {}
    for ending, store in endings_in(folder):
        if store is not None:
            try:
                result = Result.open(store, with_dask=False)
                models = list(_models(ending, result, look))
            except InputError as error:  # one damaged store must not cost the page
                endings.append(Ending(ending.name, cause=str(error)))
                continue
            spare_those_of(path, result.attributes)
            for model in models:
                groups.setdefault(model.shading.scale.label, []).append(model)
        endings.append(ending)
    if not endings:
        raise InputError.at(folder, None, "the folder holds no stores")
    ranked = sorted(groups.values(), key=len, reverse=True)
    _refuse_unfit(look, {model.dimension for models in ranked for model in models})
    panels = [p for n, models in enumerate(ranked) for p in _panels(models, look, first=not n)]
    _document(folder, endings, panels, path.suffix.lower() == ".html").save(path)
    return path


def _models(ending: Ending, result: Result, look: Look) -> Iterator[_Model]:
    if result.mesh is None:
        return
    own = Look(**{name: getattr(look, name) for name in _CHOICES[result.mesh.dimension]})
    method = methods.of_store(result.attributes)
    for part in (result, *result.leading_parts.values()):
        status = "as before it failed" if ending.cause else part.attributes["status"]
        title = ending.name + f" ({status})" * (status != "converged")
        pictures = Pictures(focused(part), own, method.overlay if method else None)
        own = replace(own, depth=pictures.view.depth)  # a part is drawn as deep as the first model
        for name in part.fields:
            yield _Model(title, name, pictures, pictures.shading(name))


def _refuse_unfit(look: Look, dimensions: set[int]) -> None:
    fitting = {name for dimension in dimensions for name in _CHOICES[dimension]}
    fitting |= {"range", "colours"} if dimensions else set()
    if unfit := [name for name in look.chosen if name not in fitting]:
        raise InputError(f"--{unfit[0]} does not apply to the overview of these models")
    if len(look.slices) > 1:
        raise InputError("an overview has one slice of each volume: give --slices one depth")


def _panels(models: Sequence[_Model], look: Look, first: bool) -> Iterator[Panel]:
    """One for each dimension. The scale spans those that the models have by themselves."""
    scales, name = [model.shading.scale for model in models], models[0].name
    low, high = min(scale.low for scale in scales), max(scale.high for scale in scales)
    log = models[0].pictures.result.attributes["classes"][name] != "linear"
    scale = replace(scales[0], low=low, high=high, log=log and high > 3 * low > 0)
    if first:
        scale = look.applied_to(scale, log)
    elif not isinstance(look.contours, bool):
        models = [replace(model, pictures=_without_contours(model.pictures)) for model in models]
    for dimension in sorted({model.dimension for model in models}):
        charts = [model.chart(scale) for model in models if model.dimension == dimension]
        if dimension == 1:
            limits = (scale.low, scale.high) if first and look.range else None
            charts = [replace(c, x=replace(c.x, limits=limits)) for c in charts]
            yield Panel(name, f"{scale.label}: profiles", sharing(charts, "x"), 3, 3.2, PALE)
        else:
            flat = max(chart.shape or 1 for chart in charts) < _FLAT
            columns = 1 if len(charts) <= (_FEW if flat else 1) else 2
            title = scale.label + ": maps" * (dimension == 3)
            caption = "All have the same colour scale. " * (len(models) > 1) + PALE
            yield Panel(name, title, charts, columns, caption=caption)


def _without_contours(pictures: Pictures) -> Pictures:
    return replace(pictures, look=replace(pictures.look, contours=False))


def _document(
    folder: Path, endings: Sequence[Ending], panels: Sequence[Panel], is_page: bool
) -> Document:
    rows = [ending.row(*filter(None, [ending.cause])) for ending in endings]
    notes = [f"{e.name}: {line}" for e in endings if e.summary for line in e.summary.warnings]
    document = Document(
        f"Overview of {folder.resolve().name}",
        f"{len(endings)} run{'s' * (len(endings) > 1)}: {tally(endings)}.",
        "good" if all(ending.status == "converged" for ending in endings) else "doubtful",
        [f"{ending.name} failed: {ending.cause}" for ending in endings if ending.cause],
    )
    if not is_page:  # a sheet has no tables
        return replace(document, leading=panels, findings=[*map(_in_a_line, rows)])
    tables = [Table("How each run ended", rows, HEADINGS)]
    tables += [Table("Warnings of the runs", notes=notes, folded=True)] * bool(notes)
    return replace(document, panels=panels, tables=tables)


def _in_a_line(row: Sequence[str]) -> str:
    name, status, chi2, inliers, iterations, _, remarks = row
    fit = f" at chi2 {chi2}" + f" ({inliers} without outliers)" * bool(inliers)
    fit += f" in iteration {iterations}"
    return f"{name}: {status}" + fit * bool(chi2) + f"; {remarks}" * bool(remarks)
