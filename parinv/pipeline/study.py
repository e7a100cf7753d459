"""What a method hands to the pipeline: data, model space, and how to make the problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from parinv.arrays import Bools, Floats, Ints
from parinv.mesh import Mesh
from parinv.problem import ParameterClass, Problem
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable


def _rounded(length: float) -> str:
    return f"{float(f'{length:.3g}'):g}"


def mesh_note(mesh: Mesh) -> str:
    core = mesh.keeping(mesh.core)
    smallest = " by ".join(_rounded(size) for size in core.sizes[core.volumes.argmin()])
    return (
        f"Mesh: {len(mesh)} cells, the smallest {smallest} m; {len(core)} of them cover the "
        f"survey to a depth of {_rounded(core.nominal(core.upper)[:, -1].max())} m."
    )


@dataclass(frozen=True)
class Study:
    """Arrays over data are for the whole survey, sorted by source; models are model vectors.

    problem: makes the problem for these ranks and this backend.
    memory: what the problem needs on each of so many ranks.
    iterative: whether multigrid may stand in for a factor that does not fit.
    log: whether the data are best compared by their logs.
    columns: what else describes the data, for the store's `data` group.
    results: more for that group, from the last evaluation and model. Collective.
    stages: the data to fit, in turn. validate: refuses a start model that cannot be solved.
    calibrate: completes the start model by a forward solution. Collective.
    zones: nothing is smoothed between parameters of different zones.
    length: in metres, over which the model is smooth by default; else it is the model's own.
    """

    method: str
    classes: Sequence[ParameterClass]
    start: Floats
    observed: Floats
    errors: Floats
    unit: str
    problem: Callable[[Ranks, Backend], Problem]
    memory: Callable[[int], Memory] = lambda ranks: Memory()
    iterative: bool = False
    log: bool = False
    errors_guessed: bool = False
    format: str = ""
    sensors: int = 0
    sources: int = 1
    dropped: Mapping[str, int] = field(default_factory=dict)
    notes: Sequence[str] = ()
    columns: Mapping[str, Variable] = field(default_factory=dict)
    offsets: Floats | None = None
    fixed: Bools | None = None
    bounds: tuple[Floats, Floats] | None = None
    zones: Ints | None = None
    length: float | None = None
    stages: Sequence[Bools] = ()
    validate: Callable[[Floats], None] = lambda model: None
    calibrate: Callable[[Any, Floats], Floats] = lambda problem, model: model
    truth: Floats | None = None
    results: Callable[[Any, Floats, Ranks], Mapping[str, Variable]] = lambda *_: {}

    @property
    def readings(self) -> int:
        return len(self.observed) + sum(self.dropped.values())

    @property
    def mesh(self) -> Mesh | None:
        return next((part.mesh for part in self.classes if part.mesh is not None), None)

    @property
    def frame(self) -> str:
        """Where the model's coordinates lie on the map, if they are not the file's own."""
        told = (note for note in self.notes if note.startswith(("Line:", "Coordinates:")))
        return next(told, "").partition(";")[0]

    def dimension_of(self, part: ParameterClass) -> str:
        """In the store. A class on another mesh than the first, like a Moho, has its own."""
        return "cell" if part.mesh is not None and part.mesh is self.mesh else f"{part.name}_index"
