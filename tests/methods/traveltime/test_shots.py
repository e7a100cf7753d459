"""The stored J of first arrivals, and its memory."""

from dataclasses import replace

import numpy as np
import pytest
from methods.traveltime.layers.head_waves import PAIRS, X, dipping, written
from support import SOLVER

from parinv.job.inputs import read_inputs
from parinv.numerics.eikonal import compiled
from parinv.runtime.ranks import Ranks


@pytest.fixture
def line(tmp_path):
    return written(tmp_path / "a.sgt", dipping(*X[PAIRS.T]))


def products(setup, store):
    random = np.random.default_rng(0)
    model = setup.model.start + 0.1 * random.standard_normal(len(setup.model.start))
    found = setup.problem(Ranks(), replace(SOLVER, store_jacobian=store)).evaluate(model)
    changes, weights = (random.standard_normal((n, 30)) for n in (len(model), len(setup.data)))
    return np.vstack([found.jvec(changes), found.jtvec(weights)])


@pytest.mark.parametrize("settings", [{}, {"traveltime.layers": 2}])
def test_j_is_stored_only_if_there_is_room_and_gives_the_same(line, settings, monkeypatch):
    setup = read_inputs([line], settings).set_up()
    with monkeypatch.context() as patch:
        patch.delattr(compiled, "sweep")
        stored = products(setup, True)
    monkeypatch.delattr(compiled, "gradients")
    assert stored == pytest.approx(products(setup, False), abs=1e-14)


def test_more_receivers_than_are_swept_at_once_in_any_order(tmp_path):
    x = np.random.default_rng(0).permutation(np.linspace(0, 60, 101))
    pairs = np.array([(s, r) for s in range(3) for r in range(len(x)) if r != s])
    path = written(tmp_path / "a.sgt", dipping(*x[pairs.T]), np.outer(x, [1, 0, 0]), pairs)
    setup = read_inputs([path], {"traveltime.refine": 3}).set_up()
    assert setup.cost.memory(1).jacobian > 0
    assert products(setup, True) == pytest.approx(products(setup, False), abs=1e-14)


def test_the_estimate_counts_a_ranks_share_of_j(line):
    setup = read_inputs([line], {}).set_up()
    whole = 8 * len(PAIRS) * len(setup.model.start)
    assert [setup.cost.memory(n).jacobian for n in (1, 7)] == [whole, whole / 7]
    assert (
        read_inputs([line], {"traveltime.rays": "straight"}).set_up().cost.memory(1).jacobian == 0
    )
