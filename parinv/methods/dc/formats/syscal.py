"""Text exports of IRIS Syscal instruments, from Prosys II and III.

The resistance is voltage over current where both are exported: `Rho` depends on the spacing
typed into the instrument, and can have the wrong sign. `Dev.` is no data error.
"""

from dataclasses import replace

import numpy as np

from parinv.io.table import Table
from parinv.io.text import Text
from parinv.methods.dc.formats.columns import read_table
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.survey import ResistivitySurvey


def _table(text: Text) -> Table | None:
    def wanted(names: set[str]) -> bool:
        return {"spa1", "spa3"} <= names or bool("xa" in names and names & {"vmn", "elarray"})

    return Table.find(text, wanted, most=1)


def recognise(text: Text) -> bool:
    return _table(text) is not None


def read(text: Text, context: Context) -> ResistivitySurvey:
    table = _table(text)
    assert table is not None
    # Prosys III keeps the offset of a roll-along in its global coordinates.
    overall = table.column("globalxa")
    prefix = "global" if overall is not None and np.nan_to_num(overall).any() else ""

    def namer(role: str, axis: str) -> tuple[str, ...]:
        number = 1 + "abmn".index(role) + 4 * "xyz".index(axis)
        return f"spa{number}", prefix + axis + role, axis + role

    survey = read_table(table, "syscal", context, namer, scatter=("devrho", "dev"))
    header = survey.ip_header
    return replace(survey, ip_header=header and replace(header, unit=header.unit or "mV/V"))
