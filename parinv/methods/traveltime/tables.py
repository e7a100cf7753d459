"""Picks as tables, to look at and to filter by."""

from dataclasses import replace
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
    """The points stay, since they tell where the ground is."""
    names = [n for n in ("pairs", "times", "errors", "valid") if getattr(picks, n) is not None]
    return replace(picks, **{name: getattr(picks, name)[rows] for name in names})
