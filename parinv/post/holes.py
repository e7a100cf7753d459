"""Borehole logs in the coordinates of a store's model."""

from pathlib import Path

import numpy as np

from parinv.errors import InputError
from parinv.figures.boreholes import Hole, in_view
from parinv.figures.sections import View, ground_at
from parinv.io.frames import OnMap
from parinv.io.logs import Log, read_logs
from parinv.io.maps import from_degrees
from parinv.post import mapping
from parinv.store.result import Result


def holes_of(result: Result, path: Path) -> list[Hole]:
    assert result.mesh is not None
    units = {name: result.model[name].attrs.get("units", "") for name in result.fields}
    units |= {n: v.attrs["units"] for n, v in result.values_of_parts(only_fields=True).items()}
    view, place = View.of(result.mesh), mapping.of_result(result)
    holes = [_placed(log, view, place, path) for log in read_logs(path, units)]
    if not any(in_view(view, hole) for hole in holes):
        spans = zip("xy", map(view.span, range(view.mesh.dimension - 1)), strict=False)
        extent = " and ".join(
            f"{axis} from {low:.7g} to {high:.7g} m" for axis, (low, high) in spans
        )
        raise InputError.at(path, None, f"no borehole lies on the model, which has {extent}")
    return holes


def _placed(log: Log, view: View, place: OnMap | None, path: Path) -> Hole:
    mesh, plan = view.mesh, log.place
    if mesh.dimension == 3 and len(plan) < 2:
        raise InputError.at(path, None, "a borehole in a volume needs a y as well as an x")
    if mesh.dimension == 1:
        plan = np.zeros(2)
    elif log.kind == "degrees":
        if place is None or not place.crs:
            cause = "the survey has no known map (data.crs) to put degrees on: give the holes an x"
            raise InputError.at(path, None, cause)
        plan = np.ravel(place.to_model(*from_degrees(place.crs, plan[:1], plan[1:])))
    # In a volume x and y are those of the picture; along a line, those of the survey's file.
    elif place is not None and len(plan) == 2 and (log.kind == "map" or mesh.dimension == 2):
        plan = np.ravel(place.to_model(plan[:1], plan[1:]))
    x, y = np.r_[plan, 0][:2]
    ground = mesh.elevation[0] if mesh.dimension == 1 else ground_at(mesh, np.array([[x, y]]))[0]
    collar = float(ground if np.isnan(log.collar) or mesh.dimension == 1 else log.collar)
    if log.elevations and mesh.dimension == 1:
        raise InputError.at(path, None, "a sounding has no elevations: give the logs' depths")
    ends = log.ends if log.elevations else collar - log.ends
    return Hole(log.name, (float(x), float(y)), collar, ends, log.labels, log.values)
