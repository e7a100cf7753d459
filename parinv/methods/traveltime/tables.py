"""Picks as tables, to look at and to filter by."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from parinv.arrays import Ints
from parinv.io.held import numbers_or_names
from parinv.methods.traveltime.settings import TraveltimeJob
from parinv.methods.traveltime.survey import Picks


def readings(job: TraveltimeJob, picks: Picks) -> dict[str, Any]:
    ends, labels = picks.points[picks.pairs], np.array(picks.labels)[picks.pairs]
    offsets = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    times = np.where(picks.timed, picks.times, np.nan)
    stated = picks.errors is not None and not np.isnan(picks.errors).all()
    columns = {
        "shot": numbers_or_names(labels[:, 0].tolist()),
        "geophone": numbers_or_names(labels[:, 1].tolist()),
        **{e + a: ends[:, i, j] for i, e in enumerate("sr") for j, a in enumerate("xyz")},
        "twt" if picks.two_way else "t": times,
        "err": picks.errors if stated else None,
        "offset": offsets,
        "velocity": None if picks.two_way else offsets / times,
        "valid": None if picks.valid is None or picks.valid.all() else picks.valid,
        "file": np.array(picks.files)[picks.pairs[:, 0]] if len({*picks.files}) > 1 else None,
    }
    return {name: values for name, values in columns.items() if values is not None}


def sensors(picks: Picks) -> dict[str, Any]:
    """Shots and geophones alike. One that several files list is given once."""
    rows = list(dict.fromkeys(zip(picks.labels, *picks.points.T.tolist(), strict=True)))
    labels, *axes = zip(*rows, strict=True)
    return {"label": numbers_or_names(labels), **dict(zip("xyz", axes, strict=True))}


def taking(picks: Picks, rows: Ints) -> Picks:
    """Points stay, since they tell where the ground is, but for those of a file that has no pick
    left. Those too stay under topography, which may be that file's."""
    picks = _indexed(picks, rows, "pairs", "times", "errors", "valid")
    kept = np.isin(picks.file_numbers, picks.file_numbers[picks.pairs])
    if kept.all() or picks.topography is not None:
        return picks
    return replace(
        _indexed(picks, kept, "points", "depths", "hung"),
        pairs=(kept.cumsum() - 1)[picks.pairs],
        labels=tuple(compress(picks.labels, kept)),
        files=tuple(compress(picks.files, kept)),
    )


def _indexed(picks: Picks, rows: Ints, *names: str) -> Picks:
    columns = {name: getattr(picks, name) for name in names}
    return replace(picks, **{name: v[rows] for name, v in columns.items() if v is not None})
