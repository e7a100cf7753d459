"""The model of a 2D waveform inversion: its vector, its start, and what keeps it physical."""

from functools import cached_property

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.io.maps import Map, on_map
from parinv.methods.waveform import meshing
from parinv.methods.waveform.choices import Choices
from parinv.methods.waveform.classes import GAIN, Q, waveform_classes, wavelet_numbers
from parinv.methods.waveform.layers import LEAST_Q, LEAST_RATIO, MOST_Q, MOST_RATIO, USUAL_Q, Layers
from parinv.methods.waveform.processing import Gathers
from parinv.methods.waveform.synthetic import true_properties
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass, class_slices
from parinv.toolkit.model_files import values_from
from parinv.toolkit.setup import ModelSpace

_DENSITIES = 1500.0, 2700.0  # kg/m3, of soils and of rocks near the surface
# About the shortest wavelength. A norm that prefers smoother changes hides what the waves resolve.
_SMOOTH_CELLS = 4
_BEYOND = 5.0


@frozen
class Section:
    """start: (Vp, [Vs] and density; cells)."""

    chosen: Choices
    mesh: Mesh
    data: Gathers
    start: Floats

    @cached_property
    def classes(self) -> list[ParameterClass]:
        job, data = self.chosen.job, self.data
        settings, real = job.waveform, job.synthetic is None
        # A receiver with one value would only fit it.
        repeated = len(data.values) > 2 * len(data.receivers)
        receivers = len(data.receivers) * (settings.coupling and real and repeated)
        wavelets = wavelet_numbers(data, settings).max() + 1
        return waveform_classes(self.mesh, wavelets, settings, receivers, settings.finds_q and real)

    @cached_property
    def _places(self) -> dict[str, slice]:
        return {part.name: place for part, place in class_slices(self.classes)}

    def vector(self, physical: Floats) -> Floats:
        logs, site = np.log(physical), self.chosen.site
        logs[:-1] += logs[-1] * (self.chosen.job.waveform.parameters == "impedances")
        found = np.zeros(sum(part.size for part in self.classes))
        found[: logs.size] = logs.ravel()
        found[logs.size : logs.size + self.classes[len(logs)].size : 2] = 1
        if Q in self._places:
            usual = USUAL_Q if len(logs) == 3 else MOST_Q / 3
            found[self._places[Q]] = np.log(site.layers.q or usual if site else usual)
        return found

    def physical(self, model: Floats) -> Floats:
        values = np.exp(model[: self.start.size]).reshape(self.start.shape)
        values[:-1] /= values[-1] if self.chosen.job.waveform.parameters == "impedances" else 1
        return values

    def gains(self, model: Floats) -> Floats:
        """The logs of the receivers'."""
        known = GAIN in self._places
        return model[self._places[GAIN]] if known else np.zeros(len(self.data.receivers))

    def q(self, model: Floats) -> float | None:
        """If it is a parameter."""
        return float(np.exp(model[self._places[Q]][0])) if Q in self._places else None

    def mean_layers(self, model: Floats) -> Layers:
        """The rows of cells under the receivers, each with its mean slowness."""
        x, lines = self.data.receivers[:, 0], self.mesh.axes[0]
        under = (lines[1:] >= x.min()) & (lines[:-1] <= x.max())
        slowness = 1 / self.physical(model)[:2].reshape(2, *self.mesh.shape)[:, under]
        return Layers(self.mesh.axes[1][:-1], *1 / slowness.mean(axis=1))

    def space(self) -> ModelSpace:
        job, mesh, data = self.chosen.job, self.mesh, self.data
        start, reference = self.vector(self.start), None
        if GAIN in self._places:
            start[self._places[GAIN]] = self.chosen.gains()
            reference = np.full(len(start), np.nan)
            reference[self._places[GAIN]] = 0
        crs = Map(job.data.crs).name_of(data.receiver_positions)
        truth = None if job.synthetic is None else true_properties(job, mesh, self.start)
        return ModelSpace(
            classes=self.classes,
            start=start,
            reference=reference,
            frame=data.frame,
            weights=self._weights(len(start)),
            bounds=self._bounds(len(start)),
            smooth_length=_SMOOTH_CELLS * meshing.cell_size(mesh),
            validate=lambda model: meshing.refuse_unfit(job, mesh, data, self.physical(model)),
            truth=None if truth is None else self.vector(truth),
            unpatterned=["density"],
            on_map=on_map(data.receiver_positions, data.profile, crs),
            constrain=self._as_a_solid if job.waveform.tied and len(self.start) == 3 else None,
            is_fitted=meshing.starts_from_layers(self.chosen),
        )

    def _weights(self, size: int) -> Floats | None:
        """Beyond the receivers, a change of the layers passes for one of the source."""
        if not meshing.starts_from_layers(self.chosen):
            return None
        x, (first, last) = self.mesh.centres[:, 0], np.sort(self.data.receivers[:, 0])[[0, -1]]
        weights = np.tile(np.where((x < first) | (x > last), _BEYOND, 1), len(self.start))
        return np.pad(weights, (0, size - len(weights)), constant_values=1)

    def _stated(self, name: str) -> Floats:
        """The start values that the job gives a class."""
        model = self.chosen.job.model
        found = [np.array([r.start]) for r in model.regions if r.name == name and r.start]
        if model.file is not None:
            names = [part.name for part in self.classes if part.mesh is not None]
            found.append(values_from(model.file, names, self.mesh.centres).get(name, np.empty(0)))
        return np.concatenate([np.empty(0), *found])

    def _bounds(self, size: int) -> tuple[Floats, Floats]:
        job, (lower, upper) = self.chosen.job, np.full((2, size), np.inf) * [[-1], [1]]
        # No wave may become too slow for the mesh.
        limit = meshing.slowest_allowed(job, self.mesh, self.data)
        limit *= job.waveform.density if job.waveform.parameters == "impedances" else 1
        lower[self._places[self.classes[len(self.start) - 2].name]] = np.log(0.9 * limit)
        if job.waveform.tied:  # ice, peat, water and deep rock are for the job to state
            stated, place = (
                np.r_[job.waveform.density, self._stated("density")],
                self._places["density"],
            )
            lower[place] = np.log(min(_DENSITIES[0], 0.9 * stated.min()))
            upper[place] = np.log(max(_DENSITIES[1], 1.1 * stated.max()))
        if Q in self._places:
            lower[self._places[Q]], upper[self._places[Q]] = np.log([LEAST_Q / 2, 10 * MOST_Q])
        return lower, upper

    def _as_a_solid(self, model: Floats) -> Floats:
        """Vp gives way, since the waves say less of it."""
        cells, found = len(self.mesh), model.copy()
        limits = model[cells : 2 * cells] + np.log([[LEAST_RATIO], [MOST_RATIO]])
        found[:cells] = np.clip(model[:cells], *limits)
        return found
