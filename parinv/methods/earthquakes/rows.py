"""A catalogue's picks and differences as one set of columns, just as the files give them."""

from typing import NamedTuple

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.methods.earthquakes.survey import Catalogue


class Rows(NamedTuple):
    """The picks, and then the differences. events: (n, 2), with -1 as the partner of a pick."""

    events: Ints
    stations: Floats
    phases: Floats
    times: Floats
    weights: Floats
    errors: Floats
    faults: list[str]
    correlated: Bools
    first_times: Floats


def rows_of(catalogue: Catalogue) -> Rows:
    picks, pairs = catalogue.picks, catalogue.differences
    times, weights, errors = np.reshape([pick[3:6] for pick in picks], (-1, 3)).T
    rows = Rows(
        np.array([(pick.event, -1) for pick in picks], int).reshape(-1, 2),
        np.array([pick.station for pick in picks], str),
        np.array([pick.phase for pick in picks], str),
        times,
        weights,
        errors,
        [pick.fault for pick in picks],
        np.zeros(len(picks), bool),
        np.full(len(picks), np.nan),
    )
    if pairs is None:
        return rows
    return Rows(
        np.vstack([rows.events, pairs.events]),
        np.r_[rows.stations, pairs.stations],
        np.r_[rows.phases, pairs.phases],
        np.r_[times, pairs.times],
        np.r_[weights, pairs.weights],
        np.r_[errors, np.full(len(pairs), np.nan)],
        rows.faults + [""] * len(pairs),
        np.r_[rows.correlated, pairs.correlated],
        np.r_[rows.first_times, pairs.first_times],
    )
