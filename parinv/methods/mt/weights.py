"""The errors of the data: as stated or floored, and larger where the ground is plainly 3D."""

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.labels import listed
from parinv.io.uncertainty import ErrorModel
from parinv.methods.mt.selection import Selection
from parinv.methods.mt.settings import MTJob, MTSettings
from parinv.methods.mt.tensors import Tensors

FLOOR = 0.05  # of an impedance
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
        note = (
            f"Errors: from the data; {np.sum(errors[~tipper] == floor)} of {np.sum(~tipper)} "
            f"impedances are at the floor of {200 * floor:g}% in resistivity and "
            f"{np.degrees(floor):.3g} degrees."
        )
    if tipper.any():
        errors[tipper] = np.fmax(data.errors[tipper], job.mt.tipper_floor)
        note += f" The {tipper.sum()} tippers have a floor of {job.mt.tipper_floor:g}."
    return errors, note


def allowing_for_3d(
    job: MTJob, data: Selection, errors: Floats, tensors: Tensors, names: list[str]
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
    worst = np.argsort(-np.bincount(data.station[skewed], minlength=len(names)), kind="stable")
    where = listed([names[n] for n in worst[: len(np.unique(data.station[skewed]))]])
    periods = " to ".join(
        dict.fromkeys(f"{1 / end(data.frequency[skewed]):.3g}" for end in (np.max, np.min))
    )
    text = (
        f"{2 * skewed.sum()} of the {2 * len(skew)} data are plainly 3D, with a phase-tensor skew "
        f"over {job.mt.max_skew:g} degrees (mt.max_skew): at {where}, at periods of {periods} s. "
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
