"""The readings of a frame that can be compared with the first's, and the errors of the changes."""

from dataclasses import replace

import numpy as np

from parinv.errors import InputError
from parinv.io.uncertainty import ErrorModel
from parinv.pipeline.inverting import Solution
from parinv.pipeline.series.matching import Matched
from parinv.store.variables import Variable
from parinv.toolkit.setup import Data

_NEW, _UNFITTED = "not in the first frame", "not fitted in the first frame"
# Changes are fitted to no less than this part of their errors, nor of their own size. The mesh
# and the first model are wrong by that much about them, however exact the instrument.
_CLOSEST = 0.05
_WILD = 99  # the percentile of the changes beyond which they do not count for their size


def changes_of(
    first: Solution, own: Data, match: Matched, stated: ErrorModel | None = None
) -> tuple[Data, Matched]:
    """The frame's data in the order and the unit of the first's, and which those are.

    Unless the errors of changes are `stated`, they are at most those of two readings.
    """
    before, log = first.data, first.data.log
    usable = ~first.outliers & (before.observed * first.predicted > 0 if log else True)
    if not (kept := usable[match.rows]).any():
        raise InputError("the first frame's model fits none of the readings that it repeats")
    dropped = {_NEW: len(own) - len(kept), _UNFITTED: int((~kept).sum())}
    match = replace(match, rows=match.rows[kept], own=match.own[kept], factors=match.factors[kept])
    data, observed = before.taking(match.rows), match.factors * own.observed[match.own]
    growth = np.abs(observed / data.observed) if log else 1
    errors = np.hypot(match.factors * own.errors[match.own], growth * data.errors)
    changes = np.abs(np.log(growth) * observed if log else observed - data.observed) / errors
    size = np.mean(np.minimum(changes, np.percentile(changes, _WILD)) ** 2)
    if stated is not None:
        errors = stated.relative * np.abs(observed) + stated.absolute
    # The rest of the columns tell of the geometry.
    columns = {name: column for name, column in data.columns.items() if name in own.columns}
    for name in {"reading", *own.measured} & columns.keys():
        columns[name] = replace(own.columns[name], values=own.columns[name].values[match.own])
    return replace(
        data,
        observed=observed,
        errors=errors,
        format=own.format,
        sensors=own.sensors,
        dropped={**own.dropped, **{reason: count for reason, count in dropped.items() if count}},
        errors_guessed=stated is None,
        closest=min(_CLOSEST**2 * max(size, 1), 1) if stated is None else 1,
        error_key="time_lapse.error" if before.identity else before.error_key,
        columns=columns | {"row": Variable(("datum",), match.rows)},
    ), match


def size_of_change(first: Solution, data: Data) -> float:
    """About the largest, in deviations of the first class, as the readings show it: 0.001 to 1."""
    before, part = first.data.observed[data.columns["row"].values], first.prior.classes[0]
    scale = part.deviation if part.scale == "linear" else np.abs(before)
    return float(np.percentile(np.abs(data.observed - before) / scale, _WILD).clip(1e-3, 1))
