"""Joint runs."""

import numpy as np
import pytest
from support import SOLVER, cli, field_file, log_difference

import parinv
from parinv.errors import InputError
from parinv.inversion.composing import Corrected
from parinv.job.inputs import read_inputs
from parinv.runtime.ranks import Ranks
from parinv.store.result import Result

JOINT = {"joint.enabled": True}


def errors_of(result, iteration):
    x, depth = result.mesh.nominal_centres.T
    rock, seen = depth > np.where(x < 15, 2, 4), (x > 0) & (x < 30) & (depth < 6)
    truths = {"resistivity": np.where(rock, 400, 40), "velocity": np.where(rock, 2000, 600)}
    model, weights = result.group("model").isel(iteration=iteration), seen * result.mesh.volumes
    squares = [np.log(model[name].values / truth) ** 2 for name, truth in truths.items()]
    return np.sqrt(np.average(squares, axis=1, weights=weights))


def test_each_set_reaches_its_target_and_both_models_gain(joint_store):
    found = parinv.show(joint_store)
    assert (found.method, found.status) == ("joint", "converged")
    assert [part["name"] for part in found.parts] == ["dc", "traveltime"]
    assert all(0.9 < part["chi2_inliers"] <= 1.02 for part in found.parts)
    used, chi2 = ([part[key] for part in found.parts] for key in ("used", "chi2"))
    assert found.used == sum(used) and found.chi2 == pytest.approx(np.average(chi2, weights=used))
    result = Result.open(joint_store)
    gains = errors_of(result, -1) / errors_of(result, 1)
    assert gains.max() < 0.95


def test_a_set_alone_is_its_single_run(joint_data, joint_store, tmp_path):
    parinv.run(joint_data[0], tmp_path / "a.zarr", quiet=True)
    assert log_difference(tmp_path / "a.zarr", joint_store / "parts" / "dc_alone") < 1e-9


def test_derivatives_of_composed_problems(joint_data):
    setup = read_inputs(joint_data, JOINT).set_up()
    stacked, rows = setup.problem(Ranks(), SOLVER), np.arange(0, len(setup.data), 2)
    scales = 1 / setup.data.errors[rows]  # so that both sets count
    problem = Corrected(stacked, rows, scales, np.ones(len(rows)))
    model = setup.model.start + 0.05 * np.sin(np.arange(len(setup.model.start)))
    assert parinv.adjoint_test(problem, model) < 1e-10
    assert parinv.taylor_test(problem, model, 3e-5 * np.cos(np.arange(len(model)))) > 1.9


def test_ranks_change_nothing(joint_data, joint_store, tmp_path):
    done = cli("run", *joint_data, "--joint", "-o", tmp_path / "a.zarr", ranks=2)
    assert done.returncode == 0, done.stderr
    assert log_difference(tmp_path / "a.zarr", joint_store) < 1e-3


def test_it_goes_on_from_any_iteration(joint_data, joint_store, tmp_path):
    store, keys = tmp_path / "a.zarr", JOINT | {"solver.wall_time": 1e-3}
    found, stops = parinv.run(joint_data, store, settings=keys, quiet=True), set()
    while found.status == "interrupted" and found.iterations < 3:
        found = parinv.run([], store, resume=True, quiet=True)
        stops.add(found.iterations)
    assert {0, 2} <= stops
    found = parinv.run([], store, resume=True, quiet=True, settings={"solver.wall_time": 1e3})
    assert found.status == "converged" and log_difference(store, joint_store) < 1e-6


def placed(joint_data, second):
    """The first line runs south-west to (1000, 2000), and the second between these places."""
    ends = [[1018, 2024], [1000, 2000]], second
    lines = [{"file": f, "start": a, "end": b} for f, (a, b) in zip(joint_data, ends, strict=True)]
    return read_inputs(joint_data, JOINT | {"data.lines": lines}).set_up()


def test_lines_are_matched_on_the_map(joint_data):
    """The second is shot from the other end, and begins 5 m along the first."""
    sets = placed(joint_data, [[997, 1996], [1015, 2020]]).sets
    first, second = (own.common.data.columns for own in sets.values())
    x = dict(zip(second["sensor_label"].values, second["sensor_x"].values, strict=True))
    assert first["sensor_x"].values[[0, -1]] == pytest.approx([0, 30], abs=1e-6)
    assert [x["1"], min(x.values())] == pytest.approx([37, 3])  # its first shot, and its last
    own, mesh = sets["traveltime"], sets["dc"].common.model.mesh
    theirs, fine = own.alone.model.mesh.centres[:, 0], own.averages @ mesh.centres[:, 0]
    slope = np.polyfit(theirs, fine, 1)[0]
    assert slope == pytest.approx(-1, abs=0.01)
    with pytest.raises(InputError, match="lines are up to 40 m apart"):
        placed(joint_data, [[1032, 1976], [1050, 2000]])
    with pytest.raises(InputError, match="do not overlap"):
        placed(joint_data, [[1060, 2080], [1078, 2104]])


def test_keys_reach_the_set_that_they_are_for(joint_data):
    keys = JOINT | {"data.error": "1ms", "data.exclude": ["dc:3"], "traveltime.refine": 1}
    sets = read_inputs(joint_data, keys).set_up().sets
    assert (sets["traveltime"].alone.data.errors == 1e-3).all()
    assert sets["dc"].alone.data.dropped and not sets["traveltime"].alone.data.dropped
    each = read_inputs(joint_data, JOINT | {"joint.errors": ["5%", "2ms"]}).set_up().data
    assert each.errors[0] == pytest.approx(0.05 * abs(each.observed[0])) and each.errors[-1] == 2e-3
    assert not parinv.check(joint_data, settings=keys).warnings
    (warning,) = parinv.check(joint_data, settings=JOINT | {"mt.strike": 10}).warnings
    assert "mt.strike has no effect" in warning


def test_understated_errors_of_one_set_are_no_success(joint_data, tmp_path):
    keys = JOINT | {"joint.errors": ["2%", "0.05ms"]}
    found = parinv.run(joint_data, tmp_path / "a.zarr", settings=keys, quiet=True)
    assert (
        found.status == "stalled" and "For traveltime, the errors are understated" in found.reason
    )
    assert [part["status"] for part in found.parts] == ["converged", "stalled"]


def test_a_set_without_structure_leaves_the_other_alone(joint_data, tmp_path):
    keys = JOINT | {"joint.errors": ["2%", "10ms"]}
    found = parinv.run(joint_data, tmp_path / "a.zarr", settings=keys, quiet=True)
    assert found.iterations == 1 and any("no structure to share" in w for w in found.warnings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"data.exclude": [3]}, "dc:3 or traveltime:3"),
        ({"joint.errors": ["3%"]}, "one for each set: dc and then traveltime"),
        ({"traveltime.layers": 2}, "one property on the cells"),
        ({"inversion.beta": 1}, "finds its own weight"),
        ({"data.error": "1mrad"}, "suits neither"),
    ],
)
def test_refusals(joint_data, keys, cause):
    with pytest.raises(InputError, match=cause):
        parinv.check(joint_data, settings=JOINT | keys)


def test_one_method_is_refused(joint_data, small_data):
    with pytest.raises(InputError, match="these hold dc data only"):
        parinv.check([joint_data[0], small_data], settings=JOINT)


def test_both_surveys_of_mulda_are_fitted(tmp_path):
    files = [field_file("ert/unified/mulda_2008-05-09.data"), field_file("traveltime/mulda.sgt")]
    keys = JOINT | {"appraisal.measures": []}
    found = parinv.run(files, tmp_path / "a.zarr", settings=keys, quiet=True)
    assert [part["status"] for part in found.parts] == ["converged"] * 2
    assert all(0.9 < part["chi2_inliers"] <= 1.02 for part in found.parts)
