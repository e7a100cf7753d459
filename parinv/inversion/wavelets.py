"""Soft thresholding of wavelet coefficients, after Eso, Napier, Herrmann and Oldenburg (2008)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.inversion.objective import Objective
from parinv.inversion.settings import ThresholdingSettings
from parinv.numerics.mesh import Mesh
from parinv.problem import class_slices


class Thresholder:
    """S_mu of equation 5, on the model's departure from its reference.

    The transform runs on the mesh's underlying grid, mirrored where its size is odd; merged
    cells are spread over that grid and averaged back. The coarsest averages are never shrunk.
    """

    def __init__(self, objective: Objective, settings: ThresholdingSettings) -> None:
        import pywt  # here, so that other runs do not wait for it

        self._pywt = pywt
        if settings.wavelet not in pywt.wavelist(kind="discrete"):
            raise InputError(
                f"thresholding.wavelet '{settings.wavelet}' is not a discrete wavelet of "
                "PyWavelets, such as haar, db2 or sym4"
            )
        self._settings = settings
        self._reference = objective.norm.reference
        self._parts = [(c.mesh, p) for c, p in class_slices(objective.problem.classes) if c.mesh]
        if not self._parts:
            raise InputError("thresholding needs a model on a mesh")
        if not any(self._transforms(self._reference)):
            raise InputError(f"the mesh is too small for the wavelet '{settings.wavelet}'")

    def first_threshold(self, model: Floats) -> float:
        """mu_0, from the first model to be thresholded."""
        largest = max(
            np.abs(detail).max()
            for _, _, levels in self._transforms(model)
            for level in levels[1:]
            for detail in level.values()
        )
        return float(2 * self._settings.start * largest)

    def __call__(self, model: Floats, mu: float) -> Floats:
        result = model.copy()
        for mesh, place, levels in self._transforms(model):
            for level in levels[1:]:
                for key, detail in level.items():
                    level[key] = np.sign(detail) * np.maximum(np.abs(detail) - mu / 2, 0)
            grid = self._pywt.waverecn(levels, self._settings.wavelet, mode="symmetric")
            grid = grid[tuple(map(slice, mesh.shape))]
            result[place] = self._reference[place] + mesh.grid_average @ grid.ravel()
        return result

    def _transforms(self, model: Floats) -> Iterator[tuple[Mesh, slice, list[Any]]]:
        for mesh, place in self._parts:
            departure = (model - self._reference)[place]
            grid = np.where(mesh.owner >= 0, departure[mesh.owner], 0)
            levels = self._pywt.wavedecn(grid, self._settings.wavelet, mode="symmetric")
            if len(levels) > 1:
                yield mesh, place, levels
