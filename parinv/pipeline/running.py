"""A run from start to end."""

from collections.abc import Callable, Mapping

from parinv.errors import RunError
from parinv.inversion.progress import Progress
from parinv.job.whole import Job
from parinv.pipeline.inverting import Ending, Inversion, Output, Watch
from parinv.pipeline.log import Say, describe, method_line, solver_line
from parinv.pipeline.parts import to_the_end
from parinv.pipeline.planning import plan
from parinv.pipeline.teamwork import in_teams
from parinv.runtime import events, stopping
from parinv.runtime.ranks import Ranks
from parinv.store.layout import Summary
from parinv.store.verifying import summary
from parinv.toolkit.setup import Setup

# Takes a run whose store has begun to its end, and gives that with the last words of its log.
Course = Callable[[Inversion, list[Progress], Watch], tuple[Ending, str]]


def run_inversion(
    job: Job,
    setup: Setup,
    checksums: Mapping[str, str],
    output: Output,
    ranks: Ranks,
    say: Say,
    warnings: list[str],
    course: Course | None = None,
) -> Summary:
    """Adds those of the result to `warnings`, for the caller to say last.

    course: in place of one inversion and its parts.
    """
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
        starts = starts or [first.begin(checksums)]
        if course is None:
            ended = to_the_end(first, starts, checksums, watch, say, warnings, output.resume)
        ending, last = course(first, starts, watch) if course else (ended.ending, ended.last)
        first.finish(ending, warnings)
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
