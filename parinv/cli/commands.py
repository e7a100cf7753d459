"""One function a command; its docstring is its help. Results go to standard output."""

import dataclasses
import json
import sys
from argparse import Namespace
from collections.abc import Mapping
from typing import Any


def run(arguments: Namespace) -> None:
    """Invert data into a store."""
    from parinv.pipeline import api

    api.run(
        arguments.inputs,
        arguments.output or f"{arguments.inputs[0].resolve().stem}.zarr",
        error=arguments.error,
        robust=arguments.robust,
        settings=_settings(arguments),
        overwrite=arguments.overwrite,
        resume=arguments.resume,
        quiet=arguments.quiet,
    )


def check(arguments: Namespace) -> None:
    """Say what was read and dropped, and what a run will need."""
    from parinv.pipeline import api

    found = api.check(arguments.inputs, error=arguments.error, settings=_settings(arguments))
    if arguments.json:
        _print(dataclasses.asdict(found), as_json=True)
    else:
        memory = ", ".join(f"{mb} MB on {ranks}" for ranks, mb in found.memory_mb.items())
        useful = f"Up to {found.useful_ranks} ranks are useful. Memory per rank: about {memory}."
        print(*found.notes, useful, sep="\n")


def init(arguments: Namespace) -> None:
    """Write the commented job that `run` would use."""
    from parinv.files import write_text
    from parinv.pipeline import api

    path = arguments.output
    text = api.commented_job(
        arguments.inputs,
        path and path.parent,
        arguments.error,
        arguments.robust,
        _settings(arguments),
    )
    if path is None:
        print(text, end="")
    else:
        write_text(path, text, arguments.overwrite)
        _wrote(path)


def forward(arguments: Namespace) -> None:
    """Simulate the data of a job's true model."""
    from parinv.pipeline import api
    from parinv.runtime.world import world

    path = api.forward(
        arguments.inputs,
        arguments.output,
        settings=_settings(arguments),
        overwrite=arguments.overwrite,
    )
    if world().rank == 0:
        _wrote(path)


def convert(arguments: Namespace) -> None:
    """Write resistivity data in another format."""
    from parinv.pipeline.converting import convert

    path = arguments.output
    notes = convert(
        arguments.inputs, path, arguments.format, _settings(arguments), arguments.overwrite
    )
    print(*notes, f"Wrote {path}.", sep="\n", file=sys.stderr)


def show(arguments: Namespace) -> None:
    """Summarize a store, also while its run goes on."""
    from parinv.store import layout

    _print(dataclasses.asdict(layout.show(arguments.store)), arguments.json)


def export(arguments: Namespace) -> None:
    """Write the last model to a file."""
    from parinv.post import exports

    _wrote(exports.export(arguments.store, arguments.file, padding=arguments.padding))


def report(arguments: Namespace) -> None:
    """Draw the model, the fit and the convergence."""
    from parinv.post.report import report

    _wrote(report(arguments.store, arguments.output))


def doctor(arguments: Namespace) -> None:
    """Report on MPI, PETSc, its solvers and BLAS threads."""
    from parinv.runtime.diagnosis import diagnose
    from parinv.runtime.world import world

    found = diagnose()
    if world().rank == 0:
        _print(found, arguments.json)


def _settings(arguments: Namespace) -> dict[str, Any]:
    from parinv.pipeline.jobfile import parse_setting

    return dict(map(parse_setting, arguments.set))


def _print(values: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print(json.dumps(values, indent=2))
        return
    for name, value in values.items():
        print(f"{name:13} {value:.5g}" if isinstance(value, float) else f"{name:13} {value}")


def _wrote(path: object) -> None:
    print(f"Wrote {path}.", file=sys.stderr)
