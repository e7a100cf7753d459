"""`parinv submit`: the scripts of slurm/, filled in and handed to sbatch."""

import math
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from parinv.api import job_arrays
from parinv.errors import InputError, RunError
from parinv.files import bundled
from parinv.frozen import frozen
from parinv.runtime import tasks
from parinv.runtime.launcher import environment_for_a_job

# sbatch has no quoting for its directives that all versions share, so these take plain words.
_OPTION = re.compile(r"[a-z][a-z-]*(=[\w.,:@%+=/&|*\[\]-]+)?", re.ASCII)
_FOR_POST = ("partition", "account", "qos", "reservation")
_MARGIN, _SPARE_MB = 1.5, 300  # on top of the predicted memory, since SLURM kills beyond it


@frozen
class Submission:
    """arguments: for `parinv run`, all but the output. members: of the array, or 0.
    options: for sbatch, as `name=value` or `name`. each: whether the members are files."""

    output: Path
    arguments: Sequence[str]
    members: int
    options: Sequence[str]
    launcher: str
    report: bool
    each: bool = False

    def runs(self) -> list[str]:
        """The script of the run, or one for each part of an array."""
        variables = {"PARINV": _program(), "PARINV_LAUNCHER": self.launcher}
        words, options = [str(self.output.resolve()), *self.arguments], self._options()
        if not self.members:
            return [_filled("run", options, variables, words)]
        return [
            _filled(
                "sweep",
                options | {"array": f"array={indexes}"},
                variables | {"PARINV_FIRST_MEMBER": str(first)},
                words,
            )
            for first, indexes in job_arrays.parts(self.members, self._value("array")).items()
        ]

    def post(self) -> list[str]:
        """The script of the post-processing, if there is any."""
        output = str(self.output.resolve())
        shared = {name: option for name, option in self._options().items() if name in _FOR_POST}
        compare = ["compare", output, "-o", f"{output}/comparison.html"]
        words = compare if self.members and not self.each else ["report", output]
        return [_filled("post", shared, {"PARINV": _program()}, words)] * self.report

    def submit(self) -> list[str]:
        """The job numbers; none if another task of a launcher submits the same."""
        if shutil.which("sbatch") is None:
            raise InputError("sbatch was not found: submit from a login node, or add --dry-run")
        runs, post = self.runs(), self.post()
        numbers: list[str] = []
        if tasks.first_of_launch(runs, post):
            for script in runs:
                # A limit on the tasks that run at once holds only if the parts take turns.
                waits = numbers and "%" in self._value("array")
                after = [f"afterany:{numbers[-1]}", self._value("dependency")] if waits else []
                numbers.append(_sbatch(script, ",".join(filter(None, after)), numbers))
            ending = "afterany" if self.each else "afterok"  # an overview names what has failed
            for script in post:
                numbers.append(_sbatch(script, ":".join([ending, *numbers]), numbers))
        return numbers

    def _options(self) -> dict[str, str]:
        options = [option.lstrip("-") for option in self.options]
        for option in options:
            if not _OPTION.fullmatch(option):
                raise InputError(f"{option!r} is no plain sbatch option, such as mem=4G")
        return _by_name(options)

    def _value(self, name: str) -> str:
        return self._options().get(name, "").partition("=")[2]


def count_in(options: Sequence[str], name: str) -> int | None:
    """The positive whole number that these options for sbatch give to this one, if any."""
    value = _by_name([option.lstrip("-") for option in options]).get(name, "").partition("=")[2]
    return int(value) or None if value.isdecimal() else None


def memory_option(predicted_mb: int, options: Sequence[str]) -> list[str]:
    """That for a rank with this need, unless the options ask for memory themselves."""
    if any(re.match(r"-*mem(=|-per-)", option) for option in options):
        return []
    each = (_MARGIN * predicted_mb + _SPARE_MB) / (count_in(options, "cpus-per-task") or 1)
    return [f"mem-per-cpu={100 * math.ceil(each / 100)}M"]


def _sbatch(script: str, dependency: str, queued: Sequence[str]) -> str:
    command = ["sbatch", "--parsable"] + [f"--dependency={dependency}"] * bool(dependency)
    done = subprocess.run(
        command, input=script, capture_output=True, text=True, env=environment_for_a_job()
    )
    if done.returncode:
        others = f" (queued already: {' '.join(queued)})" if queued else ""
        raise RunError(f"sbatch refused the job{others}: {' '.join(done.stderr.split())}")
    return done.stdout.strip().partition(";")[0]


def _by_name(options: Sequence[str]) -> dict[str, str]:
    return {option.partition("=")[0]: option for option in options}


def quoted(word: str) -> str:
    """For bash, on one line and in printable characters, whatever the word holds."""
    if word.isprintable():
        return shlex.quote(word)
    raw = word.encode(errors="surrogateescape")
    return "$'" + "".join(chr(b) if bytes([b]).isalnum() else f"\\x{b:02x}" for b in raw) + "'"


def _program() -> str:
    beside = Path(sys.executable).with_name("parinv")
    return str(beside) if beside.exists() else shutil.which("parinv") or "parinv"


def _filled(
    name: str, options: Mapping[str, str], variables: Mapping[str, str], words: Sequence[str]
) -> str:
    head, _, body = (bundled("slurm") / f"{name}.sbatch").read_text().partition("set -u\n")
    usual = re.findall(r"^#SBATCH --(.*)$", head, re.M)
    chosen = {**_by_name(usual), **options}
    return "".join(
        [
            "#!/bin/bash\n",
            *(f"#SBATCH --{option}\n" for option in chosen.values()),
            "set -u\n",
            *(f"{variable}={quoted(value)}\n" for variable, value in variables.items()),
            f"set -- {' '.join(map(quoted, words))}\n",
            body,
        ]
    )
