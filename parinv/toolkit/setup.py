"""What a method hands to the pipeline: the data, the model space, the cost and the problem."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from typing import Any

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.inversion.settings import FAIR_PRICE
from parinv.io.frames import Frame, OnMap
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass, Problem
from parinv.runtime.memory import Memory
from parinv.runtime.plain_factors import Systems
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable


@frozen
class Blame:
    """The sensors that can spoil data.

    sensors: (data, k): those that each datum depends on, or -1.
    labels, kinds: each one's name in the user's file, and what it is, such as "electrode".
    triggered: whether each datum's first is a source whose trigger can delay all its data.
    """

    sensors: Ints
    labels: Sequence[str]
    kinds: Sequence[str]
    triggered: bool = False


@frozen
class Identity:
    """What lets another survey of the same ground find its repeats of these data.

    places: (sensors, 3) as the files give them. sensors: (data, k) their numbers; -1 if remote.
    orders: those of the k that measure the same, each with its sign, the plain one first.
    scale: each datum over what was measured, such as a geometric factor.
    """

    places: Floats
    sensors: Ints
    orders: Sequence[tuple[Sequence[int], int]]
    scale: Floats


@frozen
class Data:
    """What is to be fitted. Arrays are for the whole survey, sorted by source.

    dropped: how many other readings the files hold, by reason.
    log: whether the data are best compared by their logs.
    logarithms: if the data hold logs of a quantity, which those are. They alone give the fit in
        per cent.
    offsets: from source to receiver, or a like measure of how deep each datum sees.
    stages: the data to fit, in turn.
    columns: what else describes the data, for the store's `data` group.
    buried: how many sensors lie below the ground, if no column `sensor_depth` tells.
    positions: more columns, on where the sensors truly are. A resumed run does not compare them
        with the store's, which may lack them.
    error_key: the flag or job key that sets their errors.
    identity: if they can be the frames of a series.
    measured: the `columns` that were measured too, and so differ between frames.
    closest: if under 1, the errors are only the most that is likely. The data are then fitted as
        closely as they support, down to this part of the target.
    price: of roughness, as in `Objective`.
    reweigh: factors for the errors during the next step, from a model vector and its residuals
        in errors.
    """

    observed: Floats
    errors: Floats
    unit: str
    format: str = ""
    sensors: int = 0
    dropped: Mapping[str, int] = field(default_factory=dict)
    errors_guessed: bool = False
    log: bool = False
    offsets: Floats | None = None
    stages: Sequence[Bools] = ()
    columns: Mapping[str, Variable] = field(default_factory=dict)
    buried: int = 0
    blame: Blame | None = None
    positions: Mapping[str, Variable] = field(default_factory=dict)
    logarithms: Bools | None = None
    error_key: str = "--error"
    identity: Identity | None = None
    measured: Sequence[str] = ()
    closest: float = 1.0
    price: float = FAIR_PRICE
    reweigh: Callable[[Floats, Floats], Floats] | None = None

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def readings(self) -> int:
        return len(self) + sum(self.dropped.values())

    def taking(self, rows: Ints) -> "Data":
        """Only these, without their identity."""
        return replace(
            self,
            observed=self.observed[rows],
            errors=self.errors[rows],
            offsets=None if self.offsets is None else self.offsets[rows],
            stages=[stage[rows] for stage in self.stages],
            columns={
                name: replace(c, values=c.values[rows]) if c.dims[:1] == ("datum",) else c
                for name, c in self.columns.items()
            },
            blame=self.blame and replace(self.blame, sensors=self.blame.sensors[rows]),
            logarithms=None if self.logarithms is None else self.logarithms[rows],
            identity=None,
        )


@frozen
class Derived:
    """A positive property of cells that follows from the parameters, as velocity does from layers.

    values: from a model vector, in `unit`.
    """

    name: str
    unit: str
    mesh: Mesh
    values: Callable[[Floats], Floats]


@frozen
class ModelSpace:
    """What is to be found. Arrays are model vectors.

    weights: multiply each parameter's share of the model norm, unless the job sets others.
    zones: nothing is smoothed between parameters of different zones.
    smooth_length: in metres, over which the model is smooth by default; else it is its own size.
    validate: refuses a start model that cannot be solved.
    truth: of a synthetic.
    contrast: the usual factor of a checkerboard, which spares the classes named `unpatterned`.
    on_map: where the model lies, if the survey has map coordinates.
    derived: what is stored, drawn and exported as the model, if no class has its cells.
    seen: the range of a logarithmic parameter that the data show. It is bounded far beyond that.
    anomalies: whether the property is zero but in some bodies, as chargeability may be. Its lower
        bound is then no artefact, and what is resolved is judged by the size of its anomalies.
    is_change: whether the start is the model of another time, so that it may well be right.
    reference: if it is not the start; NaN where it is.
    constrain: the nearest model that is physical, where bounds cannot say that.
    is_fitted: whether the start was itself fitted to the data, and so is a result if it stays.
    remarked: classes whose values on a bound get no warning but that of `Setup.advice`.
    """

    classes: Sequence[ParameterClass]
    start: Floats
    frame: Frame | None = None
    fixed: Bools | None = None
    bounds: tuple[Floats, Floats] | None = None
    weights: Floats | None = None
    zones: Ints | None = None
    smooth_length: float | None = None
    validate: Callable[[Floats], None] = lambda model: None
    truth: Floats | None = None
    contrast: float = 1.1
    unpatterned: Sequence[str] = ()
    on_map: OnMap | None = None
    derived: Derived | None = None
    seen: tuple[Floats | float, Floats | float] | None = None
    anomalies: bool = False
    is_change: bool = False
    reference: Floats | None = None
    constrain: Callable[[Floats], Floats] | None = None
    is_fitted: bool = False
    remarked: Sequence[str] = ()

    @property
    def mesh(self) -> Mesh | None:
        if self.derived is not None:
            return self.derived.mesh
        return next((part.mesh for part in self.classes if part.mesh is not None), None)

    @property
    def dimension(self) -> int | None:
        return None if self.mesh is None else self.mesh.dimension

    def dimension_of(self, part: ParameterClass) -> str:
        """In the store. A class on another mesh than the first, like a Moho, has its own."""
        return "cell" if part.mesh is not None and part.mesh is self.mesh else f"{part.name}_index"


@frozen
class Cost:
    """What a run will need.

    sources: how many there are to deal to the ranks.
    sources_per_rank: the fewest that are worth a rank, which repeats work like a factorization.
        It is infinite where sources cost next to nothing.
    memory: what the problem needs on each of so many ranks.
    multigrid: whether multigrid may stand in for a factor that does not fit.
    systems: the kind of sparse systems that the problem gives its backend, if any.
    multigrid_is_faster: than a factor that fits.
    deals_to_teams: whether the problem itself works with `Backend.team`. Else it is given one rank
        of each team, and `memory` is asked for that many.
    """

    sources: int
    sources_per_rank: float = 8
    memory: Callable[[int], Memory] = lambda ranks: Memory()
    multigrid: bool = False
    systems: Systems | None = None
    multigrid_is_faster: bool = False
    deals_to_teams: bool = False

    @property
    def useful_ranks(self) -> int:
        """Beyond this, what every rank repeats outweighs its share of the sources."""
        if math.isinf(self.sources_per_rank):
            return 1
        return max(math.floor(self.sources / self.sources_per_rank + 1e-9), min(2, self.sources))


@frozen
class Fitted:
    """A run's first inversion at its end. `predicted` and `outliers` are for the whole survey.

    vertical: the weight of vertical smoothness, if the data chose it.
    parts: the last model vector of each part that has ended, by its name.
    """

    data: Data
    model: Floats
    evaluation: Any
    predicted: Floats
    outliers: Bools
    vertical: float | None
    parts: Mapping[str, Floats]


@frozen
class Part:
    """An inversion that follows the first on its mesh, like IP after resistivity.

    title: names it in sentences, after "the".
    set_up: its job and set-up, the same on every rank. Its data have a column `row`: the datum
        of the first inversion that each belongs to.
    facts: for its store. `suffix` ends the names of its columns in exports, and `colours`
        may name the colour map of its model.
    leads: whether the log and the report tell all of it, and not only how it ended.
    """

    name: str
    title: str
    set_up: "Callable[[Fitted], tuple[Any, Setup]]"
    facts: Mapping[str, Any] = field(default_factory=dict)
    leads: bool = True


@frozen
class Setup:
    """A survey, ready to be inverted.

    problem: makes the forward problem for these ranks and this backend.
    notes: what the method assumed and chose, as sentences for the log. No code reads them.
    calibrate: completes the start model by a forward solution of that problem. Collective.
    warnings: what the user should look at, as sentences; none for a sound file.
    results: for the store's `results` group, from the last evaluation and model. Collective.
    advice: warnings of the result, from the last model vector, all its predicted data, and the
        errors that the run found them to have, which are infinite for outliers. Collective.
    conclusions: what the last model vector says of the site, such as its Vs30, as sentences.
    keys_of_parts: the beginnings of the job keys that only `parts` read, and that a resumed run
        may therefore change.
    alike: job keys that read the later frames of a series as this one was, where that was a guess.
    loan: this rank's share of a subspace to begin in.
    for_changes: makes a cheaper `problem`, whose errors are much the same for like models.
    """

    data: Data
    model: ModelSpace
    cost: Cost
    problem: Callable[[Ranks, Backend], Problem]
    notes: Sequence[str] = ()
    calibrate: Callable[[Any, Floats], Floats] = lambda problem, model: model
    results: Callable[[Any, Floats, Ranks], Mapping[str, Variable]] = lambda *_: {}
    warnings: Sequence[str] = ()
    advice: Callable[[Floats, Floats, Floats, Ranks], Sequence[str]] = lambda *_: ()
    parts: Sequence[Part] = ()
    keys_of_parts: tuple[str, ...] = ()
    alike: Mapping[str, Any] = field(default_factory=dict)
    loan: Floats | None = None
    for_changes: Callable[[Ranks, Backend], Problem] | None = None
    conclusions: Callable[[Floats], Sequence[str]] = lambda model: ()


def mesh_note(mesh: Mesh) -> str:
    core = mesh.keeping(mesh.core)
    smallest = " by ".join(_rounded(size) for size in core.sizes[core.volumes.argmin()])
    return (
        f"Mesh: {len(mesh)} cells, the smallest {smallest} m; {len(core)} of them cover the "
        f"survey to a depth of {_rounded(core.nominal(core.upper)[:, -1].max())} m."
    )


def _rounded(length: float) -> str:
    return f"{float(f'{length:.3g}'):g}"
