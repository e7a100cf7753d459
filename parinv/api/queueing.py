"""What `parinv submit` asks of SLURM. Bad input is refused now, not after hours in the queue,
and this machine's memory is no limit."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from parinv.api import sweeps
from parinv.api.batch_checks import check_batch
from parinv.api.checks import check_one
from parinv.api.members import require_folder
from parinv.api.runs import extended, remembered
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.job.jobfile import load_job, swept_keys
from parinv.job.series import Series
from parinv.store.writer import check_output

_SMALL_MB = 1000  # up to which a file of a batch, or a frame, is best left to one rank
_MOST_FOR_FRAMES = 32  # more would wait longer in the queue than they save


@frozen
class Needs:
    """Of a run, or of each task of an array of `members`. The memory is that of a rank."""

    ranks: int
    memory_mb: int
    members: int
    warnings: Sequence[str]


def of_job(
    paths: Sequence[Path], keys: Mapping[str, Any], output: Path, ranks: int | None, resume: bool
) -> Needs:
    """Of one run, or of a sweep."""
    members, swept = list(sweeps.members(paths, keys).values()), swept_keys(paths, keys)
    first = members[0] if members else keys
    if not paths:
        first = remembered(output, first)
    elif resume and not members:
        first = extended(output, paths, first)
    found = check_one(paths, first, swept, [ranks or 1])
    job = load_job(paths, first)
    if job.time_lapse.enabled and found.memory_mb[1] <= _SMALL_MB:  # ranks take whole frames
        later = len(Series.of(job).frames) - 1
        ranks, needs = ranks or max(1, min(later, _MOST_FOR_FRAMES)), [found.memory_mb[1]]
    else:
        ranks = ranks or found.useful_ranks
        needs = [found.memory_mb[ranks]]
    if any(key.startswith(("mesh", "subspace", "solver")) for key in swept):
        needs.append(check_one(paths, members[-1], swept, [ranks]).memory_mb[ranks])
    if not members and output.exists() and not resume:
        raise InputError.at(output, None, "it exists; add --resume, or choose another -o")
    if not members:
        check_output(output, overwrite=False, resume=resume)
    return Needs(ranks, max(needs), len(members), found.warnings)


def of_batch(
    paths: Sequence[Path], keys: Mapping[str, Any], folder: Path, ranks: int | None
) -> Needs:
    """All tasks get what the largest file needs. A bad file keeps its task, which notes the cause
    for the overview, and so the others keep their numbers."""
    require_folder(folder, "--each")
    checked = check_batch(paths, keys, [ranks or 1])
    checked.require_some()
    sound = checked.sound.values()
    largest = max(sound, key=lambda check: check.memory_mb[1])
    predicted = set.intersection(*({*check.memory_mb} for check in sound))
    useful = max(count for count in predicted if count <= largest.useful_ranks)
    ranks = ranks or (1 if largest.memory_mb[1] <= _SMALL_MB else useful)
    doomed = [f"A task will fail. {failure}" for failure in checked.failures if failure]
    memory = max(check.memory_mb[ranks] for check in sound)
    return Needs(ranks, memory, len(checked.found), [*checked.warnings, *doomed])
