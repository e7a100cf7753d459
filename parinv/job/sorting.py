"""Telling files of readings from the tables that go with them, where each is to be read apart."""

from pathlib import Path

from parinv import methods
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import foreign, points
from parinv.io.openings import is_large
from parinv.io.text import Text
from parinv.job.pairing import is_in_doubt
from parinv.job.whole import Job

_MOST_COLUMNS = 4  # of a bare list of points


@frozen
class SortedFiles:
    """readings: each with the method that claims it. A file that none claims, and that is no
    table, is among them with None, so that reading it gives the cause.
    tables: of sensors or of the ground."""

    readings: list[tuple[Path, str | None]]
    tables: list[Path]


def sorted_files(job: Job) -> SortedFiles:
    """`data.files`, in their order. Of a large file only the opening is read."""
    found = SortedFiles([], [])
    for path in job.data.files:
        try:
            name, is_table = _kind(path, job)
        except InputError:
            name, is_table = None, False
        if is_table:
            found.tables.append(path)
        else:
            found.readings.append((path, name))
    return found


def surely_sorted(job: Job) -> SortedFiles:
    """Likewise, but a table must also be named like one. A file of readings that ends after its
    sensors would else be applied to all the others."""
    found = sorted_files(job)
    claims = dict(found.readings)
    tables = [table for table in found.tables if not is_in_doubt(table, list(claims))]
    return SortedFiles([(p, claims.get(p)) for p in job.data.files if p not in tables], tables)


def _kind(path: Path, job: Job) -> tuple[str | None, bool]:
    if not path.is_file():
        return None, False
    foreign.refuse_binary(path)
    for name, method in methods.every().items():
        if method.binary is not None and method.binary[0](path):
            return name, False
    text = Text.opening(path) if is_large(path) else Text.read(path)
    claims = (n for n, method in reversed(methods.every().items()) if method.claims(text, job))
    claimed = next(claims, None)
    # A list of points after its count looks like the start of some formats.
    is_table = (claimed is None or _is_narrow(text)) and points.recognise(text)
    return (None, True) if is_table else (claimed, False)


def _is_narrow(text: Text) -> bool:
    """Whether all its rows are alike and short, under no heading but a count."""
    if len(text.words(text.lines[0].partition("#")[0])) > 1:
        return False
    widths = {len(text.words(line.partition("#")[0])) for line in text.lines[2:]} - {0}
    return len(widths) == 1 and max(widths) <= _MOST_COLUMNS
