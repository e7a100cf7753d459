"""Soundings from their files."""

from collections.abc import Sequence

from parinv.formats.mt import edi, emtf
from parinv.formats.settings import DataSettings
from parinv.formats.text import Text
from parinv.surveys.soundings import Soundings

FORMATS = "MT as EDI or EMTF XML"


def claims(text: Text, settings: DataSettings) -> bool:
    return edi.recognise(text) or emtf.recognise(text)


def read(texts: Sequence[Text], settings: DataSettings) -> Soundings:
    stations = []
    for text in texts:
        if not claims(text, settings):
            raise text.error(None, "it is neither EDI nor EMTF XML, unlike the other files")
        stations += edi.read(text) if edi.recognise(text) else emtf.read(text)
    return Soundings("edi" if edi.recognise(texts[0]) else "emtf-xml", stations)
