"""A resistivity survey made ready to invert: data, errors, model space and cost."""

from dataclasses import replace
from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.methods.dc.cost import cost_of
from parinv.methods.dc.forward import DCProblem, current_electrodes, resistivity_class
from parinv.methods.dc.meshing import survey_mesh
from parinv.methods.dc.plausibility import doubts
from parinv.methods.dc.scheme import Scheme
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.sorting import sort_out
from parinv.methods.dc.survey import ResistivitySurvey
from parinv.methods.dc.synthetic import true_model
from parinv.methods.dc.uncertainty import choose_errors, position_errors
from parinv.methods.dc.water import model_with_water, water_cells
from parinv.store.variables import Variable, point_variables
from parinv.toolkit.setup import Blame, Data, Identity, ModelSpace, Setup, mesh_note

# Most of the transform's error cancels in a change. Three times the loosest would begin to show in
# the model of a thin top layer.
_LOOSER, _LOOSEST = 10, 3e-3
# To turn a dipole changes the sign of a reading, and to swap the two changes nothing.
_ORDERS = [
    ((*first, *second), (first[1] - first[0]) * (second[1] - second[0]))
    for one, other in (((0, 1), (2, 3)), ((2, 3), (0, 1)))
    for first in (one, one[::-1])
    for second in (other, other[::-1])
]


def set_up(job: DCJob, survey: ResistivitySurvey) -> Setup:
    sensors, every = len(survey.electrodes), sort_out(job, survey)
    survey, placed, chosen = every.screening.survey, every.placed, every.chosen
    assert survey.labels is not None
    order = np.argsort(current_electrodes(placed.abmn[chosen.rows]), kind="stable")
    rows, used = chosen.rows[order], chosen.survey.taking(order)
    assert used.values is not None
    placed, factors, scale = placed.taking(rows), every.factors[rows], every.scale[rows]
    electrodes = placed.layout.sensors
    apparent = np.abs(used.values / scale * factors)
    typical = np.median(apparent[np.isfinite(apparent)]) if np.isfinite(apparent).any() else 100.0
    misplacement = typical * np.abs(scale) * position_errors(electrodes, placed.abmn)
    errors, errors_note, guessed = choose_errors(
        used, factors, chosen.scatter[order], misplacement, job.data.error, job.data.error_floor
    )
    warnings = doubts(used, placed, factors, None if guessed else errors, chosen.dropped, job)
    labels = [survey.labels[n] for n in placed.first]
    mesh = survey_mesh(
        placed.layout, placed.abmn, job.mesh, job.dc.water_level, (), job.dc.refine_slopes, labels
    )
    water = water_cells(mesh)
    data = Data(
        observed=used.values,
        errors=errors,
        unit=survey.unit,
        format=survey.format,
        sensors=sensors,
        dropped=chosen.dropped,
        errors_guessed=guessed,
        log=True,
        offsets=every.offsets[rows],
        blame=Blame(placed.abmn, labels, ["electrode"] * len(labels)),
        identity=Identity(placed.places, placed.abmn, _ORDERS, scale),
        measured=tuple(used.ip),
        columns={
            "reading": Variable(("datum",), rows),
            **{k: Variable(("datum",), n) for k, n in zip("abmn", placed.abmn.T, strict=True)},
            "geometric_factor": Variable(("datum",), factors, "m"),
            **{name: Variable(("datum",), column) for name, column in used.ip.items()},
            **point_variables("sensor", electrodes, "sensor_"),
            "sensor_depth": Variable(("sensor",), placed.layout.depths, "m"),
            "sensor_position": Variable(("sensor", "xyz"), placed.places, "m"),
            "sensor_label": Variable(("sensor",), np.array(labels, str)),
        },
    )
    model = ModelSpace(
        classes=[resistivity_class(mesh)],
        start=model_with_water(mesh, np.full(len(mesh), typical), job.dc),
        frame=placed.frame,
        fixed=water & job.dc.water_fixed,
        zones=water.astype(int),
        truth=None if job.synthetic is None else true_model(job, mesh),
        contrast=2.0,
        on_map=placed.on_map,
        seen=_seen(apparent)
        if "auto" in (job.misfit.measure, job.regularization.measure)
        else None,
    )
    scheme = Scheme.of(mesh, electrodes, job.dc)
    cost = cost_of(mesh, electrodes, placed.abmn, scheme.order)
    scale, tolerance = scale * placed.correction, job.dc.wavenumber_tolerance
    within = partial(DCProblem, mesh, electrodes, placed.abmn, scale, scheme=scheme)
    problem = partial(within, tolerance)
    notes = [*used.notes, *placed.notes, errors_note, mesh_note(mesh)]
    if scheme.order == 1:
        notes.append("Elements: linear, with each reading corrected on a half-space (dc.elements).")
    warnings = [*used.warnings, *warnings, *scheme.doubts(mesh, electrodes)]
    setup = Setup(data, model, cost, problem, notes, warnings=warnings, keys_of_parts=("ip.",))
    if mesh.dimension == 2 and tolerance < _LOOSEST:
        setup = replace(setup, for_changes=partial(within, min(_LOOSER * tolerance, _LOOSEST)))
    if not survey.ip and survey.ip_header is None:
        return setup
    from parinv.methods.dc.ip.setup import with_ip

    return with_ip(setup, job, every, rows)


def _seen(apparent: Floats) -> tuple[float, float] | None:
    """The range of apparent resistivity, as log conductivity, but for a few wild readings."""
    if not len(known := apparent[np.isfinite(apparent) & (apparent > 0)]):
        return None
    low, high = np.quantile(-np.log(known), [0.02, 0.98])
    return float(low), float(high)
