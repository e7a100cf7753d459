"""Choosing a reader by what a file holds."""

from collections.abc import Sequence
from pathlib import Path

from parinv.errors import InputError
from parinv.formats import unified
from parinv.formats.text import Text
from parinv.surveys.resistivity import ResistivitySurvey


def read_survey(paths: Sequence[Path]) -> ResistivitySurvey:
    if len(paths) > 1:
        raise InputError("give one data file")
    text = Text.read(paths[0])
    if not unified.recognise(text):
        raise text.error(None, "its format is not recognised; parinv reads the unified format")
    return unified.read(text)
