"""Measuring schemes for synthetic surveys."""

import itertools
from collections.abc import Sequence

import numpy as np

from parinv.arrays import Ints
from parinv.errors import InputError
from parinv.methods.dc.survey import REMOTE


def scheme(name: str, count: int, levels: int, current_pairs: Sequence[tuple[int, int]]) -> Ints:
    """abmn for `count` electrodes in a row, with separations up to `levels` spacings."""
    starts, steps = range(count), range(1, min(levels, count) + 1)
    if name == "pole-pole":
        rows = [(a, REMOTE, m, REMOTE) for a, m in itertools.permutations(starts, 2)]
    elif name == "pole-dipole":
        rows = [(a, REMOTE, a + n, a + n + 1) for a in starts for n in steps]
    elif name == "dipole-dipole":
        rows = [(a + 1, a, a + n + 1, a + n + 2) for a in starts for n in steps]
    elif name == "wenner":
        rows = [(a, a + 3 * n, a + n, a + 2 * n) for a in starts for n in steps]
    elif name == "schlumberger":
        rows = [(a, a + 2 * n + 1, a + n, a + n + 1) for a in starts for n in steps]
    else:
        if any(a == b or max(a, b) > count or not a for a, b in current_pairs):
            raise InputError(
                f"synthetic.current_pairs needs two different electrodes of 1 to {count}"
            )
        rows = [
            (a - 1, b - 1, m, n)
            for a, b in current_pairs
            for m, n in itertools.combinations(sorted(set(starts) - {a - 1, b - 1}), 2)
        ]
    rows = [row for row in rows if max(row) < count]
    if not rows:
        raise InputError(f"the array '{name}' gives no readings with {count} electrodes")
    return np.array(rows)
