"""How well a finished run fits, and what it found of its data."""

from typing import Any

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.frozen import frozen
from parinv.inversion.misfit import OUTLIER_WEIGHT
from parinv.inversion.objective import Objective
from parinv.inversion.progress import Progress
from parinv.job.whole import Job
from parinv.problem import class_slices
from parinv.store.variables import Variable
from parinv.toolkit.setup import Data, Setup

_NEAR = 1.15  # a chi2 up to this many times the supported one has come as far as the data allow


@frozen
class Outcome:
    """Arrays are for the whole survey.

    layered: whether the model is a few layers, from a start that was itself fitted to the data.
    is_change, is_fitted: as in `ModelSpace`.
    cells_fixed: whether the model has cells, and all were held fixed.
    unmoved: whether the model is still the start.
    error_factor: by which the errors are understated, if the run stopped for that; else 1.
    sensors: the numbers of those to blame.
    """

    progress: Progress
    data: Data
    layered: bool
    is_change: bool
    is_fitted: bool
    cells_fixed: bool
    predicted: Floats
    weights: Floats
    start_chi2: float
    unmoved: bool
    error_factor: float
    sensors: tuple[int, ...]
    measure: str
    vertical: float | None

    @classmethod
    def of(
        cls,
        job: Job,
        setup: Setup,
        objective: Objective,
        progress: Progress,
        start: Floats,
        start_chi2: float,
    ) -> "Outcome":
        """Collective."""
        point, findings = progress.point, objective.findings
        weights = objective.misfit.weights(point.residual)
        both = objective.ranks.concatenate(np.column_stack([point.evaluation.predicted, weights]))
        understated = (
            progress.status == "stalled" and point.effective_chi2 < _NEAR * findings.supported
        )
        chosen = findings.norm
        cells = [at for part, at in class_slices(setup.model.classes) if part.mesh is not None]
        return cls(
            progress,
            setup.data,
            setup.model.derived is not None,
            setup.model.is_change,
            setup.model.is_fitted,
            bool(cells) and not any((objective.lower < objective.upper)[at].any() for at in cells),
            both[:, 0],
            both[:, 1],
            start_chi2,
            bool(np.allclose(point.model, start, rtol=1e-9, atol=0)) and not setup.model.is_fitted,
            (point.effective_chi2 / job.inversion.target) ** 0.5 if understated else 1.0,
            findings.suspects,
            objective.norm.measure.name if chosen is None else chosen.name,
            chosen.vertical if chosen and job.regularization.alpha_z == "auto" else None,
        )

    @property
    def outliers(self) -> Bools:
        return self.weights < OUTLIER_WEIGHT

    @property
    def suspects(self) -> list[tuple[str, str]]:
        """The kind and the label of each sensor to blame."""
        blame = self.data.blame
        pairs = [(blame.kinds[n], blame.labels[n]) for n in self.sensors] if blame else []
        return sorted(pairs, key=lambda pair: (len(pair[1]), pair[1]))  # 9 before 10

    @property
    def blamed(self) -> Bools:
        """The data of the suspects."""
        if (blame := self.data.blame) is None:
            return np.zeros(len(self.data), bool)
        return np.asarray(np.isin(blame.sensors, self.sensors).any(axis=1))

    @property
    def errors(self) -> Floats:
        """As the run found them: infinite for an outlier."""
        return np.where(self.outliers, np.inf, self.error_factor * self.data.errors)

    @property
    def chi2_inliers(self) -> float:
        squares = ((self.predicted - self.data.observed) / self.data.errors) ** 2
        return float(squares[self._inliers].mean())

    def relative_rms(self, inliers: bool = False) -> float | None:
        """In per cent. Data that pass through zero, like waveforms, have none."""
        observed, counted = self.data.observed, self._inliers | (not inliers)
        if (logs := self.data.logarithms) is not None:
            counted = logs & counted if (logs & counted).any() else logs
            parts = np.expm1((self.predicted - observed)[counted])
        elif observed.all() and (self.data.log or np.ptp(np.sign(observed)) == 0):
            parts = (self.predicted / observed - 1)[counted]
        else:
            return None
        return float(100 * np.sqrt(np.mean(parts**2)))

    @property
    def _inliers(self) -> Bools:
        """A robust measure that takes no scale from the residuals may leave none."""
        return ~self.outliers | self.outliers.all()

    def attributes(self) -> dict[str, Any]:
        return {
            "outliers": int(self.outliers.sum()),
            "chi2_inliers": self.chi2_inliers,
            "suspects": list(dict.fromkeys(label for _, label in self.suspects)),
            "measure": self.measure,
            "vertical_weight": self.vertical,
            "relative_rms": self.relative_rms(),
            "relative_rms_inliers": self.relative_rms(inliers=True),
            "error_factor": self.error_factor,
        }

    def variables(self) -> dict[str, Variable]:
        return {
            "results/outlier": Variable(("datum",), self.outliers),
            "results/weight": Variable(("datum",), self.weights),
        }
