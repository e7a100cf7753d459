"""The panels of a comparison."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import FigureBase

from parinv.figures import Panel
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.model import cell_panel, trust
from parinv.figures.sections import Shading
from parinv.store.result import Result

_MOST_LABELS = 12


def comparison_panels(first: Result, found: xr.Dataset) -> list[Panel]:
    panels = [panel for name in first.fields for panel in _maps(first, found, name)]
    return [*panels, Panel("Trade-off", 3.6, partial(_draw_trade_off, found))]


def _maps(first: Result, found: xr.Dataset, name: str) -> list[Panel]:
    assert first.mesh is not None
    core, log, believed = first.mesh.core, f"{name}_log_std" in found, trust(first, name)
    unit = found[f"{name}_mean"].units
    mean, spread = (
        found[f"{name}_{key}"].to_numpy()
        for key in (("geometric_mean", "log_std") if log else ("mean", "std"))
    )
    maps = {
        f"{'Geometric mean' if log else 'Mean'} of {name}": Shading(
            mean, colour_scale(mean[core], log), labelled(name, unit), trust=believed
        ),
        f"Spread of {name}": Shading(
            spread,
            colour_scale(spread[core], False),
            labelled("standard deviation", "of the log" if log else unit),
            "magma",
        ),
    }
    if log and f"{name}_ratio" in found:
        ratio = found[f"{name}_ratio"].to_numpy()
        limit = np.exp(max(np.nanpercentile(np.abs(np.log(ratio[core])), 99), 0.01))
        maps[f"Ratio of {name}"] = Shading(
            ratio, LogNorm(1 / limit, limit), "Second over first", "RdBu_r", believed
        )
    if f"{name}_doi" in found:
        maps[f"Depth-of-investigation index of {name}"] = Shading(
            found[f"{name}_doi"].to_numpy(), Normalize(0, 0.5), "DOI index", "cividis"
        )
    return [cell_panel(first, title, shading) for title, shading in maps.items()]


def _draw_trade_off(found: xr.Dataset, figure: FigureBase) -> None:
    axes = figure.subplots()
    names, norms, misfits = (found[key].to_numpy() for key in ("member", "phi_m", "chi2"))
    axes.plot(np.sort(norms), misfits[np.argsort(norms)], "o-", ms=4, lw=0.8)
    for number, name in enumerate(names if len(names) <= _MOST_LABELS else ()):
        axes.annotate(
            str(name)[-40:],
            (norms[number], misfits[number]),
            (4, 4),
            textcoords="offset points",
            fontsize="x-small",
        )
    for values, scale in ((norms, axes.set_xscale), (misfits, axes.set_yscale)):
        scale("log" if 0 < 10 * values.min() < values.max() else "linear")
    axes.margins(0.15)
    if axes.get_yscale() == "linear":
        axes.set_ylim(0, 1.2 * misfits.max())
    axes.set(xlabel="Model norm", ylabel="Misfit chi2")
