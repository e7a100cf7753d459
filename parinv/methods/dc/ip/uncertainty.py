"""The errors of IP readings: stated, from the file, fitted to reciprocals, or by default."""

import numpy as np

from parinv.arrays import Floats
from parinv.io.uncertainty import ErrorModel
from parinv.methods.dc.ip.noise import noise_of_weak_signals
from parinv.methods.dc.uncertainty import FEWEST_PAIRS, binned

_DEFAULT = 0.03  # of a value, and again of the survey's typical one
_UNSEEN = 0.02  # of a value: what reciprocals share, such as coupling and ground beside the line
_FINEST = 0.1  # mV/V or mrad, of an error that is a guess


def typical(values: Floats) -> float:
    """A size that holds where half of the readings see no polarization."""
    return float(np.percentile(np.abs(values[values != 0]), 75)) if values.any() else 1.0


def stated_errors(model: ErrorModel, values: Floats) -> Floats:
    return model.relative * np.abs(values) + 1000 * model.absolute


def choose_errors(
    values: Floats,
    given: Floats | None,
    scatter: Floats,
    least: Floats,
    resistances: Floats,
    places: Floats,
    stated: ErrorModel | None,
    unit: str,
) -> tuple[Floats, str, bool]:
    """Standard deviations, words on where they come from, and whether they are a guess.

    scatter: among the repeats and reciprocals of each reading, or NaN.
    least: what the roughness of its decay shows of its error.
    """
    if stated is not None:
        return stated_errors(stated, values), f"{stated}, as stated", False
    size = typical(values)
    if given is not None and (known := (given > 0) & (given < 1e20)).any():
        usual = float(np.median(given[known]))
        errors = np.where(known, given, max(usual, _DEFAULT * size))
        floor = 0.01 * size  # errors in per cent vanish where the values pass through zero
        raised = f"; {count} raised to {floor:.2g}" if (count := np.sum(errors < floor)) else ""
        return (
            np.maximum(errors, floor),
            f"from the data (median {usual:.2g} {unit}){raised}",
            False,
        )
    if (paired := scatter > 0).sum() >= FEWEST_PAIRS:
        factor, power = fit_power_law(resistances[paired], scatter[paired])
        within = resistances.clip(*np.percentile(resistances[paired], [2, 98]))
        errors = factor * within**power + _UNSEEN * np.abs(values) + _FINEST
        words = (
            f"{factor:.2g} {unit} times (resistance / ohm)^{power:.2g}, fitted to {paired.sum()} "
            f"sets of repeats and reciprocals, plus {100 * _UNSEEN:g}%+{_FINEST:g}{unit} for what "
            "those cannot show"
        )
    else:
        absolute = max(float(f"{_DEFAULT * size:.2g}"), _FINEST)
        errors = _DEFAULT * np.abs(values) + absolute
        words = f"the default {100 * _DEFAULT:g}%+{absolute:g}{unit} (ip.error sets another)"
        least = np.fmax(least, noise_of_weak_signals(values, resistances, places))
    own = np.fmax(scatter, least)
    if more := np.count_nonzero(own > errors):
        words += f"; more for {more} whose repeats, windows or neighbours scatter more"
    return np.fmax(errors, own), words, True


def fit_power_law(resistances: Floats, scatter: Floats) -> tuple[float, float]:
    """a and b of scatter = a R^b, from medians in bins of R. The noise of IP is a voltage, so it
    falls as the signal grows, and b is between -1 and 0."""
    x, y = np.log(binned(resistances, scatter))
    power = float(np.clip(np.polyfit(x, y, 1)[0], -1, 0)) if np.ptp(x) > 0.1 else 0.0
    return float(np.exp(np.mean(y - power * x))), power
