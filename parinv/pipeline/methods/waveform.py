"""Seismic records in the pipeline."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.formats.waveform.reading import write
from parinv.mesh import Mesh
from parinv.mesh.grading import refuse_huge
from parinv.physics.waveform import processing
from parinv.physics.waveform.helmholtz import CELLS_PER_WAVELENGTH
from parinv.physics.waveform.problem import (
    WaveformProblem,
    wave_properties,
    waveform_classes,
    wavelet_numbers,
)
from parinv.physics.waveform.processing import Gathers
from parinv.pipeline import synthetic
from parinv.pipeline.job import Job
from parinv.pipeline.model_files import values_from
from parinv.pipeline.study import Study, mesh_note
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable, point_variables
from parinv.surveys.records import Records, Spectra
from parinv.surveys.uncertainty import ErrorModel

_DEFAULT_ERROR = ErrorModel.parse("10%")
_RAYLEIGH = 0.92  # of Vs
_SLACK = 1.5  # the automatic mesh suits waves this much slower than the start model's
# About the shortest wavelength. A norm that prefers smoother changes hides what the waves resolve.
_SMOOTH_CELLS = 4


def defaults(job: Job, records: object) -> dict[str, object]:
    """Every basis vector costs a solve for each shot and frequency, so there are few. Where the
    waves say little of Vp, it follows Vs, so that their ratio stays that of a solid."""
    curved = job.inversion.optimizer in ("subspace", "gauss-newton")
    speeds = [name for name, _ in wave_properties(job.waveform)]
    return {
        "regularization.couplings": [{"classes": speeds, "correlation": 0.8}] * (len(speeds) - 1),
        "subspace.basis": ["objective", "steps"],
        "subspace.enrich": 2,
        "subspace.preconditioner": "curved",
        "subspace.reduction": 0.2,
        "inversion.max_iterations": 20 if curved else 60,
        "inversion.stage_iterations": 5 if curved else 15,
        "appraisal.probes": 4,
    }


def survey_text(records: Records) -> tuple[str, str]:
    assert records.spectra is not None
    return ".csv", write(records.spectra)


def design(job: Job, records: Records | None) -> Records:
    assert job.synthetic is not None
    if records is not None:
        return Records(records.format, [], _spectra(job, records)[0])
    if not job.waveform.frequencies:
        raise InputError("a synthetic waveform job needs waveform.frequencies")
    receivers = synthetic.sensor_positions(job.synthetic.sensors)
    shots = synthetic.sensor_positions(job.synthetic.shots, "shots")
    frequency, shot, receiver = np.indices(
        (len(job.waveform.frequencies), len(shots), len(receivers))
    ).reshape(3, -1)
    ends = np.stack([shots[shot], receivers[receiver]], axis=1)
    return Records(
        "synthetic",
        [],
        Spectra(np.array(job.waveform.frequencies)[frequency], ends, np.ones(len(shot), complex)),
    )


def simulate(job: Job, records: Records, ranks: Ranks, backend: Backend) -> Records:
    settings = job.synthetic
    assert settings is not None and records.spectra is not None
    plain = replace(job.waveform, wavelets="shared", parameters="velocities")
    data = processing.gathers(records.spectra, plain)
    start = _start(job, data)
    mesh = _mesh(job, data, start).refined(settings.refine)
    truth, frequencies = _truth(job, mesh, start), np.unique(data.frequency)
    _refuse_unfit(job, mesh, data, truth)
    # A Ricker wavelet, late by 1.2 periods, of which the inversion is told nothing.
    ratio = frequencies / np.median(frequencies)
    wavelet = 1e9 * ratio**2 * np.exp(-(ratio**2) - 2.4j * np.pi * ratio)
    classes = waveform_classes(mesh, len(frequencies), plain)
    problem = WaveformProblem(
        classes, data, plain, truth[0].max(), ranks, replace(backend, store_jacobian=False)
    )
    clean = ranks.concatenate(
        problem.evaluate(np.r_[np.log(truth).ravel(), wavelet.view(float)]).predicted
    )
    values, errors = synthetic.with_noise(
        settings, clean, _errors(settings.noise, data, clean.view(complex)).repeat(2)
    )
    ends = np.insert(
        np.stack([data.shots[data.shot], data.receivers[data.receiver]], axis=1), 1, 0, axis=2
    )
    spectra = Spectra(
        data.frequency, ends, values.view(complex), errors[::2] if settings.noise else None
    )
    return replace(records, spectra=spectra)


def prepare(job: Job, records: Records) -> Study:
    settings = job.waveform
    spectra, dropped = _spectra(job, records)
    data = processing.gathers(spectra, settings)
    start, wavelets = _start(job, data), wavelet_numbers(data, settings)
    mesh = _mesh(job, data, start)
    classes = waveform_classes(mesh, wavelets.max() + 1, settings)
    guessed = job.data.error is None and not (data.errors is not None and (data.errors > 0).all())
    stated = _DEFAULT_ERROR if guessed else job.data.error
    errors = (
        data.errors
        if stated is None and data.errors is not None
        else _errors(stated, data, data.values)
    ).repeat(2)
    frequencies = np.unique(data.frequency)
    tops = [
        part[-1] for part in np.array_split(frequencies, min(settings.stages, len(frequencies)))
    ]

    def vector(physical: Floats) -> Floats:
        logs = np.log(physical * np.ones(len(mesh)))
        logs[:-1] += logs[-1] * (settings.parameters == "impedances")
        return np.r_[logs.ravel(), np.tile([1.0, 0], wavelets.max() + 1)]

    def physical(model: Floats) -> Floats:
        values = np.exp(model[: len(start) * len(mesh)]).reshape(len(start), -1)
        values[:-1] /= values[-1] if settings.parameters == "impedances" else 1
        return values

    # No wave may become too slow for the mesh.
    lower, slowest = np.full(len(vector(start)), -np.inf), len(start) - 2
    limit = _slowest_allowed(job, mesh, data) * (
        start[-1, 0] if settings.parameters == "impedances" else 1
    )
    lower[slowest * len(mesh) : (slowest + 1) * len(mesh)] = np.log(0.9 * limit)
    unknowns = 4 * (len(start) - 1) * (mesh.shape[0] + 16) * (mesh.shape[1] + 16)
    factor, shots = unknowns * (170 * np.log2(unknowns) + 1500), len(data.shots)
    listed = ", ".join(f"{frequency:g}" for frequency in frequencies)
    return Study(
        method="waveform",
        classes=classes,
        start=vector(start),
        observed=data.values.astype(complex).view(float),
        errors=errors,
        unit="1",
        problem=partial(WaveformProblem, classes, data, settings, 1.5 * start[0, 0]),
        memory=lambda ranks: Memory(
            unknowns * (3500 + 300 * min(shots, 16)),
            factor,
            np.ceil(len(frequencies) / ranks) * (factor + 32 * unknowns * shots),
        ),
        errors_guessed=guessed,
        format=records.format,
        sensors=len(data.receivers),
        sources=8 * len(frequencies),
        dropped=dropped | data.dropped,
        notes=[
            *data.notes,
            f"Records: {shots} shots at {listed} Hz, in {len(tops)} stages; {settings.physics}.",
            "Errors: "
            + (
                "from the data."
                if stated is None
                else f"{'the default ' * guessed}{stated} of the amplitudes."
            ),
            mesh_note(mesh),
        ],
        columns={
            "frequency": Variable(("datum",), data.frequency.repeat(2), "Hz"),
            "shot": Variable(("datum",), data.shot.repeat(2)),
            "receiver": Variable(("datum",), data.receiver.repeat(2)),
            **point_variables("sensor", data.receivers, "sensor_"),
            **point_variables("shot_number", data.shots, "shot_"),
        },
        offsets=data.offsets.repeat(2),
        bounds=(lower, np.full(len(lower), np.inf)),
        length=_SMOOTH_CELLS * mesh.sizes.max(),
        stages=[data.frequency.repeat(2) <= top for top in tops],
        validate=lambda model: _refuse_unfit(job, mesh, data, physical(model)),
        calibrate=lambda problem, model: problem.calibrated(model, errors),
        truth=None if job.synthetic is None else vector(_truth(job, mesh, start)),
        results=partial(_wavelets, data.frequency[np.unique(wavelets, return_index=True)[1]]),
    )


def _spectra(job: Job, records: Records) -> tuple[Spectra, dict[str, int]]:
    return (
        processing.to_spectra(records.traces, job.waveform)
        if records.spectra is None
        else (records.spectra, {})
    )


def _errors(model: ErrorModel | None, data: Gathers, values: Floats) -> Floats:
    if model is not None and model.unit:
        raise InputError(f"waveform errors are percentages, unlike '{model}'")
    return (model.relative if model else 0) * processing.amplitudes(data, values)


def _start(job: Job, data: Gathers) -> Floats:
    """A column of Vp, [Vs] and density."""
    settings, elastic = job.waveform, job.waveform.physics == "elastic"
    vp = settings.vp or (job.synthetic.background if job.synthetic else None)
    vs = settings.vs or (vp / 2 if vp else None)
    if vs is None:
        speed = float(
            np.median([processing.phase_speed(data, f) for f in np.unique(data.frequency)])
        )
        vs = speed / _RAYLEIGH if elastic else speed / 2
    return np.array([vp or 2 * vs, *[vs] * elastic, settings.density])[:, None]


def _mesh(job: Job, data: Gathers, start: Floats) -> Mesh:
    settings, points = job.mesh, np.vstack([data.shots, data.receivers])
    slowest = start[-2, 0] * (_RAYLEIGH if len(start) == 3 else 1)
    width = settings.cell_width or slowest / data.frequency.max() / CELLS_PER_WAVELENGTH / _SLACK
    height = settings.cell_height or width
    top = (
        max(points[:, 1].max(), 0.0 if points[:, 1].max() <= 0 else -np.inf)
        if job.data.ground is None
        else job.data.ground
    )
    if top < points[:, 1].max():
        raise InputError("data.ground lies below a shot or receiver")
    if len(start) == 2 and job.waveform.free_surface and points[:, 1].max() == top:
        raise InputError(
            "pressure is zero on a free surface: lower the sensors, "
            "or set waveform.free_surface = false"
        )
    usual = slowest / data.frequency.min() if len(start) == 3 else data.offsets.max() / 3
    depth = max(settings.depth or usual, top - points[:, 1].min() + 2 * height)
    refuse_huge((np.ptp(points[:, 0]) / width + 4) * depth / height)
    x = points[:, 0].min() + width * np.arange(-2, np.ceil(np.ptp(points[:, 0]) / width) + 3)
    return Mesh.tensor(x, height * np.arange(np.ceil(depth / height) + 1), ground=top)


def _slowest_allowed(job: Job, mesh: Mesh, data: Gathers) -> float:
    surface_waves = job.waveform.physics == "elastic" and job.waveform.free_surface
    return float(
        CELLS_PER_WAVELENGTH
        * mesh.sizes.max()
        * data.frequency.max()
        / (_RAYLEIGH if surface_waves else 1)
    )


def _refuse_unfit(job: Job, mesh: Mesh, data: Gathers, physical: Floats) -> None:
    if len(physical) == 3 and (physical[1] < physical[0] / 30).any():
        raise InputError(
            "elastic modelling takes no water (Vs near 0): remove it, "
            "or set waveform.physics = 'acoustic'"
        )
    if len(physical) == 3 and (physical[1] > physical[0] / 1.16).any():
        raise InputError("Vp must be more than 1.16 times Vs everywhere")
    slowest, allowed = physical[-2].min(), _slowest_allowed(job, mesh, data)
    if slowest < allowed * (1 - 1e-9):
        enough = 0.99 * mesh.sizes.max() * slowest / allowed
        raise InputError(
            f"cells of {mesh.sizes.max():.3g} m are too coarse for {slowest:.0f} m/s at "
            f"{data.frequency.max():g} Hz: mesh.cell_width = {enough:.3g} would do"
        )


def _truth(job: Job, mesh: Mesh, start: Floats) -> Floats:
    settings = job.synthetic
    assert settings is not None
    vp = synthetic.true_values(settings, mesh.centres)
    values = {
        "vp": vp,
        "vs": vp * start[-2, 0] / start[0, 0],
        "density": np.full(len(vp), start[-1, 0]),
    }
    for name in ("vs", "density"):
        for body in settings.bodies:
            if getattr(body, name) is not None:
                values[name][body.contains(mesh.centres)] = getattr(body, name)
    if settings.file is not None:
        values |= values_from(settings.file, list(values), mesh.centres)
    return np.array([values[name] for name in values if name != "vs" or len(start) == 3])


def _wavelets(
    frequencies: Floats, evaluation: Any, model: Floats, ranks: Ranks
) -> dict[str, Variable]:
    spectra = evaluation.problem.spectra(model)
    columns = {"frequency": frequencies, "real": spectra.real, "imaginary": spectra.imag}
    return {f"source_{name}": Variable(("wavelet",), values) for name, values in columns.items()}
