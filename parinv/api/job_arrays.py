"""The members of a sweep or a batch as job arrays, whose size and indexes a cluster limits."""

import re
import shutil
import subprocess
from itertools import groupby

from parinv.errors import InputError

_USUAL_SIZE = 1001  # SLURM's default, for a dry run away from the cluster
_RANGE = re.compile(r"(\d+)(?:-(\d+)(?::([1-9]\d*))?)?")


def parts(members: int, array: str) -> dict[int, str]:
    """Each part's `--array`, by the member that its index 0 stands for.
    `array` is the user's own `--array`, which counts members; empty for all."""
    ranges, mark, at_once = array.partition("%")
    chosen = _chosen(members, ranges.strip("[]")) if ranges else range(members)
    size = _largest_size()
    return {
        part * size: _written([member % size for member in inside]) + mark + at_once
        for part, inside in groupby(chosen, lambda member: member // size)
    }


def _chosen(members: int, ranges: str) -> list[int]:
    chosen: set[int] = set()
    for text in ranges.split(","):
        found = _RANGE.fullmatch(text)
        span = found and range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))
        if not span or span[-1] >= members:
            raise InputError(f"array={ranges}: {text!r} is no range of members 0 to {members - 1}")
        chosen.update(span)
    return sorted(chosen)


def _written(indexes: list[int]) -> str:
    runs = [[i for _, i in run] for _, run in groupby(enumerate(indexes), lambda p: p[1] - p[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _largest_size() -> int:
    """MaxArraySize bounds the indexes, and max_array_tasks their count."""
    said = ""
    if shutil.which("scontrol"):
        said = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True).stdout
    limits = re.findall(r"\b(?:MaxArraySize|max_array_tasks) *= *(\d+)", said)
    if not (size := min(map(int, limits), default=_USUAL_SIZE)):
        raise InputError(
            "this cluster allows no job arrays: run all members in one job, with run.sbatch"
        )
    return size
