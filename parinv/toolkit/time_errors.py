"""The errors of picked times."""

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.uncertainty import ErrorModel


def time_errors(model: ErrorModel, times: Floats) -> Floats:
    if model.unit not in ("s", ""):
        raise InputError(f"the error '{model}' is in {model.unit}, but these data are times")
    return model.relative * np.abs(times) + model.absolute


def choose_errors(
    times: Floats, given: Floats, stated: ErrorModel | None, floor: ErrorModel | None
) -> tuple[Floats, str, bool]:
    """Errors, a sentence on where they come from, and whether they are a guess."""
    if stated is not None:
        return time_errors(stated, times), f"Errors: {stated}, as stated.", False
    known = np.isfinite(given)
    if known.any():
        typical = np.median(given[known])
        errors, source = np.where(known, given, typical), f"from the data (median {typical:.3g} s)"
    else:
        base = 0.02 * np.median(times)
        errors = base + 0.02 * times
        source = f"the default 2%+{base:.2g}s, as the data give none (--error sets another)"
    if floor is not None:
        errors, source = (
            np.maximum(errors, time_errors(floor, times)),
            f"{source}, at least {floor}",
        )
    return errors, f"Errors: {source}.", not known.any()
