"""A user's PETSc options give the right fields or a message, and the solver that ran is named."""

import numpy as np
import pytest
import scipy.sparse as sp
from cases import job_file
from support import SOLVER, cli, flags

import parinv
from parinv.job.inputs import read_inputs
from parinv.runtime.solvers import Backend, working_solvers
from parinv.runtime.world import petsc, world

ONE_STEP = {"inversion.max_iterations": 1}
LOOSE = "-pc_type ilu -ksp_rtol 1e-2"


def predictions(case, folder, *options):
    """Of a model with contrasts of a million, or of a half for waves."""
    setup = read_inputs([job_file(case, folder)], {}).set_up()
    model, count = setup.model.start.copy(), setup.model.classes[0].size
    spread = 0.2 if case.startswith("waveform") else 7
    model[:count] += np.random.default_rng(0).uniform(-spread, spread, count)
    problems = (setup.problem(world(), Backend(SOLVER.name, each)) for each in options)
    return [problem.evaluate(model).predicted for problem in problems]


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("dc", "-pc_type gamg"),
        ("dc", "-pc_type bjacobi -sub_pc_factor_levels 4"),
        ("dc", "-pc_type lu"),
        ("dc", "-pc_type ilu -pc_factor_levels 4 -ksp_type bcgs"),
        ("dc-3d", "-pc_type sor"),
        ("dc-3d", "-PC_TYPE icc -ksp_rtol 1e-8"),
        ("mt-2d", "-pc_type ilu"),
        ("waveform-acoustic", "-pc_type ilu -pc_factor_levels 3"),
    ],
)
def test_another_preconditioner_gives_the_same_data(case, options, tmp_path):
    usual, other = predictions(case, tmp_path, "", options)
    assert np.abs(other - usual).max() < 1e-6 * np.abs(usual).max()


@pytest.mark.parametrize("case", ["dc", "dc-3d", "mt-2d", "waveform-acoustic"])
@pytest.mark.parametrize(
    "options",
    [
        LOOSE,
        "-pc_type ilu -ksp_type preonly",
        "-pc_type ilu -ksp_max_it 2",
        "-pc_type ilu -ksp_type richardson -ksp_norm_type none -ksp_max_it 2",
    ],
)
def test_a_poor_solution_is_refused(case, options, tmp_path):
    with pytest.raises(parinv.RunError, match=r"solver petsc-.*ilu .* solver\.petsc_options$"):
        predictions(case, tmp_path, options)


def test_options_may_come_from_a_file(tmp_path):
    (tmp_path / "options").write_text("-pc_type icc # incomplete\n")
    backend = Backend(SOLVER.name, f"-options_file {tmp_path / 'options'}")
    assert backend.name_for("positive") == "petsc-cg-icc"


def test_an_option_without_its_value_is_named():
    with pytest.raises(parinv.InputError, match="gives -pc_type no value"):
        Backend(SOLVER.name, "-pc_type").positive(sp.csr_array(np.eye(2)))


def test_options_of_a_script_are_neither_changed_nor_used_for_small_matrices():
    database = petsc()[0].Options()
    own = {"pc_type": "jacobi", "ksp_initial_guess_nonzero": None, "pc_factor_shift_type": "x"}
    try:
        for key, value in own.items():
            database[key] = value
        solver = Backend("petsc-cholesky").factorized(sp.csr_array(np.diag([2.0, 4.0])))
        assert solver.solve(np.ones((2, 1)))[:, 0] == pytest.approx([0.5, 0.25])
        assert own.items() <= database.getAll().items()
    finally:
        for key in own:
            del database[key]


@pytest.mark.parametrize("place", ["PETSC_OPTIONS", ".petscrc"])
def test_options_from_outside_the_job_are_checked_too(place, tmp_path):
    (tmp_path / place).write_text(options := "-ksp_atol 1e-2")
    job, keys = job_file("dc", tmp_path), flags({"solver.name": "petsc-amg"})
    done = cli("run", job, *keys, cwd=tmp_path, env={place: options})
    assert done.returncode == 1 and "relative residual" in done.stderr
    assert "-ksp_atol (from PETSC_OPTIONS or a petscrc)" in done.stderr


def test_ranks_without_sources_end_with_the_others(tmp_path):
    keys = {"solver.petsc_options": LOOSE, "synthetic.periods": [1, 1, 1]}
    done = cli("run", job_file("mt-2d", tmp_path), *flags(keys), cwd=tmp_path, ranks=3)
    assert done.returncode == 1 and done.stderr.count("relative residual") == 1


@pytest.mark.parametrize(
    ("case", "keys", "name"),
    [
        ("dc-3d", {"petsc_options": "-pc_type gamg"}, "petsc-amg"),
        ("dc", {"petsc_options": "-pc_factor_mat_solver_type petsc"}, "petsc-cholesky"),
        ("dc", {"name": "petsc-amg", "petsc_options": "-pc_type lu"}, "petsc-lu"),
        ("mt-2d", {}, "scipy-superlu"),
        ("mt-2d", {"name": "petsc-amg"}, "petsc-cholesky"),
        ("mt-2d", {"petsc_options": "-pc_type ilu"}, "petsc-gmres-ilu"),
        ("mt-1d", {"name": "petsc-amg"}, SOLVER.name),
        (
            "waveform-acoustic",
            {"name": "petsc-amg"},
            "petsc-mumps" if "petsc-mumps" in working_solvers() else "petsc-cholesky",
        ),
    ],
)
def test_the_log_and_the_store_name_what_ran(case, keys, name, tmp_path, capsys):
    job = job_file(case, tmp_path)
    assert parinv.run(job, tmp_path / "a", settings=ONE_STEP | {"solver": keys}).solver == name
    assert f"Solver: {name} on 1 rank" in capsys.readouterr().err


@pytest.mark.parametrize(("case", "name"), [("mt-1d", "auto"), ("dc", "scipy")])
def test_options_that_reach_no_solver_are_named(case, name, tmp_path):
    keys = {"solver.name": name, "solver.petsc_options": LOOSE}
    warnings = parinv.check(job_file(case, tmp_path), settings=keys).warnings
    assert any(warning.startswith("solver.petsc_options has no effect") for warning in warnings)
