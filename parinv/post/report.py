"""The report of a run: one self-contained page, or one figure."""

import base64
import html
import importlib
import io
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from parinv.errors import InputError
from parinv.files import replacing, write_text
from parinv.post.figures import WIDTH, Panel
from parinv.post.figures.fit import fit_panels
from parinv.post.figures.model import model_panels
from parinv.post.result import Result

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em }
img { width: 100% } pre { background: #f4f4f4; padding: 1em; overflow-x: auto }
"""


def report(store: str | PathLike[str], output: str | PathLike[str] | None = None) -> Path:
    """Write an HTML page, by default beside the store; or one figure, for .png and .pdf."""
    path = Path(store).resolve().with_suffix(".html") if output is None else Path(output)
    if path.suffix.lower() not in (".html", ".png", ".pdf"):
        raise InputError.at(path, None, "the name must end in .html, .png or .pdf")
    result = Result.open(store)
    panels = [*model_panels(result), *_data_panels(result), *fit_panels(result)]
    if path.suffix.lower() == ".html":
        write_text(path, _page(result, panels))
    else:
        with replacing(path) as draft:
            _sheet(result, panels).savefig(draft, dpi=130)
    return path


def _data_panels(result: Result) -> list[Panel]:
    if result.attributes["method"] == "custom":
        return []
    module = importlib.import_module(f"parinv.post.figures.{result.attributes['method']}")
    return list(module.data_panels(result))


def _outcome(result: Result) -> str:
    facts = result.attributes
    return (
        f"{facts['status'].replace('_', ' ').capitalize()} at chi2 {facts['chi2']:.3g} "
        f"(target {facts['target']:g}) after {facts['iterations']} iterations, with "
        f"{facts['used']} of {facts['readings']} readings."
    )


def _sheet(result: Result, panels: list[Panel]) -> Figure:
    heights = [panel.height + 0.3 for panel in panels]
    figure = Figure((WIDTH, sum(heights) + 0.6), layout="constrained")
    figure.suptitle(f"{result.attributes['title']}\n{_outcome(result)}", parse_math=False)
    parts = figure.subfigures(len(panels), height_ratios=heights, squeeze=False)
    for panel, part in zip(panels, parts[:, 0], strict=True):
        part.suptitle(panel.title, fontweight="bold", fontsize="medium")
        panel.draw(part)
    return figure


def _image(panel: Panel) -> str:
    figure = Figure((WIDTH, panel.height), layout="constrained")
    panel.draw(figure)
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=130)
    source = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
    return (
        f'<h2>{html.escape(panel.title)}</h2><img alt="{html.escape(panel.title)}" src="{source}">'
    )


def _page(result: Result, panels: list[Panel]) -> str:
    facts = result.attributes
    title = html.escape(facts["title"])
    notes = "".join(f"<li>{html.escape(note)}</li>" for note in facts["notes"])
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_STYLE}</style><h1>{title}</h1><p>{html.escape(_outcome(result))}</p>"
        + "".join(map(_image, panels))
        + f"<h2>Data and defaults</h2><ul>{notes}</ul>"
        f"<h2>Job</h2><pre>{html.escape(facts['job'])}</pre></html>\n"
    )
