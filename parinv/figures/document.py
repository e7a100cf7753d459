"""Words and panels together: one page for a browser, or one sheet for print."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from parinv.errors import InputError
from parinv.figures.charts import Panel
from parinv.frozen import frozen

PICTURES = (".html", ".png", ".pdf", ".svg")


@frozen
class Table:
    """With no `headings`, the first of each row names the rest. `notes` are listed under it."""

    title: str
    rows: Sequence[Sequence[object]] = ()
    headings: Sequence[str] = ()
    notes: Sequence[str] = ()
    folded: bool = False


@frozen
class Document:
    """In the order in which it is read. A sheet has no room for the last three.

    mood: colours the verdict. figures: a few numbers, as (value, what it is).
    findings: sentences, which follow the `leading` panels.
    volumes: models in three dimensions, to be turned with the mouse. They follow
        `before_volumes` of the leading panels.
    """

    title: str
    verdict: str = ""
    mood: Literal["good", "doubtful", "plain"] = "plain"
    warnings: Sequence[str] = ()
    figures: Sequence[tuple[str, str]] = ()
    leading: Sequence[Panel] = ()
    findings: Sequence[str] = ()
    panels: Sequence[Panel] = ()
    volumes: Sequence[Mapping[str, Any]] = ()
    tables: Sequence[Table] = ()
    job: str = ""
    before_volumes: int = 0

    def save(self, path: Path, dpi: float = 130) -> None:
        if path.suffix.lower() == ".html":
            from parinv.figures.page import write_page

            write_page(path, self)
        else:
            from parinv.figures.sheet import write_sheet

            write_sheet(path, self, dpi)


def require_picture(path: Path) -> None:
    if path.suffix.lower() not in PICTURES:
        raise InputError.at(path, None, "the name must end in .html, .png, .pdf or .svg")
