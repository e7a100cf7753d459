"""Opening a store."""

from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh
from parinv.store import parts
from parinv.store.reading import ProvedStore
from parinv.store.snapshot import Snapshot
from parinv.store.variables import mesh_from


def completed(store: Path) -> Snapshot:
    """Of a store that has a model."""
    found = Snapshot.open(store)
    attributes = dict(found.attributes)
    if "checkpoint" not in attributes:
        raise InputError.at(store, None, "the run has not completed an iteration")
    # What follows from the parameters, like the velocity of cells from layers, is read like a
    # class. It has no reference of its own.
    for path, member in found.members.items():
        group, _, name = path.partition("/")
        by_cell = member.get("dimension_names") == ["iteration", "cell"]
        if group == "model" and by_cell and name not in attributes["classes"]:
            attributes["classes"] = {name: "log", **attributes["classes"]}
            attributes["mean_reference"] = {**attributes["mean_reference"], name: 0.0}
    # A run that goes on gives up its checkpoints at any moment.
    fleeting = "checkpoint" if attributes["status"] == "running" else None
    members = {n: m for n, m in found.members.items() if n.partition("/")[0] != fleeting}
    # A Dask worker has another working folder.
    return replace(found, path=store.resolve(), attributes=attributes, members=members, ledger=None)


def open_store(store: str | PathLike[str]) -> xr.DataTree:
    """The complete iterations of a store, lazily: its arrays are Dask arrays.

    Each chunk is checked as it is read, and a damaged one raises `InputError`. Of a run's parts,
    `model` has the last model; all else of them is in the stores `STORE/parts/NAME`. Of a series,
    `model` is the first frame's, and `series` has all frames once the run has ended.
    """
    result = Result.open(store)
    if of_parts := result.values_of_parts(only_fields=True):
        model = result.tree.children["model"]
        last = {name: values.variable for name, values in of_parts.items()}
        model.dataset = model.to_dataset(inherit=False).assign(last)
    if "series" in result.tree.children:
        series = result.tree.children["series"]
        frames = series.to_dataset(inherit=False)
        labels = {name: ("frame", frames[name].values.tolist()) for name in ("name", "date")}
        series.dataset = frames.assign_coords({"frame": np.arange(frames.sizes["frame"]), **labels})
    return result.tree


def tree_of(snapshot: Snapshot, with_dask: bool = True) -> xr.DataTree:
    source: Any = ProvedStore(snapshot)
    tree = xr.open_datatree(
        source,
        engine="zarr",
        chunks={} if with_dask else None,
        consolidated=True,
        decode_timedelta=False,
        zarr_format=3,
    )
    model = tree.children["model"].to_dataset(inherit=False)
    centres = {axis: model[axis].variable for axis in "xyz" if axis in model}
    for name in {"model", "appraisal", "series"} & set(tree.children):
        group = tree.children[name].to_dataset(inherit=False)
        tree.children[name].dataset = group.assign_coords(centres)
    return tree


@frozen
class Result:
    """A store, with the views of it that exports and figures share."""

    tree: xr.DataTree
    path: Path = Path()
    with_dask: bool = True
    snapshot: Snapshot | None = field(default=None, repr=False)

    @classmethod
    def open(cls, store: str | PathLike[str], with_dask: bool = True) -> "Result":
        """To read a few arrays, starting Dask takes longer than the reading."""
        snapshot = completed(Path(store))
        return cls(tree_of(snapshot, with_dask), snapshot.path, with_dask, snapshot)

    def member(self, entry: Mapping[str, Any]) -> "Member":
        """A frame or a data set, by its entry in `members`."""
        own = Result.open(self.path / entry["store"], self.with_dask) if entry["store"] else self
        return Member.of(own, self)

    @cached_property
    def parts(self) -> dict[str, "Result"]:
        """The inversions that followed the first and have a model, by name."""
        paths = {n: parts.path_of(self.path, n) for n in parts.with_models(self.attributes)}
        return {name: Result.open(path, self.with_dask) for name, path in paths.items()}

    @property
    def leading_parts(self) -> dict[str, "Result"]:
        """Those of which a report tells all."""
        return {name: p for name, p in self.parts.items() if p.attributes["part"]["leads"]}

    @property
    def separate(self) -> dict[str, xr.DataArray]:
        """The fields that a joint run began from. Its parts have them on meshes of their own."""
        model, begun = self.group("model"), self.attributes["iterations"] > 0
        return {name: model[name].isel(iteration=1, drop=True) for name in self.fields if begun}

    def values_of_parts(self, only_fields: bool = False) -> dict[str, xr.DataArray]:
        """The fields of each, and where those of the leading ones are resolved."""
        found: dict[str, xr.DataArray] = {}
        for part in self.parts.values():
            facts, appraisal = part.attributes["part"], part.group("appraisal")
            if self.attributes["method"] == "joint":
                found |= {
                    n + facts["suffix"]: v for n, v in self.separate.items() if n in part.fields
                }
                continue
            for name in part.fields:
                found[name + facts["suffix"]] = part.group("model")[name].isel(
                    iteration=-1, drop=True
                )
                if f"resolved_{name}" in appraisal and facts["leads"] and not only_fields:
                    found[f"resolved_{name}{facts['suffix']}"] = appraisal[f"resolved_{name}"]
        return found

    @property
    def attributes(self) -> dict[Any, Any]:
        return self.tree.attrs

    @cached_property
    def mesh(self) -> Mesh | None:
        group = self.tree["mesh"].to_dataset()
        return mesh_from(group) if "lower" in group else None

    @cached_property
    def model(self) -> xr.Dataset:
        """At the last iteration. A truth that the parameters cannot hold comes with the data."""
        truths = {n: v.variable for n, v in self.tree["data"].items() if n.startswith("true_")}
        return self.tree["model"].to_dataset().isel(iteration=-1).assign(truths).load()

    @cached_property
    def data(self) -> xr.Dataset:
        """At the last iteration."""
        return self.tree["data"].to_dataset().isel(iteration=-1).load()

    def group(self, name: str) -> xr.Dataset:
        """Empty if the store has no such group."""
        return (
            self.tree.children[name].to_dataset(inherit=name in ("model", "data", "history"))
            if name in self.tree.children
            else xr.Dataset()
        )

    @cached_property
    def sensors(self) -> Floats | None:
        axes = [self.data[f"sensor_{a}"].to_numpy() for a in "xyz" if f"sensor_{a}" in self.data]
        return np.column_stack(axes) if axes else None

    @property
    def fields(self) -> list[str]:
        """The parameter classes that have a value per cell."""
        return [name for name in self.attributes["classes"] if self.model[name].dims == ("cell",)]

    def cell_values(self) -> dict[str, xr.DataArray]:
        """The model's fields, then what the appraisal has for each cell, then the parts'."""
        appraisal = self.group("appraisal").data_vars.items()
        extra = {str(name): values for name, values in appraisal if values.dims == ("cell",)}
        # These are newer than the other columns, and the first field's goes by the plain name.
        resolved = {
            f"resolved_{name}" if number else "resolved": extra.pop(f"resolved_{name}")
            for number, name in enumerate(self.fields)
            if f"resolved_{name}" in extra
        }
        fields = {name: self.model[name] for name in self.fields}
        return fields | extra | resolved | self.values_of_parts()

    @property
    def residuals(self) -> Floats:
        """Predicted minus observed, in errors."""
        return ((self.data.predicted - self.data.observed) / self.data.error).to_numpy()


@frozen
class Member(Result):
    """A store on the mesh of the `whole` that it lies in, whose appraisal serves for it too."""

    whole: Result | None = field(default=None, repr=False)

    @staticmethod
    def of(own: Result, whole: Result | None) -> "Member":
        return Member(own.tree, own.path, own.with_dask, own.snapshot, whole)

    @cached_property
    def parts(self) -> dict[str, Result]:
        theirs = self.whole.parts if self.whole else {}
        return {name: Member.of(own, theirs.get(name)) for name, own in super().parts.items()}

    def group(self, name: str) -> xr.Dataset:
        if name == "appraisal" and name not in self.tree.children and self.whole:
            return self.whole.group(name)
        return super().group(name)
