"""The relaxation of each cell, from its models of all windows or frequencies, with Dask."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.figures.charts import Panel
from parinv.figures.colours import colour_scale, labelled
from parinv.figures.model import Pictures, trust
from parinv.figures.sections import Shading
from parinv.methods.dc.ip import relaxation
from parinv.methods.dc.ip.header import COLOURS
from parinv.store.result import Result

_CELLS = 4096  # in a task
_FEWEST = 4  # windows or frequencies: one more than a fit has parameters
_FITS = {
    relaxation.cole_cole: ("cole_cole", {"m": "mV/V", "tau": "s", "c": "1", "misfit": "%"}),
    relaxation.debye: ("debye", {"m": "mV/V", "tau": "s", "median_tau": "s", "misfit": "%"}),
}
_FACTORS = {"mV/V": 1000, "%": 100}


def cole_cole(result: Result) -> dict[str, xr.DataArray]:
    return _with_models(result, _fitted(relaxation.cole_cole, *_windows(result)))


def debye(result: Result) -> dict[str, xr.DataArray]:
    return _with_models(result, _fitted(relaxation.debye, *_windows(result)))


def _with_models(result: Result, fitted: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """The first part tells where the fit is to be believed."""
    return fitted | {n: v for n, v in result.values_of_parts().items() if n.startswith("resolved")}


def _fitted(
    fit: Callable[[Floats, relaxation.Sampling], Floats],
    parts: list[Result],
    sampling: relaxation.Sampling,
) -> dict[str, xr.DataArray]:
    """With Dask if the store was opened with it; a plain report starts without."""
    models = [part.group("model")[part.fields[0]].variable[-1] for part in parts]
    spectra = xr.Variable.concat(models, "window") / 1000
    if parts[0].with_dask:
        spectra = spectra.chunk({"cell": _CELLS, "window": -1})
    found = xr.apply_ufunc(
        fit,
        spectra,
        kwargs={"sampling": sampling},
        input_core_dims=[["window"]],
        output_core_dims=[["parameter"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"parameter": 4}},
    )
    prefix, units = _FITS[fit]  # type: ignore[index]
    return {
        f"{prefix}_{name}": xr.DataArray(
            values * _FACTORS.get(unit, 1), dims="cell", attrs={"units": unit}
        )
        for (name, unit), values in zip(units.items(), found.to_numpy().T, strict=True)
    }


def _windows(result: Result) -> tuple[list[Result], relaxation.Sampling]:
    if result.attributes["status"] in ("running", "interrupted"):
        raise InputError("the run has not ended; --resume continues it")
    parts = [part for part in result.parts.values() if not part.attributes["part"]["leads"]]
    if len(parts) < _FEWEST:
        raise InputError(
            f"a fit needs the models of {_FEWEST} or more windows or frequencies, and this run has "
            f"{len(parts)}; if the data have more, run it again with --resume --set ip.each=true"
        )
    facts = [part.attributes["part"] for part in parts]
    if "frequency" in facts[0]:
        return parts, relaxation.Sampling(frequencies=np.array([f["frequency"] for f in facts]))
    if "window" not in facts[0]:
        raise InputError(
            "the file does not time its windows; run it again with --resume and ip.window_edges"
        )
    windows, pulse = np.array([f["window"] for f in facts]) / 1000, facts[0]["pulse"]
    return parts, relaxation.Sampling(windows, pulse=pulse and pulse / 1000)


def panels(pictures: Pictures) -> list[Panel]:
    """None if the run has no spectra."""
    result, found = pictures.result, []
    try:
        windows = _windows(result)
    except InputError:
        return []
    fitted = _fitted(relaxation.cole_cole, *windows)
    total = next(iter(result.parts.values()))
    believed, m = trust(total, total.fields[0]), fitted["cole_cole_m"].to_numpy()
    shown = pictures.mesh.core & (m > 0) & (True if believed is None else believed >= 0.5)
    shown = shown if shown.any() else pictures.mesh.core
    misfit = np.nanmedian(fitted["cole_cole_misfit"].to_numpy()[shown])
    caption = (
        f"Fitted to each cell's spectrum, typically within {misfit:.2g} %. Where the exponent is "
        "small or the spectrum has no peak, the three parameters can stand in for each other."
    )
    titles = {"m": "chargeability", "tau": "relaxation time", "c": "exponent"}
    for name, words in titles.items():
        own, title = fitted[f"cole_cole_{name}"], f"Cole-Cole {words}"
        if name == "tau" and own[shown].median() < 0.1:
            own = (1000 * own).assign_attrs(units="ms")
        label = labelled(words, own.attrs["units"])
        scale = colour_scale(own.to_numpy()[shown], name == "tau", label, COLOURS)
        shading = Shading(own.to_numpy(), scale, believed)
        *others, last = pictures.cells(f"cole_cole_{name}", title, shading)
        found += [*others, replace(last, caption=caption * (name == "m"))]
    return found
