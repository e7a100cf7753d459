"""The adjoint and Taylor tests, for every physics and each of its parameter classes."""

import numpy as np
import pytest
from cases import CASES, job_file, problem_of
from toy import Blur, Dense

import parinv
from parinv.problem import class_slices


@pytest.fixture(params=CASES, scope="module")
def case(request, tmp_path_factory):
    problem, start = problem_of(job_file(request.param, tmp_path_factory.mktemp("case")))
    sizes = np.concatenate([np.full(part.size, part.deviation) for part in problem.classes])
    return problem, start + 0.02 * sizes * np.random.default_rng(0).standard_normal(len(start))


def test_adjoint(case):
    assert parinv.adjoint_test(*case) < 1e-10


def test_taylor(case):
    problem, model = case
    for part, place in class_slices(problem.classes):
        direction = np.zeros(len(model))
        # Among the many nodes of a network's grid, a longer step would change some stencil.
        length = 3e-6 if part.name in ("vp", "vs") else 3e-5
        direction[place] = np.random.default_rng(1).normal(0, length * part.deviation, part.size)
        assert parinv.taylor_test(problem, model, direction) > 1.9, part.name


def test_the_tests_notice_wrong_derivatives(monkeypatch):
    problem = Blur()
    model = np.zeros(len(problem.mesh))
    monkeypatch.setattr(Dense, "jvec", lambda self, block: 1.05 * self.jacobian @ block)
    assert parinv.adjoint_test(problem, model) > 0.01
    assert parinv.taylor_test(problem, model, model + 1e-3) < 1.1
