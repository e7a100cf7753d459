"""`parinv compare`: what many stores say together."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.frames import OnMap
from parinv.job.stored import spare_those_of
from parinv.post import mapping
from parinv.post.ensemble import Ensemble, Member
from parinv.post.scheduling import scheduled
from parinv.post.tables import write_cells, write_table

_PICTURES, _TABLES = (".html", ".png", ".pdf", ".svg"), (".csv", ".vtu", ".nc")
File = str | PathLike[str]


def compare(
    stores: File | Sequence[File],
    output: File | None = None,
    *,
    percentiles: Sequence[float] = (10, 50, 90),
    scheduler: str | None = None,
) -> xr.Dataset:
    """Reduce the last models of stores, or of a sweep's folder, on the mesh of the first.

    For each parameter class NAME it gives NAME_mean, NAME_std and percentiles like NAME_p10, and
    for log classes NAME_geometric_mean and NAME_log_std. Two stores add NAME_difference and
    NAME_ratio, second against first. Two reference models for the same data add NAME_doi.
    chi2, phi_d, phi_m and beta by `member` make the trade-off curve. Where the first store lies on
    a map, the cells have an easting and a northing.
    """
    path = None if output is None else Path(output)
    if path is not None and path.suffix.lower() not in _PICTURES + _TABLES:
        raise InputError.at(path, None, f"the name must end in {', '.join(_PICTURES + _TABLES)}")
    if not all(0 <= percentile <= 100 for percentile in percentiles):
        raise InputError("percentiles lie between 0 and 100")
    listed = [stores] if isinstance(stores, str | PathLike) else stores
    with scheduled(scheduler):
        ensemble = Ensemble.open([Path(store) for store in listed])
        if path is not None:
            for member in ensemble.members:
                spare_those_of(path, member.whole.attributes)
        found = _members(ensemble)
        for name in ensemble.classes:
            found = found.assign(_reduced(ensemble, name, percentiles))
        found, place = found.compute(), mapping.of_result(ensemble.first)
        if place is not None and "z" in found.coords:
            found = mapping.located(found, place).set_coords(mapping.names(place))
        if path is not None:
            _write(path, ensemble, found, place)
    return found


def _members(ensemble: Ensemble) -> xr.Dataset:
    members, first = ensemble.members, ensemble.first
    names = [member.path.stem for member in members]
    names = names if len(set(names)) == len(names) else [str(member.path) for member in members]
    unfinished = [m for m in members if m.whole.attributes["status"] in ("running", "interrupted")]
    frames = ", ".join(member.frame for member in members if member.frame)
    notes = {
        f"Of a series, the last frame with a model is used: {frames}.\n": frames,
        f"{len(ensemble.resampled)} store(s) were resampled onto the mesh of {names[0]}; cells "
        "that one of them does not cover have no value.\n": ensemble.resampled,
        f"{len(unfinished)} run(s) have not ended; their last iteration is used.\n": unfinished,
    }
    history = ("chi2", "phi_d", "phi_m", "beta")
    return xr.Dataset(
        {name: ("member", [member.last(name) for member in members]) for name in history},
        {"member": names, **first.group("model").drop_dims("iteration").coords},
        {"notes": "".join(note for note, applies in notes.items() if applies)},
    )


def _reduced(
    ensemble: Ensemble, name: str, percentiles: Sequence[float]
) -> dict[str, xr.DataArray]:
    like = ensemble.first.group("model")[name]
    log, unit = ensemble.first.attributes["classes"][name] != "linear", like.attrs.get("units", "")
    names = ["mean", "std", *(f"p{percentile:g}" for percentile in percentiles)]
    names += ["geometric_mean", "log_std"] * log
    statistics = partial(_statistics, percentiles=percentiles, log=log)
    found = dict(zip(names, ensemble.reduced(name, statistics, len(names)).compute(), strict=True))
    if len(ensemble.members) == 2:
        values = ensemble.values(name)
        found["difference"] = values[1] - values[0]
        found["ratio"] = values[1] / da.where(values[0] == 0, np.nan, values[0])
    if (index := _depth_of_investigation(ensemble, name, log)) is not None:
        found["doi"] = index
    units = dict.fromkeys(found, unit) | dict.fromkeys(("log_std", "ratio", "doi"), "1")
    return {
        f"{name}_{key}": xr.DataArray(column, dims=like.dims[1:], attrs={"units": units[key]})
        for key, column in found.items()
    }


def _statistics(block: Floats, percentiles: Sequence[float], log: bool) -> Floats:
    rows = [block.mean(axis=0), block.std(axis=0, ddof=1), *np.percentile(block, percentiles, 0)]
    if log:
        block = np.log(block)
        rows += [np.exp(block.mean(axis=0)), block.std(axis=0, ddof=1)]
    return np.array(rows)


def _depth_of_investigation(ensemble: Ensemble, name: str, log: bool) -> da.Array | None:
    """Oldenburg and Li (1999): the difference of two models over that of their references; near
    0 where the data decide. Of the members with the same data, those whose references differ most.
    """
    if name not in ensemble.first.fields:
        return None
    scaled = da.log if log else da.asarray
    alike: dict[tuple[str, ...], list[tuple[float, Member]]] = {}
    for member in ensemble.members:
        reference = member.attributes["mean_reference"][name]
        data = tuple(f"{number:.8g}" for number in member.attributes["fingerprint"][:2])
        alike.setdefault(data, []).append((reference, member))
    ranked = (sorted(group, key=lambda pair: pair[0]) for group in alike.values())
    (low, first), (high, second) = max(
        ((group[0], group[-1]) for group in ranked), key=lambda ends: ends[1][0] - ends[0][0]
    )
    if high - low <= 1e-3 * (1 if log else abs(high)):
        return None
    models, pair = (
        scaled(ensemble.values(n, [first, second])) for n in (name, f"reference_{name}")
    )
    return abs(models[1] - models[0]) / da.where(pair[1] == pair[0], np.nan, abs(pair[1] - pair[0]))


def _write(path: Path, ensemble: Ensemble, found: xr.Dataset, place: OnMap | None) -> None:
    mesh, suffix = ensemble.first.mesh, path.suffix.lower()
    if suffix == ".nc":
        table = found if mesh is None else found.assign(core=("cell", mesh.core))
        write_table(path, table, place, f"A comparison of {len(ensemble.members)} models")
    elif suffix in _PICTURES:
        from parinv.figures.comparison import comparison_panels
        from parinv.post.focus import focused
        from parinv.post.report import save_comparison

        is_section = mesh is not None and mesh.dimension == 2
        shown = focused(ensemble.first) if is_section else ensemble.first
        save_comparison(path, found, comparison_panels(shown, found))
    elif mesh is None:
        raise InputError.at(path, None, "these models have no mesh; end the name in .nc")
    else:
        values = {str(name): v for name, v in found.items() if v.dims == ("cell",)}
        write_cells(path, mesh, values, place)
