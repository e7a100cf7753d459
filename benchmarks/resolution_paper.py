"""The crosswell examples of Berryman and Fomel (2000): 4 by 4 and 16 by 8 cells.

The paper's slownesses were only in its figures. Here rays are straight, from the middle of each
row of cells on one side to that of each on the other, through a reconstructed slow body.
"""

import numpy as np
from common import claims, table

from parinv import Mesh
from parinv.inversion.appraisal import projector
from parinv.inversion.krylov import Operator
from parinv.methods.traveltime.forward import ray_lengths
from parinv.runtime.ranks import Ranks

MODES = ("full", "none", "first", "last", "first-and-last")
verdicts = {}
for rows, columns, keep in ((4, 4, 3), (16, 8, 35)):
    mesh = Mesh.tensor(np.arange(columns + 1.0), np.arange(rows + 1.0))
    depths = np.arange(rows) + 0.5
    matrix = ray_lengths(
        mesh, np.array([[[0, -s], [columns, -r]] for s in depths for r in depths])
    ).toarray()
    x, z = mesh.centres.T
    times = matrix @ (1 + 0.5 * np.exp(-((x / columns - 0.4) ** 2 + (z / rows + 0.3) ** 2) / 0.04))
    operator = Operator(matrix.__matmul__, matrix.T.__matmul__, Ranks())
    rank, bound, name = np.linalg.matrix_rank(matrix), (matrix**2).sum(), f"{rows} by {columns}"
    found = {
        mode: projector(operator, times, rank if mode == "full" else len(mesh), "lsqr", mode, keep)
        for mode in MODES
    }
    ratios = {mode: result.traces / bound for mode, result in found.items()}
    passed = {
        m: next((n + 1 for n, r in enumerate(ratios[m]) if r > 1 + 1e-9), None) for m in MODES
    }
    table(
        (f"{name}, rank {rank}, k = {keep}", "Last trace over its bound", "Passes it at step"),
        ((mode, ratios[mode][-1], passed[mode]) for mode in MODES),
    )
    vectors = np.linalg.svd(matrix)[2]
    gap = np.abs(found["full"].diagonal() - (vectors[:rank] ** 2).sum(axis=0)).max()
    if rows == 4:
        ten = projector(operator, times, 10).diagonal(), (vectors[:10] ** 2).sum(axis=0)
        print("Resolution after 10 LSQR steps, and of 10 singular vectors:")
        print(np.hstack([diagonal.reshape(mesh.shape).T for diagonal in ten]).round(2))
    verdicts |= {
        f"{name}: with full reorthogonalization the trace rises to its bound": (
            passed["full"] is None and ratios["full"][-1] > 0.9999
        ),
        f"{name}: without, it overshoots": passed["none"] is not None,
        f"{name}: early vectors help more than late ones": ratios["first"][-1] < ratios["last"][-1],
        f"{name}: at full rank LSQR's resolution is the SVD's, to {gap:.0e}": gap < 1e-6,
    }
claims(verdicts)
