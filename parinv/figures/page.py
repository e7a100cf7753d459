"""A document as one page that needs no network. The scripts in `web/` draw its charts."""

import base64
import gzip
import html
import importlib.util
import io
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from parinv.figures.charts import Panel
from parinv.figures.document import Document, Table
from parinv.figures.encoding import Encoder
from parinv.files import write_text

_WEB = Path(__file__).with_name("web")
# Whatever a script or a user's text holds, the browser fetches nothing.
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline' 'unsafe-eval'"
)
_SHORT_LABEL = 17  # letters beside a slider
_NO_LIBRARY = "With parinv's extra <code>3d</code> installed, this model can be turned here."


def write_page(path: Path, document: Document) -> None:
    encoder, every = Encoder(), [*document.leading, *document.panels]
    sections = [_section(panel, number) for number, panel in enumerate(every)]
    library = _plotly() if document.volumes else ""
    content = {
        "panels": [encoder.panel(panel) for panel in every],
        "volumes": [encoder.plain(volume) for volume in document.volumes if library],
    }
    title, leading = html.escape(document.title), len(document.leading)
    scripts = ["data", "axes", "layers", "chart", "readout", "picking", "page"]
    scripts += ["volume"] * bool(library)
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f'<title>{title}</title><link rel="icon" href="data:,">',
        f"<style>{(_WEB / 'page.css').read_text()}</style><main><h1>{title}</h1>",
        _each(f'<p class="verdict {document.mood}">{{}}</p>', filter(None, [document.verdict])),
        _with_code(_each('<p class="warning"><b>Warning:</b> {}</p>', document.warnings)),
        _figures(document),
        _still(document),
        *sections[: document.before_volumes],
        _volume(document, library),
        *sections[document.before_volumes : leading],
        _list(document.findings, "findings"),
        *sections[leading:],
        *map(_table, document.tables),
        _each(
            "<details><summary>The job</summary><pre>{}</pre></details>",
            filter(None, [document.job]),
        ),
        '</main><div id="readout" role="status" hidden></div>',
        _json("content", content | encoder.shared),
        f'<script type="text/plain" id="plotly">{library}</script>' * bool(library),
        '<script>"use strict";',
        *((_WEB / f"{name}.js").read_text(encoding="utf-8") for name in scripts),
        "</script></html>",
    ]
    write_text(path, "\n".join(filter(None, parts)) + "\n")


def _each(pattern: str, texts: Iterable[object]) -> str:
    return "".join(pattern.format(html.escape(str(text))) for text in texts)


def _with_code(markup: str) -> str:
    return re.sub(r"`([^`<>]+)`", r"<code>\1</code>", markup)


def _list(texts: Iterable[str], kind: str) -> str:
    items = _each("<li>{}", texts)
    return f'<ul class="{kind}">{items}</ul>' * bool(items)


def _json(name: str, content: Mapping[str, Any]) -> str:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>'


def _figures(document: Document) -> str:
    tiles = "".join(
        f"<div>{_each('<dt>{}</dt>', [what])}{_each('<dd>{}</dd>', [value])}</div>"
        for value, what in document.figures
    )
    return f'<dl class="figures">{tiles}</dl>' * bool(tiles)


def _still(document: Document) -> str:
    """Mail programs and phones preview a file without its scripts."""
    note = "<p>Open this file in a browser, with scripts allowed, to see all its pictures.</p>"
    if not (panels := document.leading[:1]):
        return f"<noscript>{note}</noscript>"
    from parinv.figures.sheet import sheet_of

    figure = sheet_of(Document("", leading=[replace(panel, caption="") for panel in panels]))
    figure.savefig(image := io.BytesIO(), format="png", dpi=100)
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    return f'<noscript><img alt="{html.escape(panels[0].title)}" src="{source}">{note}</noscript>'


def _section(panel: Panel, number: int) -> str:
    slider = ""
    if len(panel.steps) > 1:
        slider = _slider(panel)
    caption = _each('<p class="caption">{}</p>', filter(None, [panel.caption]))
    return (
        f'<section data-panel="{number}" data-key="{html.escape(panel.key)}">'
        f'<h2>{html.escape(panel.title)}</h2><div class="charts"></div>{slider}{caption}</section>'
    )


def _slider(panel: Panel) -> str:
    name, last, start = panel.slider, len(panel.steps) - 1, panel.start
    wide = " wide" * any(len(step.label) > _SHORT_LABEL for step in panel.steps)
    return (
        f'<label class="slider{wide}">{_each("<span>{}</span>", [name])}<input type="range" '
        f'autocomplete="off" min="0" max="{last}" value="{start}"><output></output></label>'
    )


def _volume(document: Document, library: str) -> str:
    if not library:
        return f'<p class="caption">{_NO_LIBRARY}</p>' * bool(document.volumes)
    return "".join(
        f'<section class="volume">{_each("<h2>{}</h2>", [volume["title"]])}'
        '<div class="scene"></div><div class="charts"></div><div class="controls"></div>'
        '<p class="caption">Drag to turn it. Isosurfaces enclose the resolved values below and '
        "above a level.</p></section>"
        for volume in document.volumes
    )


def _plotly() -> str:
    """plotly.js from its makers' Python package, packed; or nothing if that is not installed."""
    found = importlib.util.find_spec("plotly")
    if found is None or found.origin is None:
        return ""
    script = Path(found.origin).with_name("package_data") / "plotly.min.js"
    return base64.b64encode(gzip.compress(script.read_bytes(), 4, mtime=0)).decode()


def _table(table: Table) -> str:
    if table.headings:
        rows = [_each("<th>{}", table.headings), *(_each("<td>{}", row) for row in table.rows)]
    else:
        rows = [_each("<th>{}", row[:1]) + _each("<td>{}", row[1:]) for row in table.rows]
    kind = "columns" if table.headings else "rows"
    body = f'<div class="table"><table class="{kind}"><tr>{"<tr>".join(rows)}</table></div>'
    body = body * bool(table.rows) + _list(table.notes, "notes")
    if table.folded:
        return f"<details>{_each('<summary>{}</summary>', [table.title])}{body}</details>"
    return _each("<h2>{}</h2>", [table.title]) + body
