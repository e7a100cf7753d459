"""One set of picks from its files: .sgt, tables, and topography."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parinv.errors import InputError
from parinv.io import points
from parinv.io.text import Text
from parinv.methods.traveltime.formats import sgt, tables
from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.methods.traveltime.survey import Picks


def claims(text: Text, job: TraveltimeJob) -> bool:
    return sgt.recognise(text) or tables.find(text, job.data) is not None


def read(texts: Sequence[Text], job: TraveltimeJob) -> Picks:
    settings, parts = job.data, []
    ground = None if settings.topography is None else Text.read(settings.topography)
    for text in texts:
        if sgt.recognise(text):
            parts.append(sgt.read(text, settings))
        elif ground is None and len(texts) > 1 and points.recognise(text):
            ground = text
        elif found := tables.find(text, settings):
            parts.append(tables.read(*found, settings))
        else:
            raise text.error(None, "it holds neither picks nor topography")
    if len({part.two_way for part in parts}) != 1:
        raise InputError("give first arrivals or reflection times, not both")
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    picks = replace(
        parts[0],
        points=np.vstack([part.points for part in parts]),
        pairs=np.vstack([part.pairs + start for part, start in zip(parts, starts, strict=False)]),
        times=np.concatenate([part.times for part in parts]),
        errors=np.concatenate([np.nan * p.times if p.errors is None else p.errors for p in parts]),
        valid=np.concatenate(
            [np.ones(len(p.times), bool) if p.valid is None else p.valid for p in parts]
        ),
    )
    if ground is None:
        return picks
    surface = points.read(ground, settings.y_is_elevation)
    return replace(picks, topography=surface.positions, notes=picks.notes + surface.notes)


def write(picks: Picks) -> tuple[str, str]:
    return ".sgt", sgt.write(picks)
