"""Soundings from their files. A reader is imported only when a file needs it."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from parinv.errors import InputError
from parinv.io.text import Text, code_page_notes
from parinv.methods.mt.formats import curves, kinds
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Soundings


def claims(text: Text, job: MTJob) -> bool:
    return bool(kinds.reader_of(text) or kinds.not_read(text)) or curves.find(text) is not None


def is_sounding(path: Path) -> bool:
    """Among the files of a folder. One that is named like a sounding is never passed over. The
    data file of another program is, if the soundings that it was made from are beside it."""
    suffix = path.suffix.lower()
    try:
        text = Text.opening(path)
    except InputError:
        if suffix in (".edi", ".xml"):
            raise
        return False
    reader = kinds.reader_of(text)
    if suffix == ".edi" or reader not in ("modem", "occam"):
        return suffix == ".edi" or reader is not None
    beside = (file for file in path.parent.iterdir() if file.suffix.lower() in (".edi", ".xml"))
    return not kinds.is_response(text) and not any(
        file.is_file() and file.name[0] != "." and _is_field_file(file) for file in beside
    )


def _is_field_file(path: Path) -> bool:
    return kinds.reader_of(Text.opening(path)) in ("edi", "emtf")


def read(texts: Sequence[Text], job: MTJob) -> Soundings:
    if table := curves.find(texts[0]):
        return curves.read(table, job)
    parts = [_read(text, job) for text in texts]
    for text, part in zip(texts, parts, strict=True):
        if part.on_globe != parts[0].on_globe:
            cause = f"only one of it and {texts[0].path.name} gives true positions: read each alone"
            raise text.error(None, cause)
    survey = replace(
        parts[0],
        stations=[station for part in parts for station in part.stations],
        notes=(*code_page_notes(texts), *dict.fromkeys(n for part in parts for n in part.notes)),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )
    if job.data.as_given:
        return survey
    from parinv.methods.mt.formats.joining import joined

    return joined(survey, [t.path for t, p in zip(texts, parts, strict=True) for _ in p.stations])


def _read(text: Text, job: MTJob) -> Soundings:
    reader = kinds.reader_of(text)
    if reader is None:
        cause = "it is not EDI, EMTF XML, or data of ModEM or Occam2D, unlike the other files"
        raise kinds.not_read(text) or text.malformed(None, cause)
    options = [job.data.as_given] if reader == "edi" else []
    found: Soundings = import_module(f"{__name__}.{reader}").read(text, *options)
    return found


def write(survey: Soundings) -> tuple[str, str]:
    from parinv.methods.mt.formats import edi

    return ".edi", "".join(map(edi.write, survey.stations))
