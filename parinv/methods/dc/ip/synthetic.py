"""The IP of a synthetic job."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.methods.dc.forward import DCEvaluation
from parinv.methods.dc.ip.forward import IPProblem
from parinv.methods.dc.ip.header import UNIT_OF, IPHeader, Quantity
from parinv.methods.dc.ip.uncertainty import stated_errors
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.survey import ResistivitySurvey
from parinv.methods.dc.water import water_cells
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.toolkit.model_files import values_from

_QUANTITIES: tuple[Quantity, ...] = ("chargeability", "phase")


def _of_file(job: DCJob, points: Floats) -> dict[str, Floats]:
    assert job.synthetic is not None
    if job.synthetic.file is None:
        return {}
    return values_from(job.synthetic.file, ["resistivity", *_QUANTITIES], points)


def _quantity(job: DCJob, dimension: int) -> Quantity | None:
    assert job.synthetic is not None
    if not job.ip.enabled:
        return None
    boxes, in_file = (job.synthetic, *job.synthetic.bodies), _of_file(job, np.zeros((1, dimension)))
    given = [
        q for q in _QUANTITIES if q in in_file or any(getattr(b, q) is not None for b in boxes)
    ]
    if len(given) > 1:
        raise InputError("the true model has a chargeability and a phase: a survey measures one")
    return given[0] if given else None


def true_ip(job: DCJob, mesh: Mesh, quantity: Quantity) -> Floats:
    """A body without a value of its own has that of the ground around it."""
    settings = job.synthetic
    assert settings is not None
    background = np.full(len(mesh), getattr(settings, quantity) or 0.0)
    values = _of_file(job, mesh.centres).get(quantity, background)
    if values.max() >= 1000 + (quantity == "phase"):
        raise InputError(f"synthetic.file has a {quantity} of {values.max():g} {UNIT_OF[quantity]}")
    for body in settings.bodies:
        if (value := getattr(body, quantity)) is not None:
            values[body.contains(mesh.centres)] = value
    return np.where(water_cells(mesh), 0, values)


def designed(job: DCJob, survey: ResistivitySurvey, dimension: int) -> ResistivitySurvey:
    """With a stand-in for the IP, until that is simulated."""
    if job.synthetic is None or (quantity := _quantity(job, dimension)) is None:
        return replace(survey, ip={}, ip_header=None)
    values = np.full(len(survey), getattr(job.synthetic, quantity) or 1.0)
    return replace(survey, ip={"ip": values}, ip_header=IPHeader(UNIT_OF[quantity], quantity))


def simulated(
    job: DCJob, header: IPHeader, ground: DCEvaluation, mesh: Mesh, order: Ints
) -> tuple[dict[str, Floats], Floats]:
    """The IP columns, and the factor by which phases change the amplitudes. `order` takes the
    readings of `ground` to those of the survey. Collective."""
    settings, quantity = job.synthetic, header.quantity
    assert settings is not None and quantity is not None
    part = ParameterClass(quantity, UNIT_OF[quantity], len(mesh), mesh=mesh)
    form = "linear" if job.ip.form == "linear" else "nonlinear"
    problem = IPProblem(ground, part, np.arange(len(order)), form)
    found = problem.evaluate(true_ip(job, mesh, quantity))
    own = np.column_stack(np.broadcast_arrays(found.predicted, found.gain))
    clean, gain = ground.problem.ranks.concatenate(own)[order].T
    if not settings.ip_noise:
        return {"ip": clean}, gain
    errors = stated_errors(settings.ip_noise, clean)
    noise = np.random.default_rng([settings.seed, 1]).standard_normal(len(clean))
    return {"ip": clean + errors * noise, "iperr": errors}, gain
