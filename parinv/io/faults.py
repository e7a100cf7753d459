"""Dropping readings, and counting why."""

from collections.abc import Mapping

import numpy as np

from parinv.arrays import Bools
from parinv.errors import InputError


def usable_rows(
    faults: Mapping[str, Bools], weight: int = 1, hint: str = ""
) -> tuple[Bools, dict[str, int]]:
    """The rows with no fault, and the others counted under their first, each as `weight` data."""
    keep, dropped = np.ones(len(next(iter(faults.values()))), bool), {}
    for reason, bad in faults.items():
        if (bad & keep).any():
            dropped[reason] = weight * int((bad & keep).sum())
            keep &= ~bad
    if not keep.any():
        reasons = ", ".join(f"{count} {reason}" for reason, count in dropped.items())
        raise InputError(f"no reading is usable: {reasons}{hint}")
    return keep, dropped
