"""The cheaper forward problem of the later frames."""

import numpy as np
import pytest
from methods.dc.surveys import dipoles, line, resistances, rows

from parinv.job.inputs import read_inputs
from parinv.pipeline.planning import plan
from parinv.runtime.ranks import Ranks

POINTS, ABMN = line(), dipoles(levels=6)


@pytest.mark.parametrize("top", [0.5, 1.5, 4])
def test_a_change_needs_fewer_wavenumbers(tmp_path, top):
    table = np.column_stack([POINTS[ABMN, 0], resistances(POINTS, ABMN, 100, 30)])
    (path := tmp_path / "line.csv").write_text(rows("ax,bx,mx,nx,r", table))
    read = read_inputs([path], {})
    setup, ranks = read.set_up(), Ranks()
    backend, depths = plan(read.job, setup, ranks), -setup.model.mesh.centres[:, 1]
    before = setup.model.start + np.log(3) * (depths > 2)
    models = before, before - np.log(2) * (depths < top)
    problems = [make(ranks, backend) for make in (setup.problem, setup.for_changes)]
    solved = [[problem.evaluate(model) for model in models] for problem in problems]
    exact, cheap = (np.log(after.predicted / first.predicted) for first, after in solved)
    assert np.abs(cheap - exact).max() < 0.01 * np.log(2)
    assert solved[1][0].fields.shape[1] < solved[0][0].fields.shape[1]
