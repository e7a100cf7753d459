"""Choosing readers by what the files hold."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from parinv.errors import InputError
from parinv.formats import points
from parinv.formats.dc import reading as dc
from parinv.formats.earthquakes import reading as earthquakes
from parinv.formats.mt import reading as mt
from parinv.formats.settings import DataSettings
from parinv.formats.text import Text, shortened
from parinv.formats.traveltime import picks
from parinv.formats.waveform import reading as waveform
from parinv.formats.waveform import traces

# Each has `claims(text, settings)`, `read(texts, settings)` and `FORMATS`. The exacting go first.
_METHODS = (mt, waveform, earthquakes, picks, dc)


def read_survey(settings: DataSettings) -> Any:
    """The survey in `settings.files`, of whichever method claims one of them."""
    paths = [
        file
        for path in settings.files
        for file in (_data_in(path, settings) if path.is_dir() else [path])
    ]
    if any(map(traces.kind, paths)):
        return waveform.read_traces(paths, settings)
    texts = [Text.read(path) for path in paths]
    for method in _METHODS:
        if any(method.claims(text, settings) for text in texts):
            # Absurd numbers may overflow here; what is not finite is dealt with later.
            with np.errstate(all="ignore"):
                survey = method.read(texts, settings)
            unsure = [text.path.name for text in texts if text.legacy]
            if unsure and method in (mt, earthquakes):  # these keep the names of stations
                note = f"Not Unicode, so names were read as Windows-1252: {', '.join(unsure)}."
                survey = replace(survey, notes=(*survey.notes, note))
            return survey
    text = texts[0]
    if points.recognise(text):
        raise text.error(None, "it looks like a table of points; give the readings' file too")
    number, line = next((n, line) for n, line in enumerate(text.lines, 1) if line.strip())
    known = "; ".join(method.FORMATS for method in _METHODS)
    raise text.error(number, f"no known format begins '{shortened(line)}'. parinv reads {known}")


def _data_in(folder: Path, settings: DataSettings) -> list[Path]:
    """A folder stands for its soundings or shot records; notes and the like beside them do not."""
    found = []
    for path in sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] != "."):
        try:
            if (
                traces.kind(path)
                or mt.claims(Text.read(path), settings)
                or path.suffix.lower() == ".edi"
            ):
                found.append(path)
        except InputError:
            if path.suffix.lower() in (".edi", ".xml"):
                raise
    if not found:
        raise InputError.at(folder, None, "the folder holds no EDI, EMTF XML, SEG-Y or SEG-2 files")
    return found
