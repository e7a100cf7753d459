"""The inversions that follow a run's first, each into a store of its own inside the run's."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from parinv.arrays import Floats
from parinv.errors import InputError, RunError
from parinv.pipeline import verdict
from parinv.pipeline.inverting import Ending, Inversion, Output, Watch
from parinv.pipeline.log import Say, start_line
from parinv.store import parts
from parinv.store.layout import is_store
from parinv.toolkit.setup import Fitted, Part


@dataclass(frozen=True)
class _Ended:
    """last: its last words in the log. worked: whether it had anything left to do."""

    entry: dict[str, Any]
    model: Floats
    warnings: list[str]
    last: str
    worked: bool


def run_parts(
    first: Inversion,
    ending: Ending,
    checksums: Mapping[str, str],
    watch: Watch,
    say: Say,
    warnings: list[str],
) -> tuple[Ending, str]:
    """The ending of the whole run, and the last words of its log. Collective.

    The first result is committed whole before any part begins, so nothing can cost it.
    """
    ranks, store, point = first.objective.ranks, first.output.path, ending.progress.point
    assert ending.outcome is not None
    models: dict[str, Floats] = {}
    outcome, names = ending.outcome, [part.name for part in first.setup.parts]
    found = outcome.predicted, outcome.outliers, outcome.vertical
    fitted = Fitted(first.setup.data, point.model, point.evaluation, *found, models)
    entries = {"": _entry(str(first.job.method), ending, len(first.setup.data))}
    entries |= {name: parts.entry(name, "waiting") for name in names}

    def list_part(entry: dict[str, Any]) -> None:
        entries[entry["name"]] = entry
        first.recorder.writer.commit(parts=list(entries.values()), warnings=warnings)

    facts = {**ending.facts, "parts": list(entries.values())}
    first.recorder.keep(ending.progress, ending.results, warnings, facts)
    ranks.on_root(lambda: parts.remove(store, keep=names if first.output.resume else ()))
    last, busy = "", False
    for part in first.setup.parts:
        if busy and watch.says_stop():  # a run that does nothing must not be stopped for ever
            last = f"before the {part.title}"
            break
        if last:
            say(last)
        try:
            with ranks.attempt():
                own = _inverted(first, part, fitted, checksums, watch, say, list_part)
        except Exception as error:
            foreseen = isinstance(error, InputError | RunError)
            cause = (str(error) if foreseen else f"{type(error).__name__}: {error}").rstrip(".")
            warnings.append(f"The {part.title} failed: {cause}. The rest of the result stands.")
            last = f"The {part.title} failed."
            list_part(parts.entry(part.name, "failed"))
            continue
        busy, models[part.name], last = busy or own.worked, own.model, own.last
        warnings += own.warnings
        list_part(own.entry)
        if watch.cause:
            break
    ending = replace(ending, results={}, facts={})
    if watch.cause:
        facts = {"status": "interrupted", "reason": f"The run was stopped by {watch.cause}."}
        ending = replace(ending, facts=facts)
    return ending, last


def _inverted(
    first: Inversion,
    part: Part,
    fitted: Fitted,
    checksums: Mapping[str, str],
    watch: Watch,
    say: Say,
    list_part: Callable[[dict[str, Any]], None],
) -> _Ended:
    """What an earlier run left of this part counts only if it had the same job, data and first
    model."""
    ranks, path = first.objective.ranks, parts.path_of(first.output.path, part.name)
    job, setup = part.set_up(fitted)
    job = replace(job, title=f"{job.title}: {part.title}".removeprefix(": "))
    output = Output(path, overwrite=True, resume=False, started=time.perf_counter())
    inversion = Inversion(job, setup, output, ranks, first.objective.backend)
    inversion.objective.metric_solver = first.objective.metric_solver  # never two of its factors
    recorder, say = inversion.recorder, say if part.leads else _silent
    recorder.builds_on(fitted.model, {"title": part.title, "leads": part.leads, **part.facts})
    for line in (*setup.notes, start_line(setup.model, inversion.prior)):
        say(line)
    try:
        exists = ranks.on_root(lambda: is_store(path))
        starts, damage = recorder.resume(or_begin=True) if exists else ([], [])
        starts = starts or [inversion.begin(checksums)]
        begun = starts[0].iteration, starts[0].status
        list_part(parts.entry(part.name, "running", len(setup.data)))
        ending = inversion.to_its_end(starts, watch, say)
        progress, doubts = ending.progress, [*damage, *setup.warnings, *ending.warnings]
        recorder.finish(progress, ending.results, doubts, ending.facts)
    finally:
        recorder.writer.close()
    last = f"after iteration {progress.iteration} of the {part.title}"
    if ending.outcome is not None:
        *details, line = verdict.closing_lines(job, ending.outcome)
        last = "\n".join([*details * part.leads, f"{part.title}: {line}"])
    return _Ended(
        _entry(part.name, ending, len(setup.data)),
        progress.point.model,
        _passed_on(part, ending, doubts if part.leads else damage),
        last,
        begun != (progress.iteration, progress.status),
    )


def _entry(name: str, ending: Ending, used: int) -> dict[str, Any]:
    progress = ending.progress
    inliers = ending.facts.get("chi2_inliers")
    return parts.entry(name, progress.status, used, progress.point.chi2, inliers)


def _passed_on(part: Part, ending: Ending, warnings: list[str]) -> list[str]:
    """The run's status is that of its first inversion, so a part's bad end needs a warning. To
    find that guessed errors were a little too small is no bad end."""
    outcome = ending.outcome
    as_supported = outcome and outcome.data.errors_guessed and 1 < outcome.error_factor < 2
    if ending.progress.status in ("stalled", "max_iterations") and not as_supported:
        warnings = [f"It has not converged. {ending.facts['reason']}", *warnings]
    return [f"{part.title}: {warning}" for warning in warnings]


def _silent(line: str) -> None:
    pass
