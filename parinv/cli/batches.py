"""What the commands do with `--each`."""

import dataclasses
import json
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from parinv.api import batch_checks, batches
from parinv.cli.printing import warn, wrote
from parinv.errors import InputError
from parinv.job.jobfile import is_job
from parinv.runtime.world import world


def run(arguments: Namespace, settings: dict[str, Any]) -> None:
    if arguments.overwrite and arguments.resume:
        raise InputError("--overwrite and --resume exclude each other")
    folder, quiet = folder_of(arguments), arguments.quiet
    done = batches.run_batch(
        arguments.inputs, folder, settings, arguments.overwrite, arguments.member, quiet
    )
    if arguments.report:
        with world().together():  # a rank that left with an error would end the one that draws
            world().on_root(lambda: _draw(folder, quiet))
    batches.raise_failures([task.failure for task in done])


def _draw(folder: Path, quiet: bool) -> None:
    from parinv.figures.look import Look
    from parinv.post.overview import overview

    page = overview(folder, None, Look())
    if not quiet:
        wrote(page)


def check(arguments: Namespace, settings: dict[str, Any]) -> None:
    checked = batch_checks.check_batch(arguments.inputs, settings, picture=arguments.output)
    if arguments.json:
        files = {
            name: {"error": str(each)} if isinstance(each, Exception) else dataclasses.asdict(each)
            for name, each in checked.found.items()
        }
        whole = {"files": files, "notes": checked.batch.notes, "warnings": checked.warnings}
        print(json.dumps(whole, indent=2), flush=True)
    else:
        print(*checked.lines(), sep="\n")
        warn(checked.warnings, to_errors=False)
    for name in checked.sound if arguments.output else ():
        wrote(batch_checks.picture_of(arguments.output, name))
    batches.raise_failures(checked.failures)


def folder_of(arguments: Namespace) -> Path:
    """By default named after the job, or after the folder of the files: not after the first of
    them, which another may come before tomorrow."""
    if arguments.output:
        return Path(arguments.output)
    folders = [path.parent.resolve() for path in arguments.inputs] or [Path.cwd()]
    job = next(filter(is_job, arguments.inputs), None)
    return Path(f"{job.stem if job else Path(os.path.commonpath(folders)).name}_each")
