"""The errors of the data: as stated or floored, and larger where no 1D or 2D earth gives them."""

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.io.uncertainty import ErrorModel
from parinv.methods.mt.consistency import distance_from_layers
from parinv.methods.mt.modes import TE, TIPPER
from parinv.methods.mt.selection import Selection
from parinv.methods.mt.settings import MTJob, MTSettings
from parinv.methods.mt.tensors import Tensors

FLOOR = 0.05  # of an impedance
_NOISY = 2.0  # times its error, from which scatter is no chance
_MANY = 0.25  # of the data: if more are that noisy, a warning tells of them
_WIDEST = 1.1 * np.log(10)  # of four frequencies, over which a curve is about a parabola
_FEW = 0.05  # of the data: if no more are 3D, a note tells of them


def error_of_impedance(model: ErrorModel | None, settings: MTSettings) -> float:
    """A stated percentage as a relative error of Z."""
    if model is not None and model.unit:
        raise InputError(f"MT errors are percentages, unlike '{model}'")
    return 0.0 if model is None else model.relative / (1 if settings.data == "impedance" else 2)


def floored(job: MTJob, data: Selection) -> tuple[Floats, str]:
    """Errors like those of `data`, and a note."""
    known_noise, tipper = job.synthetic is not None and job.synthetic.noise, data.is_tipper
    if job.data.error is not None:
        errors = np.full(len(data.values), error_of_impedance(job.data.error, job.mt))
        note = f"Errors: {job.data.error} of {job.mt.data}, as stated."
    else:
        floor = 0.0 if known_noise else FLOOR
        if job.data.error_floor is not None:
            floor = error_of_impedance(job.data.error_floor, job.mt)
        errors = np.fmax(np.nan_to_num(data.errors, nan=floor or FLOOR), floor)
        at_floor = (
            f"; {np.sum(errors[~tipper] == floor)} of {np.sum(~tipper)} impedances are at the "
            f"floor of {200 * floor:g}% in resistivity and {np.degrees(floor):.3g} degrees"
        )
        note = f"Errors: from the data{at_floor if floor else ''}."
    if tipper.any():
        errors[tipper] = np.fmax(data.errors[tipper], job.mt.tipper_floor)
        note += f" The {tipper.sum()} tippers have a floor of {job.mt.tipper_floor:g}."
    return errors, note


def allowing_for_scatter(
    job: MTJob, data: Selection, errors: Floats, names: list[str]
) -> tuple[Floats, list[str], list[str]]:
    """The errors, notes and warnings. Any earth gives curves that are smooth in log frequency, so
    what jumps from one frequency to the next is noise, whatever the file says of it."""
    if _keeps_errors(job):
        return errors, [], []
    every, scatter = data.every, np.zeros(len(errors))
    sound = data.was_sound
    for station, mode in np.unique(np.c_[data.station, data.mode], axis=0):
        own = np.flatnonzero(sound & (every.station == station) & (every.mode == mode))
        own = own[np.unique(every.frequency[own], return_index=True)[1]]
        at, rows = np.log(every.frequency[own]), (data.station == station) & (data.mode == mode)
        curve = every.values[own] if mode == TIPPER else np.log(every.values[own])
        nearest = np.abs(np.log(data.frequency[rows, None]) - at).argmin(axis=1)
        scatter[rows] = _scatter(at, curve)[nearest]
    what = "scatter by more than twice their errors, and take that scatter as their error"
    return _raised(data, errors, scatter, what, names)


def allowing_for_layers(
    job: MTJob, data: Selection, errors: Floats, names: list[str]
) -> tuple[Floats, list[str], list[str]]:
    """The errors, notes and warnings. A resistivity that bends without its phase, as at the edge
    of an instrument's band, would otherwise be chased with cells that swing between the bounds."""
    if _keeps_errors(job):
        return errors, [], []
    apart = np.zeros(len(errors))
    for station, mode in np.unique(np.c_[data.station, data.mode], axis=0):
        rows = (data.station == station) & (data.mode == mode)
        if mode != TIPPER and rows.sum() >= 6 and not (mode == TE and job.mt.sea_level is not None):
            distance = distance_from_layers(data.values[rows], errors[rows], data.frequency[rows])
            # Chance puts one datum in eight twice its error away, and one in ninety three times.
            beside_far = np.convolve(distance > 3 * errors[rows], np.ones(3), "same") > 0
            apart[rows] = distance * beside_far
    if not data.line.is_layered:  # in 2D, TM is a layered curve, and TE only nearly so
        apart[(data.mode == TE) & (apart < 2 * FLOOR)] = 0
    what = "suit no layered earth together with the rest of their curve, and take their distance"
    return _raised(data, errors, apart, f"{what} from the nearest as their error", names)


def _raised(
    data: Selection, errors: Floats, noise: Floats, what: str, names: list[str]
) -> tuple[Floats, list[str], list[str]]:
    """The noise is rounded, so that a run resumes on a machine whose last digits differ."""
    if not (noisy := noise > _NOISY * errors).any():
        return errors, [], []
    errors = np.where(noisy, np.exp(np.round(np.log(noise + ~noisy), 1)), errors)
    text = f"{2 * noisy.sum()} of the {2 * len(noisy)} data {what}: {_where(data, noisy, names)}."
    if noisy.mean() <= _MANY:
        return errors, [text], []
    return errors, [], [f"{text} With so many, a good fit says little: look at the curves."]


def _keeps_errors(job: MTJob) -> bool:
    return job.data.error is not None or job.data.as_given or job.synthetic is not None


def _scatter(at: Floats, curve: Floats) -> Floats:
    """The noise of each part of a complex curve: the median third difference of those that a
    point is in. It is 0 where points lie so far apart that the curve itself may bend."""
    if len(at) < 6:
        return np.zeros(len(at))
    windows = np.arange(len(at) - 3)[:, None] + np.arange(4)
    weights = 1 / (at[windows][:, :, None] - at[windows][:, None] + np.eye(4)).prod(axis=2)
    sizes = np.abs((weights * curve[windows]).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    sizes *= np.ptp(at[windows], axis=1) < _WIDEST
    each = np.full((len(at), 4), np.nan)
    each[windows, np.arange(4)] = sizes[:, None]
    ranked, counts = np.sort(each, axis=1), np.isfinite(each).sum(axis=1)
    middle = ranked[np.arange(len(at))[:, None], np.c_[(counts - 1) // 2, counts // 2]].mean(axis=1)
    return middle / np.sqrt(2 * np.log(2))  # the median size of complex noise


def _where(data: Selection, rows: Bools, names: list[str]) -> str:
    """The stations with most of these rows come first."""
    counts = np.bincount(data.station[rows], minlength=len(names))
    worst = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    ends = dict.fromkeys(f"{1 / end(data.frequency[rows]):.3g}" for end in (np.max, np.min))
    return f"at {listed([names[n] for n in worst])}, at {' to '.join(ends)} s"


def allowing_for_3d(
    tensors: Tensors, job: MTJob, data: Selection, errors: Floats, names: list[str]
) -> tuple[Floats, list[str], list[str]]:
    """The errors, notes and warnings. A skew in radians is about the part of an impedance that no
    1D or 2D earth explains, so it counts as an error. Stated errors are kept."""
    plain, skew = tensors.plain_skew(job.mt.max_skew), np.zeros(len(errors))
    for station in np.unique(tensors.station[plain > 0]):
        own, rows = tensors.station == station, np.flatnonzero(data.station == station)
        apart = np.abs(np.log(data.frequency[rows, None] / tensors.frequency[own]))
        skew[rows] = (plain[own] * (apart < 2e-3)).max(axis=1)
    if not skew.any():
        return errors, [], []
    skewed = skew > 0
    text = (
        f"{2 * skewed.sum()} of the {2 * len(skew)} data are plainly 3D, with a phase-tensor skew "
        f"over {job.mt.max_skew:g} degrees (mt.max_skew): {_where(data, skewed, names)}. "
    )
    if job.data.error is None:
        errors = np.hypot(errors, np.radians(skew))
        text += "They were given less weight"
    else:
        text += "They keep the stated errors"
    if skewed.mean() <= _FEW:
        return errors, [f"{text}."], []
    kind = "Layers" if data.line.is_layered else "A section"
    return errors, [], [f"{text}. {kind} may be wrong at the depths that they reach."]
