"""Choosing a method by what the files hold."""

from pathlib import Path

import numpy as np

from parinv import methods
from parinv.errors import InputError
from parinv.io import foreign, points
from parinv.io.labels import listed
from parinv.io.openings import malformed, openings_first
from parinv.io.text import Text, shortened
from parinv.job.whole import Job
from parinv.toolkit.method import Survey
from parinv.toolkit.model_files import refuse_if_no_model


def read_survey(job: Job) -> tuple[str, Survey]:
    """The method that claims one of `data.files`, and the survey in all of them."""
    paths = [file for path in job.data.files for file in data_in(path)]
    for path in filter(None, [job.model.file, job.synthetic.file if job.synthetic else None]):
        refuse_if_no_model(path)
    return openings_first(lambda: _read(paths, job))


def _read(paths: list[Path], job: Job) -> tuple[str, Survey]:
    for path in filter(None, [*paths, job.data.sensors, job.data.topography]):
        foreign.refuse_binary(path)
    # In the registry's order: SEG-Y has no signature, and other binary files can pass for it.
    for name, method in methods.every().items():
        if method.binary is not None:
            claims, read = method.binary
            if any(map(claims, paths)):
                return name, read(paths, job)
    texts = [Text.read(path) for path in paths]
    for text in texts:
        foreign.refuse_text(text)
    for name, method in reversed(methods.every().items()):
        if any(method.claims(text, job) for text in texts):
            # Absurd numbers may overflow here; what is not finite is dealt with later.
            with np.errstate(all="ignore"):
                return name, method.read(texts, job)
    text = texts[0]
    if text.held:
        raise _unknown_table(text)
    if points.recognise(text):
        raise text.malformed(None, "it looks like a table of points; give the readings' file too")
    number, line = next((n, line) for n, line in enumerate(text.lines, 1) if line.strip())
    known = "; ".join(method.formats for method in methods.every().values())
    cause = f"no known format begins '{shortened(line)}'. parinv reads {known}"
    raise malformed(text.path, number, cause)


def _unknown_table(text: Text) -> InputError:
    names = [shortened(name) for name in text.lines[0].split("\t")]
    known = "; ".join(m.tables.columns for m in methods.every().values() if m.tables)
    return text.error(None, f"no method knows the columns {listed(names)}. parinv takes {known}")


def data_in(path: Path) -> list[Path]:
    """A folder stands for its files of a station or shot each; not for notes and the like."""
    if not path.is_dir():
        return [path]
    kinds = [method.folders for method in methods.every().values() if method.folders]
    files = sorted(file for file in path.iterdir() if file.is_file() and file.name[0] != ".")
    found = [file for file in files if any(belongs(file) for _, belongs in reversed(kinds))]
    if not found:
        *others, last = (name for names, _ in kinds for name in names)
        raise InputError.at(path, None, f"the folder holds no {', '.join(others)} or {last} files")
    return found
