"""The errors of resistivity readings: stated, from the file, fitted, or by default."""

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io.geometry import nearest_distances
from parinv.io.uncertainty import ErrorModel
from parinv.methods.dc.survey import POLE_TERMS, REMOTE, ResistivitySurvey

_DEFAULT = ErrorModel.parse("3%")
_DEFAULT_WITH_CURRENTS = ErrorModel.parse("3%+0.1mV")
_FLOOR = ErrorModel.parse("1%")
# Repeats and reciprocals are blind to misplaced electrodes and to structure beside the line.
_UNSEEN = 0.02
FEWEST_PAIRS = 30


def choose_errors(
    survey: ResistivitySurvey,
    factors: Floats,
    scatter: Floats,
    misplacement: Floats,
    stated: ErrorModel | None,
    floor: ErrorModel | None,
) -> tuple[Floats, str, bool]:
    """Standard deviations in the unit of the values, a sentence on where they come from, and
    whether they are a guess. `misplacement` is the error from the electrodes' positions."""
    assert survey.values is not None
    if stated is not None:
        return standard_errors(stated, survey, factors), f"Errors: {stated}, as stated.", False
    guessed = True
    size = np.abs(survey.values)
    floor = _FLOOR if floor is None else floor
    least = standard_errors(floor, survey, factors)
    if survey.errors is not None and (given := (survey.errors < 1e20) & (survey.errors > 0)).any():
        guessed = False
        typical = np.median((survey.errors / size)[given])
        errors = np.where(given, survey.errors, typical * size)
        source = f"from the data (median {100 * typical:.2g}%"
        source += f", also given to the {np.sum(~given)} without one)" if not given.all() else ")"
    elif np.count_nonzero(scatter > 0) >= FEWEST_PAIRS:
        per_ohm = np.abs(factors) if survey.apparent else np.ones(len(size))
        paired = scatter > 0  # an exact copy is a duplicated row, not a second measurement
        absolute, relative = fit_error_model((size / per_ohm)[paired], (scatter / per_ohm)[paired])
        errors = np.fmax(
            (relative + _UNSEEN) * size + absolute * per_ohm, np.fmax(scatter, misplacement)
        )
        source = (
            f"{100 * relative:.2g}%+{absolute:.2g}ohm fitted to {paired.sum()} sets of repeats and "
            f"reciprocals, plus {100 * _UNSEEN:g}% for what those cannot show"
        )
    else:
        known = survey.currents is not None and (np.abs(survey.currents) > 0).all()
        default = _DEFAULT_WITH_CURRENTS if known else _DEFAULT
        errors = np.fmax(standard_errors(default, survey, factors), np.fmax(scatter, misplacement))
        source = f"the default {default}, as the data give none (--error sets another)"
        if known and (typical := np.median(errors / size)) > 0.1:
            source += f"; at these small voltages, that is typically {100 * typical:.0f}%"
    raised = np.count_nonzero(errors < least * (1 - 1e-9))
    if touchy := guessed and np.count_nonzero(errors == misplacement):
        source += f"; larger for {touchy} of the readings, which hinge on exact positions"
    if raised:
        source += f"; {raised} raised to {floor}, the least that data.error_floor allows"
    return np.maximum(errors, least), f"Errors: {source}.", guessed


def position_errors(electrodes: Floats, abmn: Ints) -> Floats:
    """The scatter of each resistance over 1 ohm m if electrodes are off by 1 % of their spacing.

    It is small for the usual arrays, and dominates those that read almost nothing over uniform
    ground (Wilkinson and others 2008).
    """
    slopes = np.zeros((4, len(abmn), electrodes.shape[1]))
    for first, second, sign in POLE_TERMS:
        near = (abmn[:, [first, second]] != REMOTE).all(axis=1)
        offset = electrodes[abmn[near, first]] - electrodes[abmn[near, second]]
        slope = sign * offset / np.linalg.norm(offset, axis=1, keepdims=True) ** 3 / (2 * np.pi)
        slopes[first, near] -= slope
        slopes[second, near] += slope
    return 0.01 * np.median(nearest_distances(electrodes)) * np.sqrt((slopes**2).sum(axis=(0, 2)))


def binned(resistances: Floats, scatter: Floats) -> tuple[Floats, Floats]:
    """The median |R| of each bin of it, and the standard deviation there."""
    bins = np.array_split(np.argsort(resistances), np.clip(len(scatter) // 25, 2, 12))
    middle = np.array([np.median(resistances[rows]) for rows in bins])
    # The median of |x| is 0.6745 standard deviations, for the scatter of a pair as well.
    spread = np.array([np.median(scatter[rows]) for rows in bins]) / 0.6745
    return middle, spread


def fit_error_model(resistances: Floats, scatter: Floats) -> tuple[float, float]:
    """a and b, neither negative, of scatter = a + b |R|, from medians in bins of |R|."""
    middle, spread = binned(resistances, scatter)
    design = np.column_stack([1 / spread, middle / spread])
    both = np.linalg.lstsq(design, np.ones(len(middle)), rcond=None)[0]
    if (both < 0).any():
        both = np.where(both < 0, 0, design.sum(axis=0) / (design**2).sum(axis=0))
    return float(both[0]), float(both[1])


def standard_errors(model: ErrorModel, survey: ResistivitySurvey, factors: Floats) -> Floats:
    """In the unit of the survey's values; `factors` turn resistance into apparent resistivity."""
    assert survey.values is not None
    per_ohm = np.abs(factors) if survey.apparent else np.ones(len(survey))
    if model.unit == "V":
        if survey.currents is None or not (np.abs(survey.currents) > 0).all():
            raise InputError(
                f"the error '{model}' needs each reading's current, which the data do not give; "
                "state the absolute part as a resistance, as in 3%+0.001ohm"
            )
        per_unit = per_ohm / np.abs(survey.currents)
    elif model.unit == "ohm m":
        per_unit = per_ohm / np.abs(factors)
    elif model.unit in ("ohm", ""):
        per_unit = per_ohm
    else:
        kind = "a time" if model.unit == "s" else "one for ip.error"
        raise InputError(f"the error '{model}' is {kind}, but these are resistivity data")
    errors = model.relative * np.abs(survey.values) + model.absolute * per_unit
    if model and not (errors > 0).all():
        raise InputError(f"the error '{model}' is zero for some readings; add a part in ohm")
    return errors
