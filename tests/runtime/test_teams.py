"""Ranks that share a matrix and its solver."""

import json
import sys

import psutil
import pytest
from cases import job_file
from support import (
    ENDLESS,
    cli,
    execute,
    flags,
    iterations,
    log_difference,
    started,
    wait_for,
)

import parinv

TWO = {"inversion.max_iterations": 2}
APPRAISED = {"appraisal.measures": ["coverage", "resolution", "posterior"]}
LINEAR = {"dc.elements": "linear", "mesh.kind": "tensor"}
# A case, its keys, the team, and the solver that this should give on four ranks.
RUNS = [
    ("dc", APPRAISED | {"regularization.measure": "l1"}, 2, "petsc-mumps"),
    ("dc", {"solver.petsc_options": "-pc_type lu"}, 2, "petsc-lu-mumps"),
    ("dc-3d", {}, 4, "petsc-mumps"),
    ("dc-3d", LINEAR, 2, "petsc-amg"),
    ("mt-2d", {}, 2, "petsc-mumps"),
    ("waveform-acoustic", {"recovery.seed": 1}, 2, "petsc-mumps"),
    ("earthquakes", {"subspace.enrich": 0, "subspace.groups": 2}, 4, "petsc-mumps"),
]
SCRIPT = """
import json, sys, parinv
from parinv.pipeline import planning
planning.norm_factor = lambda setup: 1e12  # so that teams share the model norm too
planning.part_of = lambda factor, team: factor / team  # and teams of two as well
for job, store, settings, resume in json.loads(sys.argv[1]):
    parinv.run(job, store, settings=settings, resume=resume, quiet=True)
"""


@pytest.fixture(scope="module")
def on_four_ranks(tmp_path_factory):
    """The last store begins on one rank, and goes on in teams of two and then of four."""
    folder = tmp_path_factory.mktemp("teams")
    runs = [
        (job_file(case, folder), folder / f"{n}.zarr", TWO | keys | {"solver.team": team}, False)
        for n, (case, keys, team, _) in enumerate(RUNS)
    ]
    job, resumed = job_file("dc", folder), folder / "resumed.zarr"
    parinv.run(job, resumed, settings={"inversion.max_iterations": 1}, quiet=True)
    for team, last in ((2, 2), (4, 3)):
        runs.append((job, resumed, {"inversion.max_iterations": last, "solver.team": team}, True))
    done = execute(sys.executable, "-c", SCRIPT, json.dumps(runs, default=str), ranks=4)
    assert done.returncode == 0, done.stderr
    return runs


def test_teams_give_the_model_of_one_rank(on_four_ranks, tmp_path):
    for (case, keys, team, solver), (job, store, *_) in zip(RUNS, on_four_ranks, strict=False):
        alone = tmp_path / store.name
        assert parinv.run(job, alone, settings=TWO | keys, quiet=True).team == 1
        summary = parinv.show(store)
        assert (summary.team, summary.solver, summary.iterations) == (team, solver, 2), case
        assert log_difference(store, alone) < 1e-6, (case, keys)
        shared, single = (parinv.open_store(path)["appraisal"] for path in (store, alone))
        for name, values in single.items():
            assert shared[name].values == pytest.approx(values.values, rel=1e-3, abs=1e-5), name

    job, store, *_ = on_four_ranks[-1]
    assert parinv.show(store).team == 4 and "in teams of 4" in parinv.report(store).read_text()
    parinv.run([], store, settings={"inversion.max_iterations": 4}, resume=True, quiet=True)
    whole = parinv.run(job, tmp_path / "a", settings={"inversion.max_iterations": 4}, quiet=True)
    assert parinv.show(store).iterations == whole.iterations > 3
    assert parinv.show(store).team == 1 and log_difference(store, tmp_path / "a") < 1e-6


def test_a_failure_reaches_ranks_wherever_they_wait():
    script = """
import numpy as np, pytest, parinv
ranks = parinv.world()
for culprit in (0, 3):
    for waiting in ("team", "across", "world"):
        with pytest.raises(parinv.RunError, match=f"rank {culprit} failed"), ranks.together():
            group = {"team": ranks.team(2), "across": ranks.across(2), "world": ranks}[waiting]
            1 / (ranks.rank - culprit)
            for _ in range(1 + ranks.rank // 2 * (waiting == "team")):
                group.sum(np.ones(1))
with ranks.together():
    number = np.array([float(ranks.rank)])
    assert ranks.team(2).sum(number) == [1, 5][ranks.rank // 2]
    assert ranks.across(2).sum(number) == [2, 4][ranks.rank % 2]

# A teammate that waits inside a library hears no vote.
parinv.runtime.mpi_ranks._STRANDED = 0.5
print("so far so good", flush=True)
with ranks.together(), (team := ranks.team(2)).inside_library():
    if ranks.rank == 1:
        raise MemoryError("no room for the factor")
    if ranks.rank == 0:
        team.communicator.recv(source=1)
"""
    done = execute(sys.executable, "-c", script, ranks=4, seconds=100)
    assert "so far so good" in done.stdout, done.stderr
    assert done.returncode and "rank 1 failed inside a solver: no room for" in done.stderr


def test_a_killed_member_hangs_nobody(small_data, tmp_path):
    store = tmp_path / "out.zarr"
    process = started("run", small_data, "-o", store, *flags(ENDLESS | {"solver.team": 2}), ranks=4)
    try:
        wait_for(lambda: iterations(store) >= 2)
        ranks = psutil.Process(process.pid).children()
        ranks[3].kill()
        process.communicate(timeout=60)
    finally:
        process.terminate()
    assert process.returncode and not psutil.wait_procs(ranks, timeout=60)[1]
    more = {"inversion.max_iterations": iterations(store) + 1}
    assert parinv.run([], store, settings=more, resume=True, quiet=True).status == "max_iterations"


def test_a_solver_that_cannot_be_shared_is_refused(small_data, tmp_path):
    keys = flags({"solver.team": 2, "solver.name": "scipy"})
    done = cli("run", small_data, "-o", tmp_path / "a", *keys, ranks=2)
    assert done.returncode == 2 and done.stderr.count("cannot share a factor of scipy") == 1


def test_the_log_says_when_a_team_cannot_be_formed(small_data, tmp_path, command):
    log = command("run", small_data, "-o", tmp_path / "a", "--set=solver.team=3")[2]
    assert "on 1 rank, in teams of 1 since they cannot form teams of 3" in log
