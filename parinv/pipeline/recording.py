"""What a run puts into its store, and takes out again to resume."""

import time
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.inversion.findings import Findings
from parinv.inversion.objective import Objective
from parinv.inversion.progress import Earlier, Progress, State
from parinv.io.frames import OnMap
from parinv.job import schema
from parinv.job.jobfile import changes, former_defaults, job_text, relative_to
from parinv.job.whole import Job, method_name
from parinv.pipeline.prior import Prior
from parinv.problem import class_slices
from parinv.runtime import timing
from parinv.runtime.diagnosis import versions
from parinv.store.layout import OF_THE_END, is_store
from parinv.store.resuming import last_attributes
from parinv.store.snapshot import Snapshot
from parinv.store.variables import Variable, mesh_variables, point_variables
from parinv.store.verifying import faults_of
from parinv.store.writer import Reopened, Writer
from parinv.toolkit.setup import Setup

# Job keys, and whole sections, that a resumed run may change.
_FREE_ON_RESUME = (
    "title",
    *schema.path_keys(Job),
    "data.lines",  # it holds paths too; the fingerprint sees what else it changes
    "data.crs",  # likewise; and a run may learn its map afterwards
    "solver.",
    "appraisal.",
    "time_lapse.",  # the first frame is a run like any other, and the rest have fingerprints
    "inversion.max_iterations",
    "inversion.norm_tolerance",
    "inversion.objective_tolerance",
    "inversion.stall_tolerance",
    "inversion.tolerance",
)


class Recorder:
    """All methods are collective."""

    def __init__(
        self, path: Path, job: Job, setup: Setup, prior: Prior, objective: Objective, started: float
    ) -> None:
        self._path, self._job, self._setup, self._objective = path, job, setup, objective
        self._prior, self._started, self._earlier = prior, started, 0.0
        self.start_chi2 = 0.0
        self._first: list[Floats] = []
        self._of_part: dict[str, Any] = {}
        self.writer = Writer(path, objective.ranks, objective.problem.rows)

    def builds_on(self, model: Floats, **attributes: Any) -> None:
        """For a part or a frame: the run's first model, and what else its store is to know."""
        self._first, self._of_part = [model], attributes

    def begin(self, checksums: Mapping[str, str], overwrite: bool) -> None:
        data, space, prior = self._setup.data, self._setup.model, self._prior
        attributes = {
            "status": "running",
            "iterations": 0,
            **dict.fromkeys(("chi2", "rms", "phi_m")),
            "seconds": 0.0,
            "method": method_name(self._job),
            "data_format": data.format,
            "unit": data.unit,
            "readings": data.readings,
            "used": len(data),
            "dropped": dict(data.dropped),
            "classes": {part.name: part.scale for part in space.classes},
            "inputs": dict(checksums),
            "mean_reference": {
                part.name: float(prior.reference[place].mean())
                for part, place in class_slices(space.classes)
            },
            "frame": str(space.frame or ""),
            "mesh_digest": "" if space.mesh is None else space.mesh.digest(),
            "fingerprint": self._fingerprint(data.columns),
            **self._circumstances(),
        }
        self.writer.create(attributes, self._constants(), overwrite)

    def resume(self, or_begin: bool = False) -> tuple[list[Progress], list[str]]:
        """The last sound iteration, if the store has one; and a warning of its damage.

        or_begin: whether a store of another job or other data is given up, and not refused.
        """
        found = self.writer.reopen()
        if "job" not in found.attributes or not ("checkpoint" in found.attributes or found.damage):
            return [], []
        changed = changes(found.attributes["job"], self._job)
        if causes := self._differences(changed, found):
            if or_begin:
                return [], []
            raise InputError.at(self._path, None, "cannot resume: " + "; ".join(causes))
        damage = f"The store was damaged: {found.damage}. "
        if (checkpoint := found.checkpoint) is None:
            return [], [f"{damage}No iteration was sound, so the run began again."]
        attributes = checkpoint.attributes
        went_on = attributes["iterations"] < found.attributes["iterations"]
        damage += f"It was mended, and the run went on from iteration {attributes['iterations']}."
        saved = attributes["checkpoint"]
        has_best = saved.get("best", False)
        state = State(**saved["state"], vectors=checkpoint.vectors[1 + has_best :])
        self._objective.enter(saved["stage"])
        self._objective.adopt(Findings.restored(saved.get("findings", {}), checkpoint.weights))
        best = Earlier.of(self._objective.at(checkpoint.vectors[1])) if has_best else None
        self.start_chi2 = checkpoint.start_chi2
        point = self._objective.reweighed(self._objective.at(checkpoint.vectors[0]))
        self._objective.evaluations = saved["evaluations"]
        self._earlier = attributes["seconds"]
        # A run killed after its last iteration is finished; one with looser limits goes on.
        ended = saved["status"] in ("converged", "stalled")
        new_limits = any(key.startswith("inversion.") for key in changed)
        status = saved["status"] if ended and not new_limits and not went_on else "running"
        kept = {key: value for key, value in attributes.items() if key not in OF_THE_END}
        now = {"status": "running", "checkpoint": saved | {"status": status}}
        self.writer.go_on(kept | now | self._circumstances(), self._constants())
        progress = Progress(
            attributes["iterations"],
            point,
            state,
            saved["idle"],
            saved["mark"],
            status,
            saved["stage"],
            best,
        )
        return [progress], [damage] * bool(found.damage)

    def record(self, progress: Progress) -> None:
        point, state, findings = progress.point, progress.state, self._objective.findings
        self.start_chi2 = self.start_chi2 if progress.iteration else point.chi2
        history = {
            "chi2": point.chi2,
            "rms": point.rms,
            "phi_d": point.phi_d,
            "phi_m": point.phi_m,
            "beta": float(state.beta),
            "step_length": float(state.length),
            "inner": state.inner,
            "forward_solves": self._objective.evaluations,
            "seconds": self.seconds,
            "chi2_inliers": point.effective_chi2,
        }
        units = {"rms": self._setup.data.unit, "seconds": "s"}
        rows = {
            f"history/{n}": Variable((), np.array(v), units.get(n, "")) for n, v in history.items()
        }
        predicted = Variable(("datum",), point.evaluation.predicted, self._setup.data.unit)
        vectors = np.vstack(
            [point.model, *([progress.best.model] if progress.best else []), *state.vectors]
        )
        self.writer.append(
            progress.iteration,
            rows | self.physical(point.model),
            predicted,
            vectors,
            findings.weights,
        )
        scalars = {name: value for name, value in vars(state).items() if name != "vectors"}
        self.writer.commit(
            status="running",
            iterations=progress.iteration,
            **{name: history[name] for name in ("chi2", "rms", "phi_m", "seconds")},
            checkpoint={
                "state": scalars,
                "idle": progress.idle,
                "stage": progress.stage,
                "mark": progress.mark,
                "status": progress.status,
                "evaluations": self._objective.evaluations,
                "findings": findings.plain(),
                "best": progress.best is not None,
            },
        )

    def finish(
        self,
        progress: Progress,
        results: Mapping[str, Variable],
        warnings: list[str],
        facts: Mapping[str, Any],
    ) -> None:
        """Add what belongs to the final model, and only then say that the run has ended."""
        ranks = self._objective.ranks
        spent = [timing.totals[name] for name in (*timing.TIMES, *timing.COUNTS)]
        table = ranks.concatenate_to_root(np.array([[*spent, self._session_seconds]]))
        units = ["s"] * len(timing.TIMES) + [""] * len(timing.COUNTS) + ["s"]
        accounts = zip((*timing.TIMES, *timing.COUNTS, "total"), table.T, units, strict=True)
        by_rank = {f"ranks/{name}": Variable(("rank",), v, unit) for name, v, unit in accounts}
        self.keep(progress, {**results, **by_rank}, warnings, {"status": progress.status, **facts})

    def keep(
        self,
        progress: Progress,
        results: Mapping[str, Variable],
        warnings: list[str],
        facts: Mapping[str, Any],
    ) -> None:
        """Likewise, but the run goes on to its parts."""
        self.writer.add(results)
        self.writer.commit(
            seconds=self.seconds,
            warnings=warnings,
            **facts,
            checkpoint={**self.writer.attributes["checkpoint"], "status": progress.status},
        )

    @property
    def seconds(self) -> float:
        """Of all sessions of this run."""
        return self._earlier + self._session_seconds

    @property
    def _session_seconds(self) -> float:
        return time.perf_counter() - self._started

    def physical(self, model: Floats, prefix: str = "model/") -> dict[str, Variable]:
        found = {
            prefix + part.name: Variable(
                (self._setup.model.dimension_of(part),), part.to_physical(model[place]), part.unit
            )
            for part, place in class_slices(self._setup.model.classes)
        }
        if (cells := self._setup.model.derived) is not None:
            found[prefix + cells.name] = Variable(("cell",), cells.values(model), cells.unit)
        return found

    def _constants(self) -> dict[str, Variable]:
        data, space, prior = self._setup.data, self._setup.model, self._prior
        variables = {
            "data/observed": Variable(("datum",), data.observed, data.unit),
            "data/error": Variable(("datum",), data.errors, data.unit),
            "data/source": Variable(("datum",), self._objective.problem.sources),
            **{f"data/{name}": column for name, column in data.columns.items()},
            **{f"data/{name}": column for name, column in data.positions.items()},
        }
        if space.mesh is not None:
            variables |= {f"mesh/{n}": v for n, v in mesh_variables(space.mesh).items()}
            centres = point_variables("cell", space.mesh.centres)
            variables |= {f"model/{name}": axis for name, axis in centres.items()}
        variables |= self.physical(prior.reference, "model/reference_")
        for part, place in class_slices(space.classes):
            fixed = (prior.lower == prior.upper)[place]
            variables[f"model/fixed_{part.name}"] = Variable((space.dimension_of(part),), fixed)
        if space.truth is not None:
            variables |= self.physical(space.truth, "model/true_")
        return variables

    def _circumstances(self) -> dict[str, Any]:
        return {
            "title": self._job.title,
            "target": self._job.inversion.target,
            "notes": list(self._setup.notes),
            "warnings": list(self._setup.warnings),
            "on_map": _plain(self._setup.model.on_map),
            "job": job_text(relative_to(self._job, None)),
            "ranks": self._objective.ranks.size,
            "solver": self._objective.backend.name_for(self._setup.cost.systems),
            "team": self._objective.backend.team_for(self._setup.cost.systems),
            "versions": versions() if self._objective.ranks.rank == 0 else {},
            **self._of_part,
        }

    def _fingerprint(self, columns: Container[str]) -> list[float]:
        """Random projections of the data and the mesh. Unlike a hash they survive rounding,
        which differs between rank counts in simulated data."""
        data, space = self._setup.data, self._setup.model
        parts = [data.observed / data.errors, np.log(data.errors), self._prior.start]
        parts += [
            column.values
            for name, column in data.columns.items()
            if name in columns and column.values.dtype.kind != "U"
        ]
        parts += [space.mesh.sizes] if space.mesh else []
        parts += self._first
        flat = [np.nan_to_num(np.ravel(part).astype(float), posinf=0, neginf=0) for part in parts]
        return [float(values @ (2 + np.sin(np.arange(len(values))))) for values in flat]

    def _differences(self, changed: Mapping[str, tuple[Any, Any]], found: Reopened) -> list[str]:
        """Those that forbid going on. Columns that the store does not have are not compared."""
        attributes, free = found.attributes, (*_FREE_ON_RESUME, *self._setup.keys_of_parts)
        causes = [
            f"{key} was {_shown(was)} and is now {_shown(now)}"
            for key, (was, now) in changed.items()
            if not key.startswith(free)
        ]
        columns = self._setup.data.columns
        held = [name for name in columns if f"data/{name}" in found.members]
        old, new = attributes["fingerprint"], self._fingerprint(held if found.members else columns)
        if not causes and (len(old) != len(new) or not np.allclose(old, new, rtol=1e-9, atol=1e-9)):
            first = ", ".join(attributes["inputs"]) or "the first run"
            causes = [f"the data, their errors or their geometry differ from those of {first}"]
        return causes


def defaults_to_resume(path: Path) -> dict[str, Any]:
    """Those that the run in this store began with, where today's differ."""
    stored = last_attributes(path).get("job")
    return former_defaults(stored) if stored else {}


def is_finished(path: Path, job: Job, checksums: Mapping[str, str]) -> bool:
    """Whether the store is sound, and holds the whole run of this job on these very files."""
    if not is_store(path):
        return False
    store = Snapshot.examine(path)
    attributes = store.attributes
    return (
        not faults_of(store)
        and attributes["status"] not in ("running", "interrupted")
        and all(
            each["status"] != "failed"
            for each in (*attributes.get("parts", ()), *attributes.get("members", ()))
        )
        and set(checksums.values()) <= set(attributes["inputs"].values())
        and all(key.startswith(("title", "solver.")) for key in changes(attributes["job"], job))
    )


def _plain(place: OnMap | None) -> dict[str, Any] | None:
    if place is None:
        return None
    origin, direction = ([float(v) for v in pair] for pair in (place.origin, place.direction))
    return {"origin": origin, "direction": direction, "crs": place.crs, "height": place.height}


def _shown(value: Any) -> str:
    return "not set" if value is None else str(value)
