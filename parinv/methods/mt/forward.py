"""The MT problem. Each reading gives two data, and each frequency and polarization is a source."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.methods.mt.layered import layered_impedance
from parinv.methods.mt.modes import TM
from parinv.methods.mt.sections import Mode
from parinv.methods.mt.selection import Selection
from parinv.methods.mt.surroundings import Sea
from parinv.methods.mt.survey import MU0
from parinv.problem import ParameterClass, by_source
from parinv.runtime import activity
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend


def real_data(values: Floats, frequency: Floats, tipper: Bools, as_impedance: bool) -> Floats:
    """Pairs of real and imaginary parts; or for an impedance, of the log of apparent resistivity
    and twice the phase in radians, which have the same error."""
    found = np.array(values, complex)
    if not as_impedance:
        found[~tipper] = 2 * np.log(found[~tipper]) - np.log(2 * np.pi * frequency[~tipper] * MU0)
    return found.view(float)


@dataclass
class DenseEvaluation:
    predicted: Floats
    jacobian: Floats

    def jvec(self, block: Floats) -> Floats:
        return self.jacobian @ block

    def jtvec(self, block: Floats) -> Floats:
        return self.jacobian.T @ block


class MTProblem:
    """classes: conductivity on a 1D or 2D mesh. What a model holds beyond that is a log factor
    on the apparent resistivity of each station and mode.

    coarsen: whether each frequency has elements that suit the skin depths of its data.
    """

    def __init__(
        self,
        classes: Sequence[ParameterClass],
        data: Selection,
        as_impedance: bool,
        sea: Sea | None,
        coarsen: bool,
        ranks: Ranks,
        backend: Backend,
    ) -> None:
        self.classes, self._as_impedance = classes, as_impedance
        self.sources = data.sources.repeat(2)
        self.rows = ranks.deal(self.sources, per_source=True)
        mine = slice(self.rows.start // 2, self.rows.stop // 2)
        self._frequency, self._station = data.frequency[mine], data.station[mine]
        self._tipper, self._magnetic = data.is_tipper[mine], data.mode[mine] == TM
        self._groups = by_source(data.sources[mine])
        # Of both modes, whichever rank has them.
        self._skin_depths = {
            frequency: data.skin_depths[data.frequency == frequency]
            for frequency in (np.unique(self._frequency) if coarsen else ())
        }
        mesh = classes[0].mesh
        assert mesh is not None
        self._thickness = np.diff(mesh.axes[0]) if mesh.dimension == 1 else None
        self._modes = {
            magnetic: Mode(mesh, data.line.places, not magnetic, backend, sea)
            for magnetic in (np.unique(self._magnetic) if mesh.dimension == 2 else ())
        }

    def evaluate(self, model: Floats) -> DenseEvaluation:
        cells, linear = self.classes[0].size, self.classes[0].scale == "linear"
        conductivity, tipper = model[:cells] if linear else np.exp(model[:cells]), self._tipper
        values = np.zeros(len(tipper), complex)  # log Z, or the tipper
        jacobian = np.zeros((len(tipper), 2, len(model)))

        def keep(rows: slice, found: Floats, slopes: Floats) -> None:
            values[rows], scale = found, np.where(tipper[rows], 1, 2 + 0j)
            if len(model) > cells:
                shift = cells + 2 * self._station[rows] + self._magnetic[rows]
                values[rows] += model[shift] / 2 * ~tipper[rows]
            if self._as_impedance:
                scale = np.where(tipper[rows], 1, np.exp(values[rows]))
            slopes = slopes * scale[:, None]
            jacobian[rows, 0, :cells], jacobian[rows, 1, :cells] = slopes.real, slopes.imag
            if len(model) > cells:
                by_shift = (scale / 2 * ~tipper[rows]).view(float).reshape(-1, 2)
                jacobian[rows][np.arange(len(shift)), :, shift] = by_shift

        if self._thickness is not None:
            z, slopes = layered_impedance(conductivity, self._thickness, self._frequency)
            keep(slice(None), np.log(z), slopes / z[:, None] * (1 if linear else conductivity))
        for group in activity.counted(self._groups if self._modes else (), "solving frequencies"):
            rows, frequency = slice(group[0], group[-1] + 1), self._frequency[group[0]]
            wanted = self._station[rows], tipper[rows], self._skin_depths.get(frequency)
            keep(
                rows, *self._modes[self._magnetic[group[0]]].solve(conductivity, frequency, *wanted)
            )
        values[~tipper] = np.exp(values[~tipper])
        predicted = real_data(values, self._frequency, tipper, self._as_impedance)
        return DenseEvaluation(predicted, jacobian.reshape(-1, len(model)))
