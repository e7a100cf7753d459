"""Protocol files of R2, cR2, R3t and cR3t, whose electrodes are placed by a separate table."""

import numpy as np

from parinv.io.rows import Rows
from parinv.io.text import Text, are_numbers
from parinv.methods.dc.formats.electrodes import Context, by_number
from parinv.methods.dc.survey import ResistivitySurvey


def recognise(text: Text) -> bool:
    """A count, then rows of one width that start with five or more whole numbers."""
    rows = Rows(text)
    rows.skip_titles()
    first = [rows.take("").words for _ in range(3) if rows.next]
    if len(first) < 2 or are_numbers(first[0][1:2]) or len(first[1]) != len(first[-1]):
        return False
    return all(len(words) > 5 and all(map(str.isdigit, words[:5])) for words in first[1:])


def read(text: Text, context: Context) -> ResistivitySurvey:
    rows = Rows(text)
    rows.skip_titles()
    count = rows.count("readings", least=1)
    block = rows.block(count, "readings", range(6, 14))
    rows.refuse_more(count, "readings")
    table = block.values
    if table.shape[1] < 10:
        points, abmn = by_number(block, table[:, 1:5], context)
        values, *extra = table[:, 5:].T
    else:
        points, abmn = by_number(block, table[:, 2:9:2], context, strings=table[:, 1:9:2])
        values, *extra = table[:, 9:].T
    errors, ip, notes = None, {}, points.notes
    if len(extra) == 1:
        meaning = context.settings.seventh_column
        if meaning is None:
            # An error is positive and smaller than its resistance; a phase need be neither.
            small = (extra[0] >= 0).all() and np.mean(extra[0] < np.abs(values)) > 0.9
            meaning = "error" if small else "phase"
            notes += (f"The last column is taken as the {meaning} (see data.seventh_column).",)
        errors, ip = (extra[0], {}) if meaning == "error" else (None, {"ip": extra[0]})
    elif len(extra) == 3:
        errors, ip = extra[1], {"ip": extra[0], "iperr": extra[2]}
    elif extra:
        cause = (
            "expected the resistance alone, with an error or phase, or with phase and both errors"
        )
        raise text.error(int(block.lines[0]), cause)
    return ResistivitySurvey(
        "r2",
        points.positions,
        abmn,
        values,
        errors=errors,
        ip=ip,
        buried=points.buried,
        notes=notes,
    )
