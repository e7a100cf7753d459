"""Warnings of the keys that a job sets in vain."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from parinv import methods
from parinv.inversion.settings import SECOND_ORDER
from parinv.job import schema
from parinv.job.jobfile import with_settings
from parinv.job.whole import Job
from parinv.numerics.mesh.settings import Box
from parinv.toolkit.sections import SharedJob
from parinv.toolkit.setup import Setup

# The sections and keys of the optimizers, and who reads them.
_READERS = {
    "subspace": ("subspace",),
    "gauss_newton": ("gauss-newton",),
    "quasi_newton": ("lmqnb", "l-bfgs-b"),
    "quasi_newton.precondition": ("lmqnb",),
    "thresholding": ("gauss-newton", "landweber"),
}


def unread_warnings(
    job: Job, setup: Setup, defaults: Mapping[str, Any], swept: Mapping[str, Sequence[Any]]
) -> list[str]:
    """`defaults` stand in for those of the keys. A key that another member of the sweep reads,
    by its choice of optimizer for example, is not set in vain."""
    changed = list(dict.fromkeys(_changed(job, defaults)))
    found = _unread(job, setup, changed)
    for name, values in swept.items():
        for value in values:
            if found and isinstance(value, str | bool):
                also = _unread(with_settings(job, {name: value}), setup, changed)
                found = {key: cause for key, cause in found.items() if key in also}
    return _sentences(found)


def unread_by_both(job: Job, setups: Mapping[str, Setup], defaults: Mapping[str, Any]) -> list[str]:
    """The same for a joint job, with the set-up of each method."""
    changed = list(dict.fromkeys(_changed(job, defaults)))
    first, second = (_unread(replace(job, method=n), own, changed) for n, own in setups.items())
    causes = {key: {first[key], second[key]} for key in first if key in second}
    return _sentences({k: min(c) if len(c) == 1 else "on these methods" for k, c in causes.items()})


def _sentences(found: Mapping[str, str]) -> list[str]:
    sentences = []
    for cause in dict.fromkeys(found.values()):
        *others, last = (key for key in found if found[key] == cause)
        sentences.append(
            f"{', '.join(others)} and {last} have no effect {cause}: leave them out."
            if others
            else f"{last} has no effect {cause}: leave it out."
        )
    return sentences


def _unread(job: Job, setup: Setup, keys: Sequence[str]) -> dict[str, str]:
    """Those of the keys that have no effect, each with the words that say when."""
    if job.method is None:
        own, always = SharedJob, "on the physics of a script"
        causes = dict.fromkeys(("data", "synthetic", "recovery", "mesh"), "")
    else:
        method = methods.named(job.method)
        own, always = method.job, f"on the method '{job.method}'"
        causes = dict(method.unread(job, setup))
    causes = _unread_by_all(job, setup) | causes
    found = {}
    for key in keys:
        listed = [cause for name, cause in causes.items() if f"{key}.".startswith(f"{name}.")]
        if not _has(own, key) or "" in listed:
            found[key] = always
        elif listed:
            found[key] = listed[0]
    return found


def _unread_by_all(job: Job, setup: Setup) -> dict[str, str]:
    optimizer, mesh = job.inversion.optimizer, setup.model.mesh
    causes = {
        name: f"unless the optimizer is {' or '.join(readers)}"
        for name, readers in _READERS.items()
        if optimizer not in readers
    }
    if optimizer in ("subspace", "landweber"):
        causes["cooling"] = "with the optimizers subspace and landweber"
    if optimizer == "gauss-newton" and not job.thresholding.enabled:
        causes["thresholding"] = "without thresholding.enabled"
    if optimizer not in SECOND_ORDER and job.misfit.measure != "auto":
        causes["misfit.rescale"] = f"unless the optimizer is {' or '.join(SECOND_ORDER)}"
    if not len(setup.data.stages):
        causes["inversion.stage_iterations"] = ""
    for axis in "xy"[mesh.dimension - 1 :] if mesh else ():
        for start in ("mesh.", "model.regions.", "synthetic.bodies.", "regularization.alpha_"):
            causes[start + axis] = f"in {setup.model.dimension}D"
    if setup.cost.systems is None:
        causes["solver.petsc_options"] = "where the forward problem solves no sparse system"
    elif not job.solver.name.startswith(("auto", "petsc")):
        causes["solver.petsc_options"] = "with a solver that is not PETSc's"
    causes |= {
        name: f"without --{name.replace('_', '-')}"
        for name in ("time_lapse", "joint")
        if not getattr(job, name).enabled
    }
    if job.data.files:
        causes |= dict.fromkeys(("synthetic.sensors", "synthetic.shots"), "beside data.files")
    return causes


def _changed(section: Any, defaults: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """The dotted keys that are not at their defaults, also in lists of tables."""
    for field in dataclasses.fields(section):
        key, value = prefix + field.name, getattr(section, field.name)
        if schema.is_section(type(value)):
            yield from _changed(value, defaults, f"{key}.")
        elif value != field.default and schema.as_table(value) != defaults.get(key):
            yield key
            # A box may have keys for another method or dimension. Other tables count as one key.
            for item in value if isinstance(value, tuple) else ():
                if isinstance(item, Box):
                    yield from _changed(item, {}, f"{key}.")


def _has(section: Any, key: str) -> bool:
    name, _, rest = key.partition(".")
    kind = schema.hints(section).get(name)
    return kind is not None and (not rest or _has(schema.innermost(kind), rest))
