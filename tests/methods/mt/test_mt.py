"""Magnetotellurics against closed forms and COMMEMI."""

import numpy as np
import pytest
from cases import job_file
from support import ROOT, SOLVER, read

import parinv
from parinv.methods.mt.formats import edi
from parinv.methods.mt.layered import layered_impedance
from parinv.methods.mt.meshing import sounding_mesh
from parinv.methods.mt.sections import Mode
from parinv.methods.mt.survey import MU0
from parinv.numerics.mesh.settings import MeshSettings

FREQUENCIES = np.geomspace(1e-3, 1e3, 7)


def resistivity(z, frequency):
    return np.abs(z) ** 2 / (2 * np.pi * frequency * MU0)


def test_half_space_and_a_thick_conductor():
    z, slopes = layered_impedance(np.array([10, 10, 1e-4]), np.array([1e3, 1e7]), FREQUENCIES)
    assert resistivity(z, FREQUENCIES) == pytest.approx(0.1) and np.angle(z) == pytest.approx(
        np.pi / 4
    )
    assert slopes @ [10, 10, 1e-4] == pytest.approx(-z / 2)  # Z goes as 1 / sqrt(conductivity)


def test_two_layers():
    k = np.sqrt(2j * np.pi * FREQUENCIES * MU0 * np.array([[0.01], [1]]))
    exact = 2j * np.pi * FREQUENCIES * MU0 / k[0] * np.tanh(k[0] * 500 + np.arctanh(k[0] / k[1]))
    assert layered_impedance(np.array([0.01, 1]), np.array([500.0]), FREQUENCIES)[
        0
    ] == pytest.approx(exact)


@pytest.mark.parametrize("electric", [True, False])
def test_a_layered_section_gives_the_1d_answer(electric):
    stations, frequencies = np.array([[0, 0], [900, 0], [3000, 0.0]]), np.array([0.1, 3, 100])
    mesh = sounding_mesh(stations, np.array([200, 8000]), MeshSettings())
    layers = np.array([0.01, 0.2, 0.003])[np.searchsorted([300, 1500], mesh.axes[1][:-1])]
    exact = layered_impedance(layers, np.diff(mesh.axes[1]), frequencies)[0]
    mode = Mode(mesh, stations, electric, SOLVER)
    for frequency, z in zip(frequencies, exact, strict=True):
        logs = mode.solve(layers[mesh.lower[:, 1]], frequency, np.arange(3))[0]
        assert np.exp(2 * logs) == pytest.approx(z**2, rel=0.01)


# COMMEMI 2D-1 at 10 Hz, by TE and TM: Weaver's figures, from Zhdanov and others (1997).
COMMEMI = {
    True: np.array([8.07, 14.10, 51.50, 95.71, 104.0, 100, 100]),
    False: np.array([9.86, 46.40, 94.80, 98.30, 99.70, 100, 100]),
}
STATIONS = np.column_stack([[-500, 0, 500, 1000, 2000, 4000, 8000, 16000.0], np.zeros(8)])


def commemi_mesh(depths=()):
    skin_depths = np.sqrt(np.concatenate(list(COMMEMI.values())) / (np.pi * 10 * MU0))
    return sounding_mesh(STATIONS, skin_depths, MeshSettings(depths=tuple(depths)))


def commemi(mesh, electric, top=250, bottom=2250):
    x, z = mesh.centres.T
    conductivity = np.where((np.abs(x) < 500) & (z < -top) & (z > -bottom), 2, 0.01)
    logs = Mode(mesh, STATIONS, electric, SOLVER).solve(conductivity, 10, np.arange(1, 8))[0]
    return resistivity(np.exp(logs), 10)


@pytest.mark.parametrize("electric", COMMEMI)
def test_commemi_2d_1_with_lines_at_the_body_s_top_and_bottom(electric):
    mesh = commemi_mesh(np.union1d(commemi_mesh().axes[1], [250, 2250]))
    assert commemi(mesh, electric) == pytest.approx(COMMEMI[electric], rel=0.03)


@pytest.mark.parametrize("electric", COMMEMI)
def test_commemi_2d_1_on_the_automatic_mesh(electric):
    """Its cells raise the body's top from 250 to 199 m, which shows above the body. For the body
    that they do hold, the answer is that of a much finer mesh."""
    mesh = commemi_mesh()
    errors = np.abs(commemi(mesh, electric) / COMMEMI[electric] - 1)
    assert (errors < [0.4, 0.25, 0.08, 0.01, 0.01, 0.01, 0.01]).all(), errors
    ends = [mesh.axes[1][np.abs(mesh.axes[1] - depth).argmin()] for depth in (250, 2250)]
    assert commemi(mesh, electric) == pytest.approx(
        commemi(mesh.refined(4), electric, *ends), rel=0.02
    )


def test_a_static_shift_is_found(tmp_path):
    job = job_file("mt-2d", tmp_path)
    uniform = {
        "synthetic.bodies": [],
        "synthetic.noise": "0.5%",
        "synthetic.sensors": [{"start": [0, 0], "end": [900, 0], "count": 4}],
    }
    stations = read(parinv.forward(job, tmp_path / "a.edi", settings=uniform)).stations
    stations[1].impedance[:, 0, 1] *= np.sqrt(2)
    (tmp_path / "a.edi").write_text("".join(map(edi.write, stations)))
    settings = {"mt.static_shifts": True, "mesh.growth": 1.5}
    parinv.run(tmp_path / "a.edi", tmp_path / "a.zarr", error="0.6%", settings=settings, quiet=True)
    shifts = parinv.open_store(tmp_path / "a.zarr")["model"].static_shift[-1].values
    assert shifts == pytest.approx([1, 1, 2, 1, 1, 1, 1, 1], rel=0.12)


def test_the_subspace_step_is_shortened_where_the_norm_cannot_damp_it(tmp_path):
    """The paper's stabilizer does not see a constant, and the first full step overshoots."""
    keys = {"inversion.optimizer": "subspace"}
    summary = parinv.run(ROOT / "jobs" / "mt_1d.toml", tmp_path / "out", settings=keys, quiet=True)
    assert summary.chi2 == pytest.approx(0.54, abs=0.02) and summary.iterations < 20
