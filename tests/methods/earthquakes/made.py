"""A finished run that is made by hand, and kept in memory."""

import numpy as np
import xarray as xr

from parinv.numerics.mesh import Mesh
from parinv.store.result import Result
from parinv.store.variables import mesh_variables

CRS = "+proj=aeqd +lat_0=60 +lon_0=10 +ellps=WGS84 +units=m"
STATIONS = {"N": (0, 4000, 100), "E": (3000, 0, 0), "SW": (-5000, -5000, 0), "W": (-9000, 0, 0)}
# Cells of 1 km within 3 km of the middle and down to 6 km, and wider ones beyond.
LINES = 1000.0 * np.array([-300, -90, -25, -8, *range(-3, 4), 8, 25, 90, 300])
DEPTHS = 1000.0 * np.array([*range(7), 11, 25, 60])
_FACTS = {
    "method": "earthquakes",
    "title": "Made",
    "status": "converged",
    "classes": {"vp": "neglog", "vs": "neglog", "hypocentre": "linear", "delay": "linear"},
    "unit": "s",
    "solver": "scipy",
    "measure": "l2",
    "job": "",
    **dict.fromkeys(("iterations", "chi2", "target", "rms", "ranks", "seconds"), 1),
    **{name: {} for name in ("dropped", "versions", "inputs", "notes")},
}


def made(after, data, before=None, fixed=False, shots=(), crs=CRS, **results):
    """data: rows of event, partner or -1, station, phase, residual and whether it is correlated.

    results: by event. Vp is 5000 m/s at the top and rises by 100 a layer, and Vs is 2500 m/s.
    The delays are 0.1, 0.2 and so on, P and S in turn.
    """
    after, mesh = np.array(after, float), Mesh.tensor(LINES, LINES, DEPTHS)
    before = after + 200 if before is None else before
    event, partner, station, phase, residual, correlated = map(np.array, zip(*data, strict=True))
    observed, count = np.where(partner < 0, 2.0, -0.1), len(after)
    columns = {
        "event_number": ("datum", event),
        "source": ("datum", [list(STATIONS).index(name) for name in station]),
        "phase": ("datum", phase),
        "reading": ("datum", np.arange(len(event))),
        "observed": ("datum", observed),
        "error": ("datum", np.full(len(event), 0.01)),
        "predicted": (("iteration", "datum"), observed + np.outer([10, 1], residual)),
        "sensor_name": ("sensor", list(STATIONS)),
        **_points("sensor", [*STATIONS.values()], "sensor_"),
        "event_name": ("event", [f"e{number}" for number in range(count)]),
        "magnitude": ("event", np.ones(count)),
        **_points("event", before, "event_"),
    }
    if (partner >= 0).any():
        columns |= {"partner_number": ("datum", partner), "correlated": ("datum", correlated)}
    classes = {
        "vp": ("cell", 5000.0 + 100 * mesh.lower[:, 2], fixed),
        "vs": ("cell", np.full(len(mesh), 2500.0), fixed),
        "hypocentre": ("place", after.ravel(), np.isin(np.arange(count), shots).repeat(3)),
        "delay": ("wave", np.arange(1, 2 * len(STATIONS) + 1) / 10, fixed),
    }
    model = {}
    for name, (dim, values, held) in classes.items():
        model[name] = (("iteration", dim), [values, values], {"units": "m/s"})
        model[f"fixed_{name}"] = (dim, np.broadcast_to(held, len(values)))
    found = {name: ("event", values) for name, values in results.items()}
    groups = {
        "data": columns,
        "model": model,
        "mesh": {name: (v.dims, v.values) for name, v in mesh_variables(mesh).items()},
        "history": {name: ("iteration", [100.0, 1.0]) for name in ("chi2", "phi_m")},
        "results": {**_points("event", after), "time": ("event", np.zeros(count)), **found},
    }
    tree = xr.DataTree.from_dict({name: xr.Dataset(group) for name, group in groups.items()})
    on_map = {"origin": (0, 0), "direction": (1, 0), "crs": crs}
    tree.attrs = _FACTS | {"on_map": on_map, "used": len(event), "readings": len(event)}
    return Result(tree)


def as_store(result, monkeypatch):
    """A name by which the commands open it."""
    monkeypatch.setattr(Result, "open", lambda *_, **__: result)
    return "made.zarr"


def _points(dim, places, prefix=""):
    return {prefix + n: (dim, v) for n, v in zip("xyz", np.array(places, float).T, strict=True)}
