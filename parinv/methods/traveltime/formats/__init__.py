"""One set of picks from its files: .sgt, tables, and topography."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io import lines, points
from parinv.io.maps import Map
from parinv.io.text import Text
from parinv.methods.traveltime.formats import numbered, sgt, tables
from parinv.methods.traveltime.formats.naming import named
from parinv.methods.traveltime.settings import PickData, TraveltimeJob
from parinv.methods.traveltime.survey import Picks


def claims(text: Text, job: TraveltimeJob) -> bool:
    return bool(sgt.recognise(text) or numbered.find(text) or tables.find(text, job.data))


def read(texts: Sequence[Text], job: TraveltimeJob) -> Picks:
    settings, chart = job.data, Map(job.data.crs)
    parts: list[Picks] = []
    if chart.in_degrees and settings.y_is_elevation is None and not settings.lines:
        settings = replace(settings, y_is_elevation=False)
    grounds = [] if settings.topography is None else [Text.read(settings.topography)]
    readers: list[tuple[Path, str, Callable[[], Picks]]] = []
    placed = False  # by a table of points, which is in metres once it is read
    for text, name in zip(texts, _names(texts), strict=True):
        if table := numbered.find(text):
            readers.append((text.path, name, partial(numbered.read, table, settings, chart)))
            placed = not settings.lines
        elif sgt.recognise(text):
            readers.append((text.path, name, partial(sgt.read, text, settings)))
        elif len(texts) > 1 and _is_topography(text, settings):
            grounds.append(text)
        elif found := tables.find(text, settings):
            readers.append((text.path, name, partial(tables.read, *found, settings)))
        else:
            raise text.malformed(None, "it holds neither picks nor topography")
    if not readers:
        raise texts[0].error(None, "it looks like a table of points; give the picks' file too")
    surfaces = [points.read(text, job.data.y_is_elevation, chart) for text in grounds]
    for path, name, reader in readers:
        part = reader() if placed else _in_metres(reader(), path, settings, chart, parts)
        parts.append(replace(part, files=(name,) * len(part.points)))
    picks = named(joined(parts))
    picks = replace(picks, crs=chart.crs, notes=(*picks.notes, *chart.notes))
    if not surfaces:
        return picks
    for surface in surfaces:
        if not {"x", "z"} <= set(surface.axes) or np.isnan(surface.positions).any():
            raise InputError.at(surface.path, None, "as topography, it needs both x and elevation")
    return replace(
        picks,
        topography=_overlaid(np.vstack([s.positions for s in surfaces]), picks.topography),
        notes=picks.notes + tuple(note for surface in surfaces for note in surface.notes),
        warnings=picks.warnings + tuple(doubt for s in surfaces for doubt in s.warnings),
    )


def _in_metres(
    picks: Picks, path: Path, settings: PickData, chart: Map, earlier: Sequence[Picks]
) -> Picks:
    """On the map, if the job places the file: from its first geophone to its last."""
    move: Callable[[Floats], Floats] = partial(chart.in_metres, path=path)
    if line := lines.line_of(path, settings.lines):
        move = lay = lines.laying(line, picks.points[picks.geophones], chart)
        doubts = (*picks.warnings, *lay.warnings)
        picks = replace(picks, notes=(*picks.notes, lay.note), warnings=doubts)
        picks = replace(picks, hung=None) if len(line.start) == 3 else picks
    places = move(picks.points)
    if line and earlier:
        known = np.vstack([part.points[part.geophones] for part in earlier])
        places[picks.geophones] = lines.overlapped(places[picks.geophones], known)
    ground = None if picks.topography is None else move(picks.topography)
    return replace(picks, points=places, topography=ground)


def joined(parts: Sequence[Picks]) -> Picks:
    """The picks of several files, in turn; each keeps its own points."""
    if len({part.two_way for part in parts}) != 1:
        raise InputError("give first arrivals or reflection times, not both")
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    grounds = [part.topography for part in parts if part.topography is not None]

    def column(name: str, like: str, filler: float) -> Floats:
        found = [(getattr(part, name), len(getattr(part, like))) for part in parts]
        return np.concatenate([np.full(n, filler) if v is None else v for v, n in found])

    return replace(
        parts[0],
        points=np.vstack([part.points for part in parts]),
        pairs=np.vstack([part.pairs + start for part, start in zip(parts, starts, strict=False)]),
        times=np.concatenate([part.times for part in parts]),
        errors=column("errors", "times", np.nan),
        valid=column("valid", "times", True),
        depths=column("depths", "points", 0.0),
        hung=column("hung", "points", False),
        topography=np.vstack(grounds) if grounds else None,
        labels=tuple(label for part in parts for label in part.labels),
        files=tuple(name for part in parts for name in part.files),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        warnings=tuple(dict.fromkeys(doubt for part in parts for doubt in part.warnings)),
    )


def write(picks: Picks) -> tuple[str, str]:
    return ".sgt", sgt.write(picks)


def _names(texts: Sequence[Text]) -> list[str]:
    names = [text.path.name for text in texts]
    return names if len(set(names)) == len(names) else [str(text.path) for text in texts]


def _is_topography(text: Text, settings: PickData) -> bool:
    """Three columns of numbers may be either, unless a heading or data.columns says which."""
    if not points.recognise(text) or tables.has_heading(text):
        return False
    found = tables.find(text, settings)
    return found is None or not tables.fits_columns(found[0])


def _overlaid(table: Floats, own: Floats | None) -> Floats:
    """A table of topography overrides that of the pick files as far as it reaches."""
    if own is None:
        return table
    along = np.ptp(table[:, :2], axis=0).argmax()
    beyond = (own[:, along] < table[:, along].min()) | (own[:, along] > table[:, along].max())
    return np.vstack([table, own[beyond]])
