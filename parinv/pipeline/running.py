"""A run from start to end."""

from collections.abc import Mapping

from parinv.errors import RunError
from parinv.job.whole import Job
from parinv.pipeline import verdict
from parinv.pipeline.inverting import Ending, Inversion, Output, Watch
from parinv.pipeline.log import Say, describe, method_line, solver_line
from parinv.pipeline.planning import plan
from parinv.pipeline.teamwork import in_teams
from parinv.runtime import events, stopping
from parinv.runtime.ranks import Ranks
from parinv.store import parts
from parinv.store.layout import Summary
from parinv.store.verifying import summary
from parinv.toolkit.setup import Setup


def run_inversion(
    job: Job,
    setup: Setup,
    checksums: Mapping[str, str],
    output: Output,
    ranks: Ranks,
    say: Say,
    warnings: list[str],
) -> Summary:
    """Adds those of the result to `warnings`, for the caller to say last."""
    backend = plan(job, setup, ranks)
    setup = in_teams(setup, ranks, backend)
    first, watch = Inversion(job, setup, output, ranks, backend), Watch(job, output, ranks)
    solver, recorder = solver_line(job, setup, ranks, backend), first.recorder
    for line in (*describe(job, setup, first.prior), method_line(job), solver):
        say(line)
    try:
        starts, damage = recorder.resume() if output.resume else ([], [])
        warnings += damage
        for line in damage:  # at once too, since the run may be long
            say(line)
        ending = first.to_its_end(starts or [first.begin(checksums)], watch, say)
        warnings += ending.warnings
        if ending.outcome is None:
            last = f"after iteration {ending.progress.iteration}"
        else:
            last = "\n".join(verdict.closing_lines(job, ending.outcome))
        if ending.outcome is not None and setup.parts:
            from parinv.pipeline.parts import run_parts

            say(last)
            ending, last = run_parts(first, ending, checksums, watch, say, warnings)
        _finish(first, ending, warnings)
        if watch.cause:
            events.note(f"stopped by {watch.cause}")
            say(f"Stopped by {watch.cause} {last}; --resume continues {output.path}.")
        else:
            say(f"{last} Wrote {output.path}.")
    except OSError as error:
        kept = "Complete iterations are kept, and --resume continues from the last."
        kept = "The earlier result is kept." if recorder.writer.is_aside else kept
        raise RunError(f"{output.path}: cannot write: {error.strerror or error}. {kept}") from error
    finally:
        recorder.writer.close()
    if stopping.received(ranks) in ("SIGINT", "SIGTERM"):
        raise KeyboardInterrupt  # these are meant for the whole program, not for one run in it
    return ranks.on_root(lambda: summary(output.path))


def _finish(first: Inversion, ending: Ending, warnings: list[str]) -> None:
    first.recorder.finish(ending.progress, ending.results, warnings, ending.facts)
    if not first.setup.parts:  # an earlier run in this place may have had some
        first.objective.ranks.on_root(lambda: parts.remove(first.output.path))
