"""Relocation by double differences, and the error ellipsoids."""

import numpy as np
import pytest
from cases import problem_of
from methods.earthquakes.swarm import ONLY_EVENTS, UNIFORM, Swarm, apart, told
from pyproj import Proj
from support import cli, field_file, flags, log_difference, read

import parinv
from parinv.job.inputs import read_inputs

ALONE = UNIFORM | {"earthquakes.nodes": 3000}
PAIRED = {"earthquakes.double_differences": True}
ONLY_PAIRS = PAIRED | {"earthquakes.absolute_times": False}
ITALY = "relocation/italy/dt.ct", "relocation/italy/event.sel", "quake/italy/hypodd/station.dat"


@pytest.mark.parametrize(("off", "wild"), [(300, 0), (1000, 0), (300, 0.1)])
def test_correlation_times_give_relative_places(off, wild, tmp_path):
    swarm = Swarm(tmp_path, 30, off)
    swarm.given[7] += [1500, -1500, 1000]
    summary, misses = swarm.run(swarm.correlations(wild=wild), ALONE)
    assert summary.status == "converged" and apart(misses).max() < 20
    assert summary.outliers == pytest.approx(wild * summary.used, abs=0.02 * summary.used)
    assert swarm.tree["model"].fixed_vp.all() and swarm.tree["model"].fixed_delay.all()


def test_they_sharpen_what_picks_give_with_the_structure(tmp_path):
    """The picks fit from the start, which must not end the run."""
    swarm = Swarm(tmp_path, 20)
    picks = swarm.picks(0.012)
    blurred = apart(swarm.run(picks, ALONE)[1])
    summary, misses = swarm.run([*picks, swarm.correlations()[0]], ALONE)
    assert np.median(apart(misses)) < 12 < np.median(blurred) / 2 and summary.used == 400 + 1600
    assert np.linalg.norm(misses.mean(axis=0)) < 100 and not swarm.tree["model"].fixed_vp.any()


def test_pairs_of_picks_cancel_the_delays_of_stations(tmp_path):
    swarm = Swarm(tmp_path, 20)
    files = swarm.picks(0.002, delays=np.arange(10) % 3 / 5)
    assert apart(swarm.run(files, ALONE | ONLY_PAIRS)[1]).max() < 80
    assert (swarm.tree["data"].partner_number >= 0).all()


def test_pairs_are_near_neighbours_each_once(tmp_path):
    swarm = Swarm(tmp_path, 15, off=0)
    swarm.truth[14] = swarm.given[14] = [12_000, 0, -6000]
    keys = ALONE | ONLY_PAIRS | {"earthquakes.neighbours": 2, "earthquakes.max_separation": 5000}
    setup = read_inputs(swarm.picks(), keys).set_up()
    columns = {name: column.values for name, column in setup.data.columns.items()}
    first, second = columns["event_number"], columns["partner_number"]
    distances = np.linalg.norm(swarm.truth[:14, None] - swarm.truth[:14], axis=2)
    nearest = {
        tuple(sorted(p))
        for n, row in enumerate(distances.argsort())
        for p in [(n, row[1]), (n, row[2])]
    }
    assert set(zip(first, second, strict=True)) == nearest and len(first) == 20 * len(nearest)
    kind = columns["reading"] % 20
    assert setup.data.observed == pytest.approx(
        swarm.times[first, kind] - swarm.times[second, kind], abs=2e-5
    )
    assert told(setup, "1 event (15) cannot be relocated")


def test_a_wider_pair_and_a_wilder_residual_count_less(tmp_path):
    swarm = Swarm(tmp_path, 30, off=0)
    setup = read_inputs(swarm.correlations(), ALONE).set_up()
    ends = (swarm.truth[setup.data.columns[n].values] for n in ("event_number", "partner_number"))
    separations, residuals = np.linalg.norm(np.subtract(*ends), axis=1), np.ones(len(setup.data))
    residuals[0] = 100
    factors = setup.data.reweigh(setup.model.start, residuals)
    assert factors[0] == pytest.approx(25)
    expected = np.hypot(1, separations / np.median(separations))
    assert np.ptp(np.log(factors / expected)[1:]) < 0.02 and np.ptp(expected) > 0.3


def test_their_derivatives(tmp_path):
    swarm = Swarm(tmp_path, 6, stations=5)
    files = [path.name for path in (*swarm.picks(), swarm.correlations()[0])]
    (tmp_path / "job.toml").write_text(f"data.files = {files}\nearthquakes.nodes = 1000")
    problem, start = problem_of(tmp_path / "job.toml")
    sizes = np.concatenate([np.full(part.size, part.deviation) for part in problem.classes])
    change = sizes * np.random.default_rng(0).standard_normal((2, len(start)))
    assert parinv.adjoint_test(problem, start + 0.02 * change[0]) < 1e-10
    assert parinv.taylor_test(problem, start + 0.02 * change[0], 3e-5 * change[1]) > 1.9


@pytest.mark.parametrize("with_picks", [False, True])
def test_a_run_that_resumes_on_other_ranks_ends_the_same(with_picks, tmp_path):
    swarm, keys = Swarm(tmp_path, 8, stations=5), UNIFORM | {"earthquakes.nodes": 1000}
    files = [*swarm.correlations(wild=0.05), *swarm.picks(0.02)[:with_picks]]
    whole, parts = swarm.run(files, keys)[0], tmp_path / "parts"
    parinv.run(files, parts, settings=keys | {"inversion.max_iterations": 1}, quiet=True)
    done = cli("run", *files, "-o", parts, "--resume", *flags(keys), ranks=2)
    assert done.returncode == 0, done.stderr
    assert parinv.show(parts).iterations == whole.iterations > 2
    assert log_difference(swarm.store, parts) < 2e-3
    spread = parinv.open_store(parts)["results"].covariance_zz.values
    assert spread == pytest.approx(swarm.tree["results"].covariance_zz.values, rel=1e-2)


def test_what_cannot_be_trusted_is_said(tmp_path, capsys):
    swarm = Swarm(tmp_path, 20, off=100)
    assert told(swarm.run(swarm.correlations(sign=-1), ALONE)[0], "wrong sign")
    assert told(swarm.run(swarm.correlations(noise=0.3), ALONE, quiet=False)[0], "poorly fitted")
    log = capsys.readouterr().err
    assert "as weighted" in log and "without outliers\n" not in log
    assert told(parinv.check(swarm.correlations()), "usual crust")
    for files, keys, words in (
        (swarm.picks(), {"earthquakes.absolute_times": False}, "there are no data"),
        (swarm.picks(), PAIRED | {"earthquakes.max_separation": 1}, "no two events"),
        (swarm.correlations(), {"inversion.optimizer": "landweber"}, "fixed inversion.beta"),
    ):
        with pytest.raises(parinv.InputError, match=words):
            parinv.check(files, settings=keys)


@pytest.mark.parametrize(("noise", "error"), [(0.02, "20ms"), (0.05, None), (0.004, None)])
def test_the_ellipsoids_hold_most_true_places(noise, error, tmp_path):
    """Also where the errors are understated, or overstated."""
    swarm = Swarm(tmp_path, 200)
    misses = swarm.run(swarm.picks(noise), ONLY_EVENTS, error=error)[1]
    squares = np.sum(misses * np.linalg.solve(swarm.covariances(), misses[..., None])[..., 0], 1)
    assert 0.87 < np.mean(squares < 7.815) < 0.99


def test_free_delays_widen_the_ellipsoids_as_a_dense_inverse_says(tmp_path):
    swarm = Swarm(tmp_path, 6, off=0, stations=6)
    swarm.stations, true = (
        swarm.stations + [0, 0, 300] * np.sin(np.arange(6))[:, None],
        swarm.stations,
    )
    picks = swarm.picks()[0]
    swarm.stations = true
    swarm.run([picks, swarm.station_list()], ONLY_EVENTS, error="5ms")
    tree = swarm.tree
    data, delays = tree["data"], tree["model"].delay[-1].values
    event, wave = data.event_number.values, (data.phase.values == "S") * 1
    stations = np.column_stack([data[f"sensor_{a}"] for a in "xyz"])[data.source]
    steps = tree["model"].hypocentre[-1].values.reshape(-1, 3)[event] - stations
    slopes = steps / np.linalg.norm(steps, axis=1)[:, None] / np.array([6000, 3400])[wave, None]
    of_events = np.eye(6)[event][:, :, None] * np.c_[slopes, np.ones(72)][:, None]
    sizes = np.sqrt(np.mean(delays.reshape(-1, 2) ** 2, axis=0))
    matrix = np.c_[
        of_events.reshape(72, -1), np.eye(12)[2 * data.source + wave] * sizes[wave, None]
    ]
    noise = np.sqrt(np.mean((data.predicted[-1] - data.observed).values ** 2) * 72 / 48)
    dense = np.linalg.inv(matrix.T @ matrix / noise**2 + np.diag(np.arange(36) >= 24))
    alone = np.linalg.inv(matrix[:, :24].T @ matrix[:, :24] / noise**2)
    found = swarm.covariances()[:, 2, 2]
    assert found == pytest.approx(dense.diagonal()[2:24:4], rel=0.25)
    assert (found > 3 * alone.diagonal()[2::4]).all()


def test_italy_comes_near_the_answer_of_hypodd(tmp_path):
    keys = {"earthquakes.nodes": 10_000, "appraisal.measures": []}
    parinv.run([*map(field_file, ITALY)], tmp_path / "a", settings=keys, quiet=True)
    tree = parinv.open_store(tmp_path / "a").load()
    theirs = np.loadtxt(field_file("quake/italy/hypodd/hypoDD.reloc"))
    rows = np.searchsorted(tree["data"].event_name.values.astype(int), theirs[:, 0])
    plan, found = Proj(proj="aeqd", lon_0=13.2, lat_0=42.8), tree["results"].isel(event=rows)
    misses = np.subtract(plan(found.longitude, found.latitude), plan(theirs[:, 2], theirs[:, 1])).T
    assert np.median(apart(misses)) < 200


def test_the_pairs_of_italy_are_much_those_of_ph2dt():
    files = [field_file("quake/italy/hypodd/italy.pha"), field_file(ITALY[2])]
    keys = ONLY_PAIRS | {"earthquakes.locate": False}
    columns = read_inputs(files, keys).set_up().data.columns
    ids = columns["event_name"].values.astype(int)
    ours = set(
        zip(*(ids[columns[n].values] for n in ("event_number", "partner_number")), strict=True)
    )
    given = read(*map(field_file, ITALY))
    theirs = np.array([int(event.name) for event in given.events])[given.differences.events]
    assert len(ours & (theirs := set(map(tuple, np.sort(theirs))))) > 0.9 * len(ours | theirs)


def test_the_missing_stations_of_italy_cc_are_named():
    names = "dt.cc", "event.sel", "station.sel", "vzmodel.txt"
    checked = parinv.check([field_file(f"relocation/italy_cc/{name}") for name in names])
    assert "T1299)" in told(checked, "19 stations (CAMP, CSP1")[0]
