"""Each window or frequency inverted, and the relaxation of the cells."""

import numpy as np
import pytest
from methods.dc.ip.polarized import ABMN, POINTS, decays, headed
from methods.dc.surveys import resistances
from scipy.special import erfcx
from support import cli, written

import parinv
from parinv.methods.dc.ip.relaxation import Sampling, cole_cole, debye

HERTZ = np.geomspace(0.01, 1000, 12)
TRUE = np.array([[0.05, 0.1, 0.5], [0.4, 3.0, 0.27], [0.01, 0.004, 0.83], [0.2, 0.03, 1.0]])


def phases(m, tau, c):
    return -np.angle(1 - m * (1 - 1 / (1 + (2j * np.pi * HERTZ * tau) ** c)))


def test_cole_cole_parameters_are_found_from_phases():
    spectra = np.array([*(phases(*row) for row in TRUE), 0 * HERTZ])
    found = cole_cole(spectra, Sampling(frequencies=HERTZ))
    assert found[:-1, :3] == pytest.approx(TRUE, rel=0.01) and found[:-1, 3].max() < 0.003
    assert found[-1, 0] == 0 and np.isnan(found[-1, 1:]).all()


def test_and_from_a_decay_in_closed_form():
    """For c = 1/2 it is exp(t / tau) erfc(sqrt(t / tau))."""
    edges = np.geomspace(0.01, 4, 15)
    windows = np.column_stack([edges[:-1], edges[1:]])
    times = np.linspace(*windows.T, 2001)
    curves = np.array([0.08 * erfcx(np.sqrt(times / tau)).mean(axis=0) for tau in (0.05, 1.0)])
    expected = np.array([[0.08, 0.05, 0.5], [0.08, 1.0, 0.5]])
    assert cole_cole(curves, Sampling(windows))[:, :3] == pytest.approx(expected, rel=0.02)


def test_a_short_pulse_charges_the_ground_less():
    """Against a sum of steps of the current."""
    time, pulse, tau = 0.3, 1.0, 2.0
    cycles = np.arange(200)
    since = time + 2 * pulse * cycles
    summed = (-1.0) ** cycles @ (np.exp(-since / tau) - np.exp(-(since + pulse) / tau))
    sampling = Sampling(np.array([[time, time + 1e-6]]), pulse=pulse)
    assert sampling.response(np.array([tau]), 1.0) == pytest.approx(summed, rel=1e-5)


def test_a_debye_decomposition_has_the_total_and_the_mean_time():
    found = debye(np.array([phases(0.1, 0.05, 0.7), phases(0.3, 0.5, 1)]), Sampling(None, HERTZ))
    assert found[:, 0] == pytest.approx([0.1, 0.3], rel=0.05)
    assert found[:, 1:3] == pytest.approx(np.array([[0.05] * 2, [0.5] * 2]), rel=0.15)


def test_two_relaxations_are_told_apart_through_a_run(command, tmp_path):
    """Uniform in resistivity; the upper layer decays quickly, and the lower one slowly."""
    plain = resistances(POINTS, ABMN)
    lower = (plain - resistances(POINTS, ABMN, 100, 100 - 1e-4)) / plain * 1e6
    names, fast = decays(40 * (1 - lower), [0.1])
    slow = decays(40 * lower, [0.6])[1]
    columns = [a + b for a, b in zip(fast[:10], slow, strict=False)] + fast[10:]
    paths, store = written(tmp_path, headed(names, columns, plain)), tmp_path / "a.zarr"
    settings = {"ip.error": "0.5%+0.01mV/V"}
    parinv.run(paths, store, settings=settings, quiet=True)
    code, _, words = command("export", store, tmp_path / "fit.csv", "--what", "cole-cole")
    assert code == 2 and "ip.each=true" in words

    found = parinv.run([], store, settings={"ip.each": True}, resume=True, quiet=True)
    assert [part["name"] for part in found.parts] == [
        "dc",
        "ip",
        *(f"ip{n + 1}" for n in range(10)),
    ]
    assert {"chargeability_1", "chargeability_10"} < set(found.model)
    for kind in ("cole-cole", "debye"):
        path = parinv.export(store, tmp_path / "fit.csv", what=kind)
        cells = np.genfromtxt(path, delimiter=",", names=True)
        cells = cells[np.abs(cells["x"] - 15) < 6]
        tau, m = (cells[f"{kind.replace('-', '_')}_{name}"] for name in ("tau", "m"))
        top, deep = cells["z"] > -1, (cells["z"] < -4) & (cells["z"] > -6)
        assert np.median(tau[top]) == pytest.approx(0.1, rel=0.25)
        assert np.median(tau[deep]) == pytest.approx(0.6, rel=0.35)
        assert np.median(m[top]) == pytest.approx(40, rel=0.15)
    done = cli("report", store)  # as a process of its own, which has no Dask
    assert done.returncode == 0, done.stderr
    assert "<h2>Cole-Cole relaxation time</h2>" in store.with_suffix(".html").read_text()
