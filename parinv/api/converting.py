"""`parinv convert`: the readings as their file gives them, in another format."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from parinv import methods
from parinv.errors import InputError
from parinv.job.inputs import read_inputs
from parinv.job.stored import input_files, spare
from parinv.runtime.tasks import write_once


def convert(
    inputs: Sequence[Path],
    output: Path,
    format: str | None,
    settings: Mapping[str, Any],
    overwrite: bool,
) -> list[str]:
    """Returns notes on what was changed or left out."""
    read = read_inputs(inputs, settings)
    if read.series or read.sets:
        raise InputError("convert takes one survey, and no series or joint job")
    if read.method.convert is None or read.job.synthetic is not None:
        able = " or ".join(name for name, method in methods.every().items() if method.convert)
        raise InputError(f"convert takes {able} data files; `parinv forward` makes synthetic ones")
    spare(output, input_files(read.job, inputs))
    texts, notes = read.method.convert(read.job, read.survey, format, output)
    write_once(output, texts.pop(output), overwrite)
    for path, text in texts.items():  # the user did not name these, so none may undo the first
        try:
            spare(path, input_files(read.job, inputs))
            write_once(path, text, overwrite)
        except InputError as error:
            notes.append(f"Warning: A second file was not written. {error}.")
        else:
            notes.append(f"Wrote {path}.")
    return notes
