"""Soundings from their files."""

from collections.abc import Sequence
from pathlib import Path

from parinv.errors import InputError
from parinv.io.text import Text, code_page_notes
from parinv.methods.mt.formats import curves, edi, emtf
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Soundings


def claims(text: Text, job: MTJob) -> bool:
    return _recognise(text) or curves.find(text) is not None


def is_sounding(path: Path) -> bool:
    """Among the files of a folder. One that is named like a sounding is never passed over."""
    suffix = path.suffix.lower()
    try:
        return _recognise(Text.opening(path)) or suffix == ".edi"
    except InputError:
        if suffix in (".edi", ".xml"):
            raise
        return False


def _recognise(text: Text) -> bool:
    return edi.recognise(text) or emtf.recognise(text)


def read(texts: Sequence[Text], job: MTJob) -> Soundings:
    if table := curves.find(texts[0]):
        return curves.read(table, job)
    for text in texts:
        if not claims(text, job):
            raise text.malformed(None, "it is neither EDI nor EMTF XML, unlike the other files")
    stations = []
    for text in texts:
        stations += edi.read(text) if edi.recognise(text) else emtf.read(text)
    return Soundings(
        "edi" if edi.recognise(texts[0]) else "emtf-xml", stations, code_page_notes(texts)
    )


def write(survey: Soundings) -> tuple[str, str]:
    return ".edi", "".join(map(edi.write, survey.stations))
