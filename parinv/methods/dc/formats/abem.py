"""The text export of the ABEM Terrameter LS: settings, a table, and an event log."""

from dataclasses import replace

from parinv.io.table import Table
from parinv.io.text import Text, parse_number
from parinv.methods.dc.formats.columns import read_table
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.survey import ResistivitySurvey

_WINDOWS = "IP_WindowSecList"  # the delay, and then the width of each, in seconds


def _table(text: Text) -> Table | None:
    return Table.find(
        text, lambda names: bool({"ax", "mx"} <= names and names & {"measid", "aadr"})
    )


def recognise(text: Text) -> bool:
    return _table(text) is not None


def read(text: Text, context: Context) -> ResistivitySurvey:
    table = _table(text)
    assert table is not None
    survey = read_table(replace(table, closed=True), "abem-ls", context, scatter=("var",))
    listed = next((line for line in text.lines[: table.heading] if _WINDOWS in line), "")
    times = [parse_number(word) for word in listed.partition(_WINDOWS)[2].strip(":= \t").split()]
    if survey.ip_header is None or len(times) < 2 or None in times:
        return survey
    delay, *widths = (1000 * (time or 0) for time in times)
    return replace(survey, ip_header=survey.ip_header.timed(delay, widths))
