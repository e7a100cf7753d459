"""The last models of many stores as one Dask array, on the mesh of the first."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

import dask
import dask.array as da
import numpy as np
import zarr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh
from parinv.post.sampling import cells_at
from parinv.post.series import is_series
from parinv.store import result
from parinv.store.members import with_stores
from parinv.store.reading import ProvedStore, open_array
from parinv.store.result import Result, completed, tree_of
from parinv.store.snapshot import Snapshot
from parinv.store.variables import mesh_from
from parinv.store.verifying import stores_in

_BLOCK = 2**21  # values, of all members together, that one task holds
Reduction = Callable[[Floats], Floats]
Source = tuple[Snapshot, tuple[int, ...], bool]  # a store, its row, and whether its mesh is another


@frozen(eq=False)
class Member:
    """A store as it was when it was opened; its run may go on.

    store: the `whole` itself; or of a series, the last `frame` that has a model.
    """

    store: Snapshot
    whole: Snapshot
    frame: str = ""

    @classmethod
    def open(cls, path: Path) -> "Member":
        whole = completed(path)
        if not is_series(whole.attributes):
            return cls(whole, whole)
        last = with_stores(whole.attributes)[-1]
        return cls(completed(path / last["store"]), whole, last["name"])

    @property
    def path(self) -> Path:
        return self.whole.path

    @property
    def attributes(self) -> dict[str, Any]:
        return self.store.attributes

    @property
    def essential(self) -> dict[str, str]:
        """The classes that members must share: those with cells, if it has any. A run may add
        others where its data call for them, like static shifts."""
        classes, arrays = self.attributes["classes"], self.store.members
        fields = [name for name in classes if "cell" in arrays[f"model/{name}"]["dimension_names"]]
        return {name: classes[name] for name in fields or classes}

    def last(self, name: str) -> float:
        return float(open_array(self.store, f"history/{name}")[self.attributes["iterations"]])

    def source(self, name: str, foreign: bool) -> Source:
        row = (self.attributes["iterations"],) * (len(self.store.members[name]["shape"]) - 1)
        return self.store if foreign else self.store.only(name, *row), row, foreign


@frozen
class Ensemble:
    members: Sequence[Member]

    @classmethod
    def open(cls, paths: Sequence[Path]) -> "Ensemble":
        """A folder that is no store stands for the stores in it."""
        stores = stores_in(paths)
        if len(stores) < 2:
            completed(stores[0])
            raise InputError("a comparison needs two or more stores")
        ensemble = cls([Member.open(store) for store in stores])
        for member in ensemble.members[1:]:
            ensemble._refuse_unlike(member)
        return ensemble

    @cached_property
    def first(self) -> Result:
        member = self.members[0]
        own = Result(tree_of(member.store))
        return result.Member.of(own, Result(tree_of(member.whole))) if member.frame else own

    @cached_property
    def resampled(self) -> list[Member]:
        digest = self.first.attributes["mesh_digest"]
        return [member for member in self.members if member.attributes["mesh_digest"] != digest]

    @property
    def classes(self) -> list[str]:
        """Those with cells; and the others, if they mean the same in every member."""
        same = not self.resampled and all(
            member.attributes[key] == self.first.attributes[key]
            for member in self.members
            for key in ("used", "classes")
        )
        return list(self.first.attributes["classes"]) if same else self.first.fields

    def values(self, name: str, members: Sequence[Member] = ()) -> da.Array:
        """(members, values) of a variable in `model`, for a few members."""
        return self.reduced(name, np.asarray, len(members or self.members), members)

    def reduced(
        self, name: str, reduce: Reduction, rows: int, members: Sequence[Member] = ()
    ) -> da.Array:
        """(rows, values): what `reduce` makes of blocks of (members, some values). A task reads
        the same chunks of all the members, so nothing passes between workers."""
        members, variable = members or self.members, self.first.group("model")[name]
        size, chunk, resampled = variable.shape[-1], variable.data.chunksize[-1], {*self.resampled}
        sources = tuple(member.source(f"model/{name}", member in resampled) for member in members)
        centres = self.first.mesh.centres if self.first.mesh and resampled else None
        step = chunk * max(1, _BLOCK // (chunk * len(members)))
        task, shared = dask.delayed(_reduce_run, pure=False), dask.delayed(sources, traverse=False)
        blocks = []
        for start in range(0, size, step):
            stop = min(start + step, size)
            places = None if centres is None else centres[start:stop]
            block = task(shared, f"model/{name}", start, stop, places, reduce)
            blocks.append(da.from_delayed(block, (rows, stop - start), float))
        return da.concatenate(blocks, axis=1)

    def _refuse_unlike(self, member: Member) -> None:
        first, other = self.first, member.attributes

        def refuse(cause: str) -> InputError:
            return InputError.at(member.path, None, f"unlike {self.members[0].path.name}, {cause}")

        if member.essential != self.members[0].essential:
            raise refuse(f"it holds {', '.join(other['classes'])}")
        if other["frame"] != first.attributes["frame"]:
            raise refuse(f"its coordinates are these: {other['frame'] or 'as in its file'}")
        if member in self.resampled:
            mesh = _mesh(member.store) if other["mesh_digest"] else None
            if first.mesh is None or mesh is None or mesh.dimension != first.mesh.dimension:
                raise refuse(f"its model has {mesh.dimension if mesh else 'no'} dimension(s)")
            if not cells_at(mesh, first.mesh.centres[first.mesh.core])[1].any():
                raise refuse("it covers other ground: their regions of interest do not overlap")
            return
        for name in self.classes:
            if (
                member.store.members[f"model/{name}"]["shape"][1]
                != first.group("model")[name].shape[1]
            ):
                raise refuse(f"it has another number of values of {name}")


def _mesh(store: Snapshot) -> Mesh:
    group: Any = zarr.open_group(ProvedStore(store), mode="r", zarr_format=3)
    return mesh_from(group["mesh"])


def _reduce_run(
    sources: Sequence[Source], name: str, start: int, stop: int, places: Floats, reduce: Reduction
) -> Floats:
    """A chunk can only be read whole. Those of very many members wait in a temporary file, so
    that memory does not grow with their number."""
    size, step = stop - start, max(256, _BLOCK // len(sources))
    with SpooledTemporaryFile(8 * _BLOCK) as file:
        for source in sources:
            file.write(np.asarray(_read(source, name, slice(start, stop), places), float).tobytes())
        parts = []
        for first in range(0, size, step):
            block = np.empty((len(sources), min(step, size - first)))
            for number, values in enumerate(block):
                file.seek(8 * (number * size + first))
                values[:] = np.frombuffer(file.read(values.nbytes))
            parts.append(reduce(block))
    return np.hstack(parts)


def _read(source: Source, name: str, cells: slice, places: Floats) -> Any:
    """A store on another mesh gives the value of its cell at each of the `places`, and none
    outside its region of interest."""
    store, row, foreign = source
    array = open_array(store, name)
    if not foreign:
        return array[(*row, cells)]
    theirs, inside = cells_at(_mesh(store), places)
    return np.where(inside, array[(*row, ...)][theirs], np.nan)
