"""The waves that small changes of the ground scatter: J for some shots at one frequency."""

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.methods.waveform.helmholtz import Helmholtz
from parinv.problem import by_source
from parinv.runtime.solvers import Solver

SHOTS_AT_ONCE = 16
RECEIVERS_AT_ONCE = 12


@frozen
class Task:
    """Some shots at one frequency; for each of their rows, the shot among them and the receiver."""

    frequency: float
    rows: Ints
    shots: Ints
    shot: Ints
    receiver: Ints


def tasks_of(frequency: Floats, shot: Ints, receiver: Ints) -> list[Task]:
    """For rows that are grouped by frequency."""
    found = []
    for rows in by_source(frequency):
        every = np.unique(shot[rows])
        for shots in np.split(every, range(SHOTS_AT_ONCE, len(every), SHOTS_AT_ONCE)):
            some = rows[np.isin(shot[rows], shots)]
            among = np.searchsorted(shots, shot[some])
            found.append(Task(frequency[rows[0]], some, shots, among, receiver[some]))
    return found


@frozen
class Scattering:
    """The parameters are the classes of cells, and then log Q if it is one. Data are the real and
    imaginary part of each row in turn.

    pushed: what a unit change of each class in a cell does to A u: (cells, classes, the cell's
        unknowns, shots).
    factors: of each row's source and receiver.
    by_q: the complex change of the log speeds with log Q.
    """

    waves: Helmholtz
    sensing: sp.csr_array
    task: Task
    solver: Solver
    pushed: Floats
    factors: Floats
    by_q: complex

    @classmethod
    def of(
        cls,
        waves: Helmholtz,
        sensing: sp.csr_array,
        task: Task,
        solver: Solver,
        slopes: Floats,
        fields: Floats,
        factors: Floats,
        q: float | None,
    ) -> "Scattering":
        """slopes: of the coefficients by the classes. fields: of the shots."""
        pushed = waves.of_cells(slopes) @ fields[waves.unknowns][:, None]
        return cls(waves, sensing, task, solver, pushed, factors, -0.5j / (q + 1j) if q else 0)

    def jvec(self, block: Floats) -> Floats:
        waves, task = self.waves, self.task
        cells, classes, _, shots = self.pushed.shape
        changes = block[: len(block) - bool(self.by_q)].reshape(classes, -1, block.shape[1]) + 0j
        changes[:-1] += self.by_q * block[-1]
        result = np.empty((block.shape[1], len(task.rows)), complex)
        for column, change in enumerate(changes[:, waves.cell_of].T):
            local = change[:, None] @ self.pushed.reshape(cells, classes, -1)
            scattered = self.solver.solve(waves.gather @ local.reshape(-1, shots))
            result[column] = -self.factors * (self.sensing @ scattered)[task.receiver, task.shot]
        return result.view(float).T

    def jtvec(self, block: Floats) -> Floats:
        task, found = self.task, []
        for weights in (block[::2] - 1j * block[1::2]).T * -self.factors:
            sent = np.zeros((self.sensing.shape[0], len(task.shots)), complex)
            np.add.at(sent, (task.receiver, task.shot), weights)
            shots = np.flatnonzero(sent.any(axis=0))
            adjoint = self.solver.solve(self.sensing.T @ sent[:, shots])[self.waves.unknowns]
            parts = np.einsum("cpus,cus->cp", self.pushed[..., shots], adjoint)
            found.append(self._of_parameters((self.waves.folding @ parts).T[..., None]).real)
        return np.hstack(found)

    def jacobian(self) -> Floats:
        """Transposed. By reciprocity, it takes one solve for each receiver."""
        waves, task = self.waves, self.task
        cells, classes, unknowns, shots = self.pushed.shape
        pushed = self.pushed.transpose(0, 2, 1, 3).reshape(cells, unknowns, -1)
        receivers, receiver = np.unique(task.receiver, return_inverse=True)
        found = np.empty((len(task.rows), classes, waves.folding.shape[0]), complex)
        for first in range(0, len(receivers), RECEIVERS_AT_ONCE):
            some = receivers[first : first + RECEIVERS_AT_ONCE]
            adjoint = self.solver.solve(self.sensing[some].toarray().T + 0j)[waves.unknowns]
            pairs = waves.folding @ (adjoint.transpose(0, 2, 1) @ pushed).reshape(cells, -1)
            rows = np.flatnonzero(np.isin(task.receiver, some))
            pairs = pairs.T.reshape(len(some), classes, shots, -1)
            found[rows] = pairs[receiver[rows] - first, :, task.shot[rows]]
        found *= -self.factors[:, None, None]
        return self._of_parameters(found.transpose(1, 2, 0)).view(float)

    def _of_parameters(self, parts: Floats) -> Floats:
        """(classes, cells, k) to (parameters, k)."""
        count = parts.shape[0] * parts.shape[1]
        found = np.empty((count + bool(self.by_q), parts.shape[2]), complex)
        found[:count].reshape(parts.shape)[...] = parts
        found[count:] = self.by_q * parts[:-1].sum(axis=(0, 1))
        return found
