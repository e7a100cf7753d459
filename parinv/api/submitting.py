"""`parinv submit`: the scripts of slurm/, filled in and handed to sbatch."""

import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from parinv.errors import InputError, RunError
from parinv.files import bundled

# sbatch has no quoting for its directives that all versions share, so these take plain words.
_OPTION = re.compile(r"[a-z][a-z-]*(=[\w.,:@%+=/&|*\[\]-]+)?", re.ASCII)
_FOR_POST = ("partition", "account", "qos", "reservation")


@dataclass(frozen=True)
class Submission:
    """arguments: for `parinv run`, all but the output. members: of the sweep, or 0.
    options: for sbatch, as `name=value` or `name`."""

    output: Path
    arguments: Sequence[str]
    members: int
    options: Sequence[str]
    launcher: str
    report: bool

    def scripts(self) -> list[str]:
        """The run, and the post-processing that waits for it."""
        options = [option.lstrip("-") for option in self.options]
        for option in options:
            if not _OPTION.fullmatch(option):
                raise InputError(f"{option!r} is no plain sbatch option, such as mem=4G")
        output = str(self.output.resolve())
        program = {"PARINV": _program()}
        made = [
            _filled(
                "sweep" if self.members else "run",
                [f"array=0-{self.members - 1}"] * bool(self.members) + options,
                program | {"PARINV_LAUNCHER": self.launcher},
                [output, *self.arguments],
            )
        ]
        if self.report:
            shared = [option for option in options if option.partition("=")[0] in _FOR_POST]
            compare = ["compare", output, "-o", f"{output}/comparison.html"]
            words = compare if self.members else ["report", output]
            made.append(_filled("post", shared, program, words))
        return made


def submit(scripts: Sequence[str]) -> list[str]:
    """Each script waits for the one before it. Returns the job numbers."""
    if shutil.which("sbatch") is None:
        raise InputError("sbatch was not found: submit from a login node, or add --dry-run")
    numbers: list[str] = []
    for script in scripts:
        after = [f"--dependency=afterok:{number}" for number in numbers[-1:]]
        done = subprocess.run(
            ["sbatch", "--parsable", *after], input=script, capture_output=True, text=True
        )
        if done.returncode:
            queued = f" (job {numbers[0]} is queued)" if numbers else ""
            raise RunError(f"sbatch refused the job{queued}: {' '.join(done.stderr.split())}")
        numbers.append(done.stdout.strip().partition(";")[0])
    return numbers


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
    name: str, options: Sequence[str], variables: Mapping[str, str], words: Sequence[str]
) -> str:
    head, _, body = (bundled("slurm") / f"{name}.sbatch").read_text().partition("set -u\n")
    usual = re.findall(r"^#SBATCH --(.*)$", head, re.M)
    chosen = {option.partition("=")[0]: option for option in (*usual, *options)}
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
