"""What a run puts into its store, and takes out again to resume."""

import time
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.inversion.loop import Progress, State
from parinv.inversion.objective import Objective
from parinv.pipeline import schema
from parinv.pipeline.assembly import Prior
from parinv.pipeline.job import Job
from parinv.pipeline.jobfile import job_text, relative_to
from parinv.pipeline.study import Study
from parinv.problem import class_slices
from parinv.runtime import ledger
from parinv.runtime.diagnosis import versions
from parinv.store.layout import is_store, read_attributes
from parinv.store.variables import Variable, mesh_variables, point_variables
from parinv.store.writer import Writer

# Job keys, and whole sections, that a resumed run may change.
_FREE_ON_RESUME = (
    "title",
    "data.files",
    "data.sensors",
    "data.topography",
    "data.geometry",
    "model.file",
    "synthetic.file",
    "solver.",
    "appraisal.",
    "inversion.max_iterations",
    "inversion.norm_tolerance",
    "inversion.objective_tolerance",
    "inversion.stall_tolerance",
    "inversion.tolerance",
)


class Recorder:
    """All methods are collective."""

    def __init__(
        self, path: Path, job: Job, study: Study, prior: Prior, objective: Objective, started: float
    ) -> None:
        self._path, self._job, self._study, self._objective = path, job, study, objective
        self._prior, self._started, self._earlier = prior, started, 0.0
        self.writer = Writer(path, objective.ranks, objective.problem.rows)

    def begin(self, checksums: Mapping[str, str], overwrite: bool) -> None:
        study, prior = self._study, self._prior
        attributes = {
            "status": "running",
            "iterations": 0,
            **dict.fromkeys(("chi2", "rms", "phi_m")),
            "seconds": 0.0,
            "method": study.method,
            "data_format": study.format,
            "unit": study.unit,
            "readings": study.readings,
            "used": len(study.observed),
            "dropped": dict(study.dropped),
            "notes": list(study.notes),
            "classes": {part.name: part.scale for part in study.classes},
            "inputs": dict(checksums),
            "mean_reference": {
                part.name: float(prior.reference[place].mean())
                for part, place in class_slices(study.classes)
            },
            "frame": study.frame,
            "mesh_digest": "" if study.mesh is None else study.mesh.digest(),
            "fingerprint": self._fingerprint(),
            **self._circumstances(),
        }
        variables = {
            "data/observed": Variable(("datum",), study.observed, study.unit),
            "data/error": Variable(("datum",), study.errors, study.unit),
            "data/source": Variable(("datum",), self._objective.problem.sources),
            **{f"data/{name}": column for name, column in study.columns.items()},
        }
        if study.mesh is not None:
            variables |= {f"mesh/{n}": v for n, v in mesh_variables(study.mesh).items()}
            centres = point_variables("cell", study.mesh.centres)
            variables |= {f"model/{name}": axis for name, axis in centres.items()}
        variables |= self.physical(prior.reference, "model/reference_")
        for part, place in class_slices(study.classes):
            fixed = (prior.lower == prior.upper)[place]
            variables[f"model/fixed_{part.name}"] = Variable((study.dimension_of(part),), fixed)
        if study.truth is not None:
            variables |= self.physical(study.truth, "model/true_")
        self.writer.create(attributes, variables, overwrite)

    def resume(self) -> Progress | None:
        """The last complete iteration; None if the store has none."""
        checkpoint = self.writer.reopen()
        if checkpoint is None:
            return None
        attributes = checkpoint.attributes
        self._refuse_changes(attributes)
        saved = attributes["checkpoint"]
        state = State(**saved["state"], vectors=checkpoint.vectors[1:])
        self._objective.enter(saved["stage"])
        point = self._objective.at(checkpoint.vectors[0])
        self._objective.evaluations = saved["evaluations"]
        self._earlier = attributes["seconds"]
        # A run killed after its last iteration is finished; one with looser limits goes on.
        ended = saved["status"] in ("converged", "stalled")
        status = (
            saved["status"]
            if ended and not _changes(self._job, attributes, "inversion.")
            else "running"
        )
        self.writer.forget("appraisal", "results", "ranks")
        self.writer.commit(status="running", **self._circumstances())
        return Progress(
            attributes["iterations"],
            point,
            state,
            saved["idle"],
            saved["mark"],
            status,
            saved["stage"],
        )

    def record(self, progress: Progress) -> None:
        point, state = progress.point, progress.state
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
        }
        units = {"rms": self._study.unit, "seconds": "s"}
        rows = {
            f"history/{n}": Variable((), np.array(v), units.get(n, "")) for n, v in history.items()
        }
        predicted = Variable(("datum",), point.evaluation.predicted, self._study.unit)
        vectors = np.vstack([point.model, *state.vectors])
        self.writer.append(
            progress.iteration, rows | self.physical(point.model), predicted, vectors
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
            },
        )

    def finish(self, progress: Progress, results: Mapping[str, Variable], notes: list[str]) -> None:
        """Add what belongs to the final model, and only then say that the run has ended."""
        ranks = self._objective.ranks
        spent = [ledger.totals[name] for name in (*ledger.TIMES, *ledger.COUNTS)]
        table = ranks.concatenate_to_root(np.array([[*spent, self._session_seconds]]))
        units = ["s"] * len(ledger.TIMES) + [""] * len(ledger.COUNTS) + ["s"]
        accounts = zip((*ledger.TIMES, *ledger.COUNTS, "total"), table.T, units, strict=True)
        timing = {f"ranks/{name}": Variable(("rank",), v, unit) for name, v, unit in accounts}
        self.writer.add({**results, **timing})
        self.writer.commit(
            status=progress.status,
            seconds=self.seconds,
            warnings=notes,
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
        return {
            prefix + part.name: Variable(
                (self._study.dimension_of(part),), part.to_physical(model[place]), part.unit
            )
            for part, place in class_slices(self._study.classes)
        }

    def _circumstances(self) -> dict[str, Any]:
        return {
            "title": self._job.title,
            "target": self._job.inversion.target,
            "job": job_text(relative_to(self._job, None)),
            "ranks": self._objective.ranks.size,
            "solver": self._objective.backend.name,
            "versions": versions() if self._objective.ranks.rank == 0 else {},
        }

    def _fingerprint(self) -> list[float]:
        """Random projections of the data and the mesh. Unlike a hash they survive rounding,
        which differs between rank counts in simulated data."""
        study = self._study
        parts = [study.observed / study.errors, np.log(study.errors), self._prior.start]
        parts += [
            column.values for column in study.columns.values() if column.values.dtype.kind != "U"
        ]
        parts += [study.mesh.sizes] if study.mesh else []
        flat = [np.nan_to_num(np.ravel(part).astype(float), posinf=0, neginf=0) for part in parts]
        return [float(values @ (2 + np.sin(np.arange(len(values))))) for values in flat]

    def _refuse_changes(self, attributes: Mapping[str, Any]) -> None:
        changes = [
            change
            for key, change in _changes(self._job, attributes).items()
            if not key.startswith(_FREE_ON_RESUME)
        ]
        old, new = attributes["fingerprint"], self._fingerprint()
        if not changes and (
            len(old) != len(new) or not np.allclose(old, new, rtol=1e-9, atol=1e-9)
        ):
            first = ", ".join(attributes["inputs"]) or "the first run"
            changes = [f"the data, their errors or their geometry differ from those of {first}"]
        if changes:
            raise InputError.at(self._path, None, "cannot resume: " + "; ".join(changes))


def is_finished(path: Path, job: Job, checksums: Mapping[str, str]) -> bool:
    """Whether the store holds the whole run of this job, on files with these checksums."""
    if not is_store(path):
        return False
    attributes = read_attributes(path)
    return (
        attributes["status"] not in ("running", "interrupted")
        and set(checksums.values()) <= set(attributes["inputs"].values())
        and all(key.startswith(("title", "solver.")) for key in _changes(job, attributes))
    )


def _changes(job: Job, attributes: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    stored = schema.build(Job, tomllib.loads(attributes["job"]), Job)
    old, new = (schema.flattened(schema.as_table(j)) for j in (stored, relative_to(job, None)))
    return {
        key: f"{key} was {old.get(key, 'not set')} and is now {new.get(key, 'not set')}"
        for key in sorted(old.keys() | new.keys())
        if old.get(key) != new.get(key) and key.startswith(prefix)
    }
