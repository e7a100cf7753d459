"""The panels of a comparison."""

from dataclasses import replace

import numpy as np
import xarray as xr

from parinv.figures.charts import Axis, Chart, Dots, Lines, Panel, Scale
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.model import PALE, Pictures, trust
from parinv.figures.sections import Shading
from parinv.store.result import Result


def comparison_panels(first: Result, found: xr.Dataset) -> list[Panel]:
    pictures = Pictures(first)
    panels = [
        replace(panel, caption=PALE * (shading.trust is not None))
        for name in first.fields
        for title, shading in _maps(first, found, name).items()
        for panel in pictures.cells(name, title, shading)
    ]
    return [*panels, Panel("trade-off", "Trade-off", [_trade_off(found)])]


def _maps(first: Result, found: xr.Dataset, name: str) -> dict[str, Shading]:
    assert first.mesh is not None
    core, log, believed = first.mesh.core, f"{name}_log_std" in found, trust(first, name)
    unit = first.model[name].attrs.get("units", "")
    mean, spread = (
        found[f"{name}_{key}"].to_numpy()
        for key in (("geometric_mean", "log_std") if log else ("mean", "std"))
    )
    deviation = labelled("standard deviation", "of the log" if log else unit)
    maps = {
        f"{'Geometric mean' if log else 'Mean'} of {name}": Shading(
            mean, colour_scale(mean[core], log, labelled(name, unit)), believed
        ),
        f"Spread of {name}": Shading(spread, colour_scale(spread[core], False, deviation, "magma")),
    }
    if log and f"{name}_ratio" in found:
        ratio = found[f"{name}_ratio"].to_numpy()
        limit = np.exp(max(np.nanpercentile(np.abs(np.log(ratio[core])), 99), 0.01))
        scale = Scale(1 / limit, limit, True, "Second over first", "RdBu_r")
        maps[f"Ratio of {name}"] = Shading(ratio, scale, believed)
    if f"{name}_doi" in found:
        maps[f"Depth-of-investigation index of {name}"] = Shading(
            found[f"{name}_doi"].to_numpy(), Scale(0, 0.5, False, "DOI index", "cividis")
        )
    return maps


def _trade_off(found: xr.Dataset) -> Chart:
    members, norms, misfits = (found[key].to_numpy() for key in ("member", "phi_m", "chi2"))
    order, names = np.argsort(norms), [str(name)[-40:] for name in members]
    wide, tall = (bool(0 < 10 * values.min() < values.max()) for values in (norms, misfits))
    return Chart(
        Axis("Model norm", wide),
        Axis("Misfit chi2", tall, None if tall else (0, 1.2 * misfits.max() or 1)),
        [
            Lines(norms[order], misfits[order]),
            Dots(norms, misfits, size=5, names=names, named=True),
        ],
    )
