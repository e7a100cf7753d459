"""The errors of picks and of differences, and how they follow the fit."""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.io.uncertainty import ErrorModel
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.residuals import scatter
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.toolkit.time_errors import choose_errors, time_errors

# About the best that picks can be. If they are worse, the fit ends where the data support it.
_OF_PICKS = ErrorModel.parse("0.2%+10ms")
_OF_CORRELATION = ErrorModel.parse("5ms")
_CRUSTAL_SPEEDS = np.array([6000, 3500, 8400])  # by phase, where no traveltime is given
_WILD = 4.0  # times the scatter, beyond which a difference pulls ever less
# The least factors for picks, their differences and correlation times. Without them a close fit
# would shrink the errors, and those would ask for a closer fit.
_LEAST = 1.0, 0.3, 0.05


@frozen
class Errors:
    values: Floats
    note: str
    guessed: bool


def traveltimes(net: Network) -> Floats:
    """From each reading's first event; roughly, for a correlation time."""
    return np.where(net.travel > 0, net.travel, net.offsets / _CRUSTAL_SPEEDS[net.phase])


def errors_of(job: EarthquakeJob, net: Network) -> Errors:
    stated, times = job.data.error, traveltimes(net)
    given, picked = np.where(net.errors > 0, net.errors, np.nan), ~net.correlated
    guessed = stated is None and bool(np.isnan(given).all())
    errors, notes = np.empty(len(times)), []
    if picked.any():
        model = _OF_PICKS if guessed else stated
        own, note, _ = choose_errors(times[picked], given[picked], model, job.data.error_floor)
        if model is not None:
            # Weights only rank picks, so the default is the error of the median one.
            weights, mild = net.weights[picked], job.earthquakes.weights == "mild"
            usual = np.median(weights) if guessed and not mild else 1
            own = own * np.sqrt(usual / weights * np.where(net.is_pick[picked], 1, 2))
            note = f"Errors: {'the default ' * guessed}{model}"
            note += f" at a weight of {usual:.3g}" * int(usual != 1)
            note += ", over the root of each pick's weight."
        errors[picked] = own
        notes.append(note)
    if not picked.all():
        model = _OF_CORRELATION if stated is None or picked.any() else stated
        errors[~picked] = time_errors(model, times[~picked]) / np.sqrt(net.weights[~picked])
        notes.append(f"Errors of correlation times: {model}, over the root of their weights.")
    return Errors(errors, " ".join(notes), guessed)


def reweighed(net: Network, hypocentres: slice, model: Floats, residuals: Floats) -> Floats:
    """Factors for the errors: by the scatter of each kind of reading, the separation of a pair,
    and a reading's own residual. After Waldhauser and Ellsworth (2000), but with scales that come
    from the data, and no cut that drops an event."""
    places, factors = model[hypocentres].reshape(-1, 3), np.ones(len(residuals))
    kinds = np.where(net.is_pick, 0, 1 + net.correlated)
    for kind, least in enumerate(_LEAST):
        if not len(rows := np.flatnonzero(kinds == kind)):
            continue
        if kind:
            apart = np.linalg.norm(places[net.event[rows]] - places[net.partner[rows]], axis=1)
            factors[rows] = np.hypot(1, apart / max(float(np.median(apart)), 1.0))
        for phase in np.unique(net.phase[rows]):
            own = rows[net.phase[rows] == phase]
            sizes = np.abs(residuals[own]) / factors[own]
            usual = max(scatter(sizes, 4 * len(places) * len(own) / len(rows)), least)
            factors[own] *= np.maximum(usual, sizes / _WILD)
    return factors
