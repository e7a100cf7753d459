"""A 3D model on a regular grid that hangs from the ground, for `web/volume.js` to show."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import BLACK
from parinv.figures.misfits import labels_in
from parinv.figures.sections import Shading, View, ground_at
from parinv.figures.slices import Cuts
from parinv.frozen import frozen
from parinv.store.result import Result

_ACROSS, _DOWN = 48, 28  # nodes along the longer side, and in depth
_FLATTEST = 0.3  # height over length, under which the view is exaggerated


@frozen(eq=False)
class Points:
    """kind: such as "Sensor". places: (n, 3) in metres."""

    kind: str
    places: Floats
    names: Floats
    colour: str = BLACK


def sensor_points(result: Result) -> list[Points]:
    if result.sensors is None:
        return []
    column = "sensor_label" if "sensor_label" in result.data else "sensor_name"
    return [Points("Sensor", result.sensors, labels_in(result.data, column))]


def volume_of(
    view: View, cuts: Cuts, shading: Shading, title: str, points: Sequence[Points]
) -> dict[str, Any]:
    spans, unit = np.array([view.span(0), view.span(1), (0, view.depth)]), view.unit
    sizes = np.ptp(spans, axis=1)
    counts = [*np.maximum(12, _ACROSS * sizes[:2] / sizes[:2].max()).astype(int), _DOWN]
    axes = [np.linspace(a, b, 2 * n + 1)[1::2] for (a, b), n in zip(spans, counts, strict=True)]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    ground = ground_at(view.mesh, nodes[::_DOWN])
    nodes[:, 2] = ground.repeat(_DOWN) - nodes[:, 2]
    cells, scale = view.mesh.locate(nodes)[0], shading.scale
    values = shading.values[cells]
    trust = np.ones(len(cells)) if shading.trust is None else shading.trust[cells]
    enough = min(0.5, float(trust.max()))
    height = (np.ptp(ground) + view.depth) / sizes[:2].max()
    exaggeration = view.exaggeration or max(1, round(_FLATTEST / height))
    starts = (*cuts.at, cuts.depths[-1])
    return {
        "title": f"{title} in 3D"
        + f", vertical exaggeration {exaggeration:g}" * (exaggeration != 1),
        **{name: axis / unit for name, axis in zip(("x", "y", "depths"), axes, strict=True)},
        "limits": dict(zip("xy", spans / unit, strict=False)),
        "depth": view.depth / unit,
        "ground": ground / unit,
        "values": values,
        "trust": trust,
        "enough": enough,
        "scale": scale,
        "usual": np.clip(np.median(values[trust >= enough]), scale.low, scale.high),
        "start": [np.abs(axis - at).argmin() for axis, at in zip(axes, starts, strict=True)],
        "exaggeration": exaggeration,
        "unit": view.unit_name,
        "digits": max(0, int(2.5 - np.floor(np.log10(view.depth / unit)))),
        "labels": [f"{name} ({view.unit_name})" for name in ("x", "y", "Elevation")],
        "points": {
            f"{each.kind}s": {
                **dict(zip("xyz", each.places.T / unit, strict=True)),
                "names": np.char.add(f"{each.kind} ", each.names),
                "colour": each.colour,
            }
            for each in points
        },
    }
