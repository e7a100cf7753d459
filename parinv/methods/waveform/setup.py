"""Records made ready to invert: data, errors, model space and cost."""

from functools import partial
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.io.maps import Map, on_map
from parinv.io.uncertainty import ErrorModel
from parinv.methods.waveform import processing
from parinv.methods.waveform.forward import WaveformProblem, waveform_classes, wavelet_numbers
from parinv.methods.waveform.meshing import refuse_unfit, slowest_allowed, start_values, wave_mesh
from parinv.methods.waveform.processing import Gathers
from parinv.methods.waveform.settings import WaveformJob
from parinv.methods.waveform.survey import Records
from parinv.methods.waveform.synthetic import true_properties
from parinv.numerics.mesh import Mesh
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.store.variables import Variable, point_variables
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup, mesh_note

_DEFAULT_ERROR = ErrorModel.parse("10%")
# About the shortest wavelength. A norm that prefers smoother changes hides what the waves resolve.
_SMOOTH_CELLS = 4


def set_up(job: WaveformJob, records: Records) -> Setup:
    settings = job.waveform
    spectra, dropped = processing.spectra_of(records, job.waveform, job.data.exclude)
    data = processing.gathers(spectra, settings)
    start, wavelets = start_values(job, data), wavelet_numbers(data, settings)
    mesh = wave_mesh(job, data, start)
    classes = waveform_classes(mesh, wavelets.max() + 1, settings)
    guessed = job.data.error is None and not (data.errors is not None and (data.errors > 0).all())
    stated = _DEFAULT_ERROR if guessed else job.data.error
    errors = (
        data.errors
        if stated is None and data.errors is not None
        else processing.standard_errors(stated, data, data.values)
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
    limit = slowest_allowed(job, mesh, data) * (
        start[-1, 0] if settings.parameters == "impedances" else 1
    )
    lower[slowest * len(mesh) : (slowest + 1) * len(mesh)] = np.log(0.9 * limit)
    crs = Map(job.data.crs).name_of(data.receiver_positions)
    model = ModelSpace(
        classes=classes,
        start=vector(start),
        frame=data.frame,
        bounds=(lower, np.full(len(lower), np.inf)),
        smooth_length=_SMOOTH_CELLS * mesh.sizes.max(),
        validate=lambda model: refuse_unfit(job, mesh, data, physical(model)),
        truth=None if job.synthetic is None else vector(true_properties(job, mesh, start)),
        unpatterned=["density"],
        on_map=on_map(data.receiver_positions, data.profile, crs),
    )
    fitted = Data(
        observed=data.values.astype(complex).view(float),
        errors=errors,
        unit="1",
        format=records.format,
        sensors=len(data.receivers),
        dropped=dropped | data.dropped,
        errors_guessed=guessed,
        buried=int(np.sum(mesh.top(data.receivers) - data.receivers[:, 1] > 1e-6)),
        offsets=data.offsets.repeat(2),
        stages=[data.frequency.repeat(2) <= top for top in tops],
        columns={
            "frequency": Variable(("datum",), data.frequency.repeat(2), "Hz"),
            "shot": Variable(("datum",), data.shot.repeat(2)),
            "receiver": Variable(("datum",), data.receiver.repeat(2)),
            **point_variables("sensor", data.receivers, "sensor_"),
            **point_variables("shot_number", data.shots, "shot_"),
        },
        positions=_positions(data, records),
    )
    listed, shots = ", ".join(f"{frequency:g}" for frequency in frequencies), len(data.shots)
    origin = f"{'the default ' * guessed}{stated} of the amplitudes"
    notes = [
        *data.notes,
        f"Records: {shots} shots at {listed} Hz, in {len(tops)} stages; {settings.physics}.",
        f"Errors: {'from the data' if stated is None else origin}.",
        mesh_note(mesh),
    ]
    return Setup(
        fitted,
        model,
        _cost(data, mesh, components=len(start) - 1),
        partial(WaveformProblem, classes, data, settings, 1.5 * start[0, 0]),
        notes,
        calibrate=lambda problem, model: problem.calibrated(model, errors),
        results=partial(_wavelets, data.frequency[np.unique(wavelets, return_index=True)[1]]),
    )


def _positions(data: Gathers, records: Records) -> dict[str, Variable]:
    found = {
        "sensor_position": Variable(("sensor", "xyz"), data.receiver_positions, "m"),
        "shot_position": Variable(("shot_number", "xyz"), data.shot_positions, "m"),
    }
    if any(channels := processing.channels_at(data.receiver_positions, records.traces)):
        found["sensor_label"] = Variable(("sensor",), np.array(channels))
    return found


def _cost(data: Gathers, mesh: Mesh, components: int) -> Cost:
    """Ranks that divide the shots of one frequency each repeat its factorization."""
    unknowns = 4 * components * (mesh.shape[0] + 16) * (mesh.shape[1] + 16)
    factor, shots = unknowns * (170 * np.log2(unknowns) + 1500), len(data.shots)
    sources, frequencies = int(data.sources.max()) + 1, len(np.unique(data.frequency))
    return Cost(
        sources=sources,
        sources_per_rank=sources / frequencies,
        systems="complex",
        memory=lambda ranks: Memory(
            unknowns * (3500 + 300 * min(shots, 16)),
            factor,
            np.ceil(frequencies / ranks) * (factor + 32 * unknowns * shots),
        ),
    )


def _wavelets(
    frequencies: Floats, evaluation: Any, model: Floats, ranks: Ranks
) -> dict[str, Variable]:
    spectra = evaluation.problem.spectra(model)
    columns = {"frequency": frequencies, "real": spectra.real, "imaginary": spectra.imag}
    return {f"source_{name}": Variable(("wavelet",), values) for name, values in columns.items()}
