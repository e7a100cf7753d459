"""A catalogue made ready to invert: data, errors, model space and cost."""

from functools import partial

import numpy as np

from parinv.errors import InputError
from parinv.io.frames import Projected
from parinv.io.maps import Map, on_map
from parinv.methods.earthquakes import remarks
from parinv.methods.earthquakes.ending import Ending
from parinv.methods.earthquakes.forward import EarthquakeProblem
from parinv.methods.earthquakes.meshing import structure
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.ratio import Ratio
from parinv.methods.earthquakes.settings import EarthquakeJob
from parinv.methods.earthquakes.starting import Start, start_of
from parinv.methods.earthquakes.survey import PHASES, Catalogue
from parinv.methods.earthquakes.synthetic import true_model
from parinv.methods.earthquakes.weighing import errors_of, reweighed
from parinv.numerics.eikonal.jacobian import stored_bytes
from parinv.runtime.memory import Memory
from parinv.store.variables import Variable, point_variables
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup, mesh_note

_PRICE = 0.02  # the errors of picks are nearly independent, once stations have their delays
_PER_DATUM = 2600  # bytes, as measured: a structure takes many more basis vectors than is usual
_PER_DIFFERENCE = 500  # bytes, as measured: of the catalogue and the rest that every rank has


def set_up(job: EarthquakeJob, catalogue: Catalogue) -> Setup:
    settings, start = job.earthquakes, start_of(job, catalogue)
    net, errors = start.net, errors_of(job, start.net)
    space = structure(net, start.origins, start.layers.table, start.ground, settings, job.mesh)
    reweigh = None if net.is_pick.all() else partial(reweighed, net, space.places["hypocentre"])
    if reweigh is not None and job.inversion.fixed_beta is None:
        raise InputError("differences need a fixed inversion.beta, which landweber does not have")
    data = Data(
        observed=net.times,
        errors=errors.values,
        unit="s",
        format=catalogue.format,
        sensors=len(catalogue.stations),
        dropped=net.dropped,
        errors_guessed=errors.guessed,
        offsets=net.offsets,
        columns=_columns(start),
        buried=int(start.ground.buried.sum()),
        reweigh=reweigh,
        price=_PRICE,
    )
    fixed = settings.structure == "fixed"
    frozen = {part.name: np.array(fixed) for part in space.classes}
    frozen |= {"hypocentre": net.shots.repeat(3), "origin_time": net.shots}
    # A delay cancels from a difference.
    frozen["delay"] = np.array(not (settings.delays and net.is_pick.any()))
    tied = settings.vp_vs == "tied" and not fixed
    ratio = Ratio.about(space.start["vs"] - space.start["vp"]) if tied else None
    anchors = {name: np.array(np.nan) for name in space.start}
    anchors |= {"hypocentre": start.anchors[:, :3].ravel(), "origin_time": start.anchors[:, 3]}
    crs = net.projection.srs if net.projection else Map(job.data.crs).name_of(net.stations)
    model = ModelSpace(
        classes=space.classes,
        start=space.vector(space.start),
        reference=space.vector(anchors) if settings.locate else None,
        frame=Projected(net.projection.srs) if net.projection else None,
        fixed=space.vector(frozen),
        bounds=space.bounds(),
        truth=None if job.synthetic is None else true_model(job, net, space),
        on_map=on_map(net.stations, None, crs),
        constrain=ratio,
        is_fitted=settings.locate and bool(net.is_pick.any()),
        remarked=("hypocentre", "delay"),
    )
    still = fixed and all(region.fixed is not False for region in job.model.regions)
    memory = partial(_memory, net, 0 if still else len(model.start), len(space.grid))
    notes = [
        *catalogue.notes,
        *remarks.notes_before(start),
        *([str(model.frame)] if model.frame else []),
        start.layers.note,
        errors.note,
        mesh_note(space.mesh),
    ]
    ending = Ending(start, space, errors.values, reweigh, ratio)
    return Setup(
        data,
        model,
        Cost(sources=len(net.stations), memory=memory),
        partial(EarthquakeProblem, net, space, still=still),
        notes,
        results=ending.results,
        warnings=[*catalogue.warnings, *remarks.warnings_before(start)],
        advice=ending.advice,
    )


def _columns(start: Start) -> dict[str, Variable]:
    net = start.net
    events = [start.catalogue.events[number] for number in net.kept]
    of_pairs = {"partner_number": net.partner, "correlated": net.correlated}
    return {
        "reading": Variable(("datum",), net.rows),
        "event_number": Variable(("datum",), net.event),
        "phase": Variable(("datum",), np.array(PHASES)[net.phase]),
        "weight": Variable(("datum",), net.weights),
        **{
            name: Variable(("datum",), own)
            for name, own in of_pairs.items()
            if not net.is_pick.all()
        },
        "sensor_name": Variable(("sensor",), np.array(net.station_names)),
        **point_variables("sensor", net.stations, "sensor_"),
        "event_name": Variable(("event",), np.array([event.name for event in events])),
        "event_time": Variable(("event",), np.array([event.time for event in events]), "s"),
        "magnitude": Variable(("event",), np.array([event.magnitude for event in events])),
        **point_variables("event", net.events, "event_"),
    }


def _memory(net: Network, parameters: int, nodes: float, ranks: int) -> Memory:
    own = np.ceil(len(net.stations) / ranks)
    # Each kind of wave has a J of its own.
    rows = np.bincount(net.phase) * own / len(net.stations)
    stored = sum(stored_bytes(count, own, parameters, nodes) for count in rows)
    data = _PER_DIFFERENCE * (~net.is_pick).sum()
    data += _PER_DATUM * len(net.times) // ranks if parameters else 0
    return Memory(6e7 + nodes * (900 + 60 * own) + data, jacobian=stored)
