"""What a layered run says, and holds, when the picks leave something open."""

import numpy as np
import pytest
from methods.traveltime.layers.head_waves import PAIRS, X, dipping, level, offsets, written

import parinv
from parinv.job.inputs import read_inputs
from parinv.runtime.ranks import Ranks

TWO = {"traveltime.layers": 2}


@pytest.mark.parametrize(("shots", "warned"), [([0], True), ([15], True), ([0, 30], False)])
def test_a_line_that_is_not_reversed(shots, warned, tmp_path):
    pairs = PAIRS[np.isin(PAIRS[:, 0], shots)]
    path = written(tmp_path / "a.sgt", dipping(*X[pairs.T]), pairs=pairs)
    assert any("not reversed" in w for w in parinv.check(path, settings=TWO).warnings) == warned


def test_a_poor_fit_is_put_down_to_too_few_layers(tmp_path):
    times = level(offsets(), [400, 1400, 3800], np.array([2.0, 6.0]))
    setup = read_inputs([written(tmp_path / "a.sgt", times)], TWO).set_up()
    two_layers = level(offsets(), [430, 3200], np.array([3.4]))
    (advice,) = setup.advice(None, two_layers, 3 * setup.data.errors, Ranks())
    assert "try traveltime.layers = 3" in advice
    assert not setup.advice(None, times, setup.data.errors, Ranks())


@pytest.mark.parametrize(
    ("settings", "fastest"),
    [
        ({}, 8500),
        ({"model.upper": 20_000}, 20_000),
        ({"model.regions": [{"name": "velocity_2", "start": 9000}]}, np.inf),
    ],
)
def test_no_layer_is_faster_than_rock_unless_the_job_says_so(settings, fastest, tmp_path):
    path = written(tmp_path / "a.sgt", dipping(*X[PAIRS.T]))
    space = read_inputs([path], TWO | settings).set_up().model
    assert np.exp(-space.bounds[0][: 2 * space.classes[0].size]) == pytest.approx(fastest)


def test_too_few_layers_do_not_pass_for_understated_errors(tmp_path):
    times = level(offsets(), [400, 1400, 3800], np.array([2.0, 6.0]))
    path = written(tmp_path / "a.sgt", times)
    summary = parinv.run(path, tmp_path / "a.zarr", error="0.1ms", settings=TWO, quiet=True)
    assert summary.status == "stalled"
    assert summary.reason.startswith("These layers leave the data")
