"""Which of the files given hold readings, and which are tables of points."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from parinv.io import points
from parinv.io.maps import Map
from parinv.io.points import Points
from parinv.io.text import Text
from parinv.methods.dc.formats import ubc, unified
from parinv.methods.dc.formats.readers import binary_reader_of, reader_of
from parinv.methods.dc.settings import DCData

Source = Text | Path  # the path of a binary file


def readers_and_tables(
    sources: Sequence[Source], settings: DCData, chart: Map
) -> tuple[dict[Source, Any], list[Points]]:
    """The reader of each file of readings, and the tables of points with their stated roles."""
    readers = {s: binary_reader_of(s) if isinstance(s, Path) else reader_of(s) for s in sources}
    texts = [source for source in sources if isinstance(source, Text)]
    # A list of points after its count looks like the start of a unified file.
    for text in reversed(texts):
        lenient = readers[text] in (unified, ubc) and sum(map(bool, readers.values())) > 1
        if lenient and _holds_only_points(text) and not ubc.is_grouped(text):
            readers[text] = None
    stated: dict[points.Role, Path | None] = {
        "electrodes": settings.sensors,
        "ground": settings.topography,
    }
    tables = [
        replace(
            points.read(Text.read(path), settings.y_is_elevation, chart), role=role, hinted=False
        )
        for role, path in stated.items()
        if path is not None
    ]
    for text in texts:
        if readers[text] is None and not any(text.path.samefile(t.path) for t in tables):
            if not points.recognise(text):
                raise text.malformed(None, "it is neither resistivity data nor a table of points")
            table = points.read(text, settings.y_is_elevation, chart)
            if settings.sensors or settings.topography:
                table = replace(
                    table, role="ground" if settings.sensors else "electrodes", hinted=False
                )
            tables.append(table)
    return {source: reader for source, reader in readers.items() if reader}, tables


def _holds_only_points(text: Text) -> bool:
    widths = {len(text.words(line.partition("#")[0])) for line in text.lines[2:]}
    return len(widths - {0}) == 1 and max(widths) <= 4 and points.recognise(text)


def listing(tables: Sequence[Points]) -> list[Points]:
    """Those that may list electrodes, the likeliest first."""
    found = [t for t in tables if t.role != "ground"] or [t for t in tables if t.hinted]
    return sorted(found, key=lambda table: (table.role is None, table.labels is None))
