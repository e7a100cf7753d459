"""Apparent chargeability and phase, against closed forms and UBC's own predictions."""

import numpy as np
import pytest
from methods.dc.potentials import by_source
from methods.dc.surveys import dipoles, line, resistances
from support import SOLVER, field_file, read

import parinv
from parinv.io.geometry import find_ground
from parinv.methods.dc.forward import DCProblem
from parinv.methods.dc.ip.forward import IPProblem
from parinv.methods.dc.meshing import survey_mesh
from parinv.methods.dc.scheme import Scheme
from parinv.numerics.mesh.settings import MeshSettings
from parinv.problem import ParameterClass
from parinv.runtime.ranks import Ranks

POINTS, ABMN = line(12), by_source(dipoles(12, 6))
QUANTITIES = ("chargeability", "phase")


def ground_of(points, abmn, through):
    layout, _ = find_ground(points, None, None, None)
    mesh = survey_mesh(layout, abmn, MeshSettings(), through=through)
    problem = DCProblem(mesh, points, abmn, np.ones(len(abmn)), 1e-4, Ranks(), SOLVER)
    deep = mesh.centres[:, -1] < -3
    return problem.evaluate(-np.log(np.where(deep, 30.0, 100.0))), mesh, deep


@pytest.fixture(scope="module")
def layers():
    return ground_of(POINTS[:, ::2], ABMN, [[], [3]])


@pytest.fixture(scope="module")
def volume():
    points = np.vstack([line(5), line(5, start=(0, 2))])
    return ground_of(points, by_source(np.vstack([dipoles(5), 5 + dipoles(5)])), [[], [], [3]])


def problem_on(ground, quantity, form, step=1):
    evaluation, mesh, _ = ground
    rows = np.arange(0, len(evaluation.predicted), step)
    return IPProblem(evaluation, ParameterClass(quantity, "", len(mesh), mesh=mesh), rows, form)


def exact(quantity, upper, lower):
    if quantity == "phase":
        rho = np.array([100, 30]) * np.exp(-1e-3j * np.array([upper, lower]))
        images = np.arange(1, 400)
        reflections = ((rho[1] - rho[0]) / rho.sum()) ** images
        r = np.abs(POINTS[ABMN[:, [0, 0, 1, 1]], 0] - POINTS[ABMN[:, [2, 3, 2, 3]], 0])
        poles = 1 / r + 2 * (reflections / np.hypot(r[..., None], 6 * images)).sum(axis=2)
        return -1000 * np.angle(-rho[0] * (poles @ [1, -1, -1, 1]))
    instant = resistances(POINTS, ABMN, 100 * (1 - upper / 1000), 30 * (1 - lower / 1000))
    return 1000 * (1 - instant / resistances(POINTS, ABMN, 100, 30))


@pytest.mark.parametrize("form", ["linear", "nonlinear", "auto"])
@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("ground", ["layers", "volume"])
def test_a_uniform_value_is_returned_exactly(request, ground, quantity, form):
    problem = problem_on(request.getfixturevalue(ground), quantity, form)
    model = np.full(problem.classes[0].size, 400.0)
    assert problem.evaluate(model).predicted == pytest.approx(400, rel=1e-9)
    model[0] += 1e-6  # so that the nonlinear form does solve
    assert problem.evaluate(model).predicted == pytest.approx(400, rel=1e-7)


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_two_layers_give_the_series_of_images(layers, quantity):
    def worst(form, upper, lower):
        found = problem_on(layers, quantity, form).evaluate(np.where(layers[2], lower, upper))
        return np.abs(found.predicted - exact(quantity, upper, lower)).max() / (lower - upper)

    assert worst("linear", 2.0, 12.0) < 0.004
    assert worst("nonlinear", 20.0, 700.0) == worst("auto", 20.0, 700.0) < 0.002
    assert worst("linear", 20.0, 700.0) > 0.005
    assert worst("auto", 20.0, 120.0 if quantity == "chargeability" else 270.0) < 0.02


@pytest.mark.parametrize("form", ["linear", "nonlinear"])
@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("ground", ["layers", "volume"])
def test_adjoint_and_taylor(request, ground, quantity, form):
    problem = problem_on(request.getfixturevalue(ground), quantity, form, step=2)
    random = np.random.default_rng(0)
    model = random.uniform(0, 400, problem.classes[0].size)
    assert parinv.adjoint_test(problem, model) < 1e-10
    assert parinv.taylor_test(problem, model, 5 * random.standard_normal(len(model))) > 1.9


def test_ubc_s_century_models_give_ubc_s_predictions_but_for_a_factor(monkeypatch):
    """On its own mesh and with its linear elements, which are 5 errors off for some readings. The
    factor is UBC's: SimPEG finds it too (benchmarks/induced_polarization.py)."""
    folder = field_file("ip/century_46800E")
    dc, ip = (field_file(f"ert/ubc/century_46800E_{kind}.obs") for kind in ("dc", "ip"))
    survey, theirs = read(dc, ip), read(dc, folder / "IPMODA.PRE").ip["ip"]
    x = [24400, 25200, 25600, 25800, *range(25900, 29301, 50), 29400, 29600, 30000, 30800]
    depths = [*range(0, 400, 25), *range(400, 800, 50), 800, 1000, 1200, 1500, 2000, 2700]
    points, order = survey.electrodes[:, ::2], np.argsort(survey.abmn[:, 0], kind="stable")
    settings = MeshSettings(kind="tensor", x=tuple(x), depths=tuple(depths))
    mesh = survey_mesh(find_ground(points, None, None, None)[0], survey.abmn, settings)
    row = np.searchsorted(depths, -mesh.centres[:, 1]).clip(1, 29) - 1
    column = np.searchsorted(x, mesh.centres[:, 0]).clip(1, 76) - 1
    sigma, chargeability = (
        np.array((folder / name).read_text().split()[2:], float)[76 * row + column]
        for name in ("DCMODA.CON", "IPMODA.CHG")
    )
    monkeypatch.setattr(Scheme, "corrects", lambda *_: False)
    ones = np.ones(len(survey))
    problem = DCProblem(mesh, points, survey.abmn[order], ones, 1e-4, Ranks(), SOLVER, Scheme(1))
    ground = problem.evaluate(np.log(sigma)), mesh, None
    ours = problem_on(ground, "chargeability", "linear").evaluate(chargeability).predicted
    factor = np.median(theirs[order] / ours)
    off = (factor * ours - theirs[order]) / survey.ip["iperr"][order]
    assert factor == pytest.approx(1.12, abs=0.01) and np.sqrt(np.mean(off**2)) < 1
