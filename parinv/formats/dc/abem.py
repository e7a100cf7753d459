"""The text export of the ABEM Terrameter LS: settings, a table, and an event log."""

from dataclasses import replace

from parinv.formats.dc.columns import read_table
from parinv.formats.dc.electrodes import Context
from parinv.formats.table import Table
from parinv.formats.text import Text
from parinv.surveys.resistivity import ResistivitySurvey


def _table(text: Text) -> Table | None:
    return Table.find(
        text, lambda names: bool({"ax", "mx"} <= names and names & {"measid", "aadr"})
    )


def recognise(text: Text) -> bool:
    return _table(text) is not None


def read(text: Text, context: Context) -> ResistivitySurvey:
    table = _table(text)
    assert table is not None
    return read_table(replace(table, closed=True), "abem-ls", context)
