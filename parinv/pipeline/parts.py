"""The inversions that follow a run's first, each into a store of its own inside the run's."""

import time
from collections.abc import Callable, Mapping
from dataclasses import field, replace
from typing import Any

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.progress import Progress
from parinv.pipeline import verdict
from parinv.pipeline.inverting import Ending, Inversion, Output, Solution, Watch
from parinv.pipeline.log import Say, cause_of, silent, start_line
from parinv.store import parts
from parinv.toolkit.setup import Fitted, Part

FIRST = ""  # among the names of parts, that of the first inversion


@frozen
class Ended:
    """last: the last words of its log. solutions: of the first inversion and its leading parts."""

    ending: Ending
    last: str
    solutions: Mapping[str, Solution] = field(default_factory=dict)


@frozen
class _EndedPart:
    """solution: None if it was stopped. worked: whether it had anything left to do."""

    entry: dict[str, Any]
    solution: Solution | None
    warnings: list[str]
    last: str
    worked: bool


def to_the_end(
    first: Inversion,
    starts: list[Progress],
    checksums: Mapping[str, str],
    watch: Watch,
    say: Say,
    warnings: list[str],
    resume: bool,
) -> Ended:
    """An inversion and its parts. It adds to `warnings`. Collective.

    resume: whether what an earlier run left of the parts may count.
    """
    ending = first.to_its_end(starts, watch, say)
    warnings += ending.warnings
    if ending.outcome is None:
        return Ended(ending, f"after iteration {ending.progress.iteration}")
    closing = verdict.closing_lines(first.job, ending.outcome)
    last = "\n".join([*ending.facts.get("conclusions", ()), *closing])
    if not first.setup.parts:
        return Ended(ending, last, {FIRST: first.solution(ending)})
    say(last)
    return _with_parts(first, ending, checksums, watch, say, warnings, resume)


def _with_parts(
    first: Inversion,
    ending: Ending,
    checksums: Mapping[str, str],
    watch: Watch,
    say: Say,
    warnings: list[str],
    resume: bool,
) -> Ended:
    """The first result is committed whole before any part begins, so nothing can cost it."""
    ranks, store, main = first.objective.ranks, first.output.path, first.solution(ending)
    models: dict[str, Floats] = {}
    names, solutions = [part.name for part in first.setup.parts], {FIRST: main}
    found = main.predicted, main.outliers, main.vertical
    fitted = Fitted(main.data, main.model, ending.progress.point.evaluation, *found, models)
    entries = {FIRST: entry_of(str(first.job.method), ending, len(main.data))}
    entries |= {name: parts.entry(name, "waiting") for name in names}

    def list_part(entry: dict[str, Any]) -> None:
        entries[entry["name"]] = entry
        first.recorder.writer.commit(parts=list(entries.values()), warnings=warnings)

    facts = {**ending.facts, "parts": list(entries.values())}
    first.recorder.keep(ending.progress, ending.results, warnings, facts)
    ranks.on_root(lambda: parts.remove(store, keep=names if resume else ()))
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
            cause = cause_of(error)
            warnings.append(f"The {part.title} failed: {cause}. The rest of the result stands.")
            last = f"The {part.title} failed."
            list_part(parts.entry(part.name, "failed"))
            continue
        busy, last = busy or own.worked, own.last
        warnings += own.warnings
        list_part(own.entry)
        if own.solution is None:
            break
        models[part.name] = own.solution.model
        solutions |= {part.name: own.solution} if part.leads else {}
    facts = watch.facts if watch.cause else {}
    return Ended(replace(ending, results={}, facts=facts), last, solutions)


def _inverted(
    first: Inversion,
    part: Part,
    fitted: Fitted,
    checksums: Mapping[str, str],
    watch: Watch,
    say: Say,
    list_part: Callable[[dict[str, Any]], None],
) -> _EndedPart:
    ranks, path = first.objective.ranks, parts.path_of(first.output.path, part.name)
    job, setup = part.set_up(fitted)
    job = replace(job, title=f"{job.title}: {part.title}".removeprefix(": "))
    output = Output(path, overwrite=True, resume=False, started=time.perf_counter())
    inversion = Inversion(job, setup, output, ranks, first.objective.backend)
    inversion.objective.metric_solver = first.objective.metric_solver  # never two of its factors
    recorder, say = inversion.recorder, say if part.leads else silent
    recorder.builds_on(fitted.model, part={"title": part.title, "leads": part.leads, **part.facts})
    for line in (*setup.notes, start_line(setup.model, inversion.prior)):
        say(line)
    try:
        starts, damage = inversion.resumed_or_begun(checksums)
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
    return _EndedPart(
        entry_of(part.name, ending, len(setup.data)),
        None if ending.outcome is None else inversion.solution(ending),
        _passed_on(part, ending, doubts if part.leads else damage),
        last,
        begun != (progress.iteration, progress.status),
    )


def entry_of(name: str, ending: Ending, used: int) -> dict[str, Any]:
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
