"""3D resistivity: accuracy, and the ways to fit into less memory."""

import numpy as np
import pytest
from cases import job_file
from methods.dc.potentials import by_source, half_space, simulate, superposed, two_layers, worst
from support import log_difference

import parinv
from parinv.methods.dc.arrays import scheme

GRID = np.array([[5.0 * i, 5.0 * j, 0] for j in range(4) for i in range(7)])
ALONG = [scheme(name, 7, 4, ()) for name in ("wenner", "dipole-dipole", "pole-dipole")]
ALONG = np.vstack([np.where(abmn < 0, abmn, abmn + 7) for abmn in ALONG])
ABMN = by_source(np.vstack([scheme("pole-pole", 28, 1, ()), ALONG]))


def test_half_space():
    assert worst(simulate(GRID, ABMN, lambda *_: 1), superposed(half_space, GRID, ABMN)) < 0.02


@pytest.mark.parametrize("lower", [0.2, 5])
def test_two_layers(lower):
    computed = simulate(
        GRID, ABMN, lambda x, y, z: np.where(z > -6, 1, lower), through=[[], [], [6]]
    )
    assert worst(computed, superposed(two_layers(6, lower), GRID, ABMN)) < 0.02


def test_boreholes():
    holes = np.array(
        [[x, y, -z] for x, y in ((0, 0), (6, 0), (0, 6)) for z in range(2, 12, 2)], float
    )
    abmn = scheme("pole-pole", len(holes), 1, ())
    computed = simulate(holes, abmn, lambda *_: 1, ground=0)
    assert worst(computed, superposed(half_space, holes, abmn)) < 0.02


def test_a_two_dimensional_earth_gives_the_data_of_2_5d():
    def earth(x, *rest):
        return np.where((x > 10) & (x < 20) & (rest[-1] > -4), 0.25, 1)

    abmn = by_source(ALONG)
    volume = simulate(GRID, abmn, earth, through=[[], [], [4]])
    line = simulate(GRID[7:14, ::2], np.where(abmn < 0, abmn, abmn - 7), earth, through=[[], [4]])
    assert worst(volume, line) < 0.02


@pytest.mark.parametrize("axes", [[0, 1, 2], [1, 0, 2]])
def test_a_steep_bank_gives_the_data_of_2_5d(axes):
    dips = np.radians([0, 0, 55, 0, 0])
    line = np.vstack([[0, 0], np.column_stack([np.cos(dips), np.sin(dips)]).cumsum(axis=0)])
    grid = np.array([[x, y, z] for y in (0, 1, 2) for x, z in line])
    abmn = by_source(scheme("dipole-dipole", 6, 3, ()))
    volume = simulate(grid[:, axes], abmn + 6, lambda *_: 1)
    assert worst(volume, simulate(line, abmn, lambda *_: 1, refine=3)) < 0.02


def test_little_memory_means_multigrid_and_no_stored_jacobian(tmp_path, capsys):
    job, keys = job_file("dc-3d", tmp_path), {"inversion.max_iterations": 2}
    assert parinv.run(job, tmp_path / "a", settings=keys).solver != "petsc-amg"
    assert "recomputed" not in capsys.readouterr().err
    assert (
        parinv.run(job, tmp_path / "b", settings=keys | {"solver.memory": 0.01}).solver
        == "petsc-amg"
    )
    assert "sensitivities are recomputed" in capsys.readouterr().err
    assert log_difference(tmp_path / "a", tmp_path / "b") < 1e-6


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ("-ksp_max_it 1", parinv.RunError, "did not converge"),
        ("-pc_type nonsense", parinv.InputError, "refuses solver.petsc_options"),
    ],
)
def test_petsc_options_take_effect(options, error, message, tmp_path):
    keys = {"solver.name": "petsc-amg", "solver.petsc_options": options}
    with pytest.raises(error, match=message):
        parinv.run(job_file("dc-3d", tmp_path), tmp_path / "a", settings=keys, quiet=True)
