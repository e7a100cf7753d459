"""Dropping readings, and counting why."""

from collections.abc import Mapping

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError


class Tally(dict[str, int]):
    """Counts by reason. reasons: the one that each row counts under, or "" if it is kept."""

    reasons: Floats


def usable_rows(
    faults: Mapping[str, Bools], weight: int = 1, hint: str = ""
) -> tuple[Bools, Tally]:
    """The rows with no fault, and the others counted under their first, each as `weight` data."""
    keep, dropped = np.ones(len(next(iter(faults.values()))), bool), Tally()
    dropped.reasons = np.full(len(keep), "", object)
    for reason, bad in faults.items():
        if (bad & keep).any():
            dropped[reason] = weight * int((bad & keep).sum())
            dropped.reasons[bad & keep] = reason
            keep &= ~bad
    if not keep.any():
        reasons = ", ".join(f"{count} {reason}" for reason, count in dropped.items())
        raise InputError(f"no reading is usable: {reasons}{hint}")
    return keep, dropped
