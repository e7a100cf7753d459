"""A store whose region of interest is narrowed to the part that its method says matters."""

from dataclasses import field, replace
from functools import cached_property

from parinv import methods
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh
from parinv.store.result import Result


@frozen
class _Focused(Result):
    narrowed: Mesh | None = field(default=None, repr=False)

    @cached_property
    def mesh(self) -> Mesh | None:
        return self.narrowed


def focused(result: Result, to_the_bottom: bool = False) -> Result:
    """The other cells count as padding. to_the_bottom: but not those under the focus."""
    method, mesh = methods.of_store(result.attributes), result.mesh
    if method is None or method.focus is None or mesh is None:
        return result
    core = method.focus(result)
    if to_the_bottom:
        lower, upper = mesh.lower[:, :-1], mesh.upper[:, :-1]
        beside = (lower < lower[core].min(axis=0)) | (upper > upper[core].max(axis=0))
        core = mesh.core & ~beside.any(axis=1)
    narrowed = replace(mesh, core=core)
    return _Focused(result.tree, result.path, result.with_dask, result.snapshot, narrowed)
