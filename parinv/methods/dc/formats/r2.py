"""Protocol files of R2, cR2, R3t and cR3t, whose electrodes are placed by a separate table."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import Rows
from parinv.io.text import Text, are_numbers
from parinv.methods.dc.formats.counting import described, numbered
from parinv.methods.dc.formats.electrodes import Context, by_number
from parinv.methods.dc.ip.header import IPHeader
from parinv.methods.dc.survey import ResistivitySurvey, half_space_resistances

_HALF_TURN = 1000 * np.pi  # phases are in milliradians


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
        points, abmn = numbered(block, table[:, 1:5], context)
        values, *extra = table[:, 5:].T
    else:
        points, abmn = by_number(block, table[:, 2:9:2], context, strings=table[:, 1:9:2])
        values, *extra = table[:, 9:].T
    survey = ResistivitySurvey("r2", points.positions, abmn, values)
    survey = _with_columns(survey, extra, context.settings.seventh_column)
    if rows.next is not None and are_numbers(rows.next.words):
        more = rows.take("")
        if rows.next is not None and len(rows.next.words) > 5:
            survey = survey.warning(
                f"{text.path.name} holds another set of readings from line {more.line}, which is "
                "not read: put each set into a file of its own."
            )
    return described(survey, points)


def _with_columns(
    survey: ResistivitySurvey, extra: list[Floats], meaning: str | None
) -> ResistivitySurvey:
    """The programs' settings, and not the file, say what follows the resistance."""
    values = survey.values
    assert values is not None
    if len(extra) == 3:
        return _with_phases(replace(survey, errors=extra[1]), extra[0], iperr=extra[2])
    if extra and meaning is None and _follows(extra[0], values, 1.25):
        note = "The column after the resistance is taken as that of a reference survey, and unused."
        return replace(survey, errors=extra[1] if len(extra) == 2 else None).noting(note)
    computed = "The last column is taken as a forward run's apparent resistivity, and unused."
    if len(extra) == 2:
        return _with_phases(survey, extra[0]).noting(computed)
    if not extra:
        return survey
    if meaning is None:
        unit = half_space_resistances(survey.electrodes, survey.abmn)
        if _follows(extra[0] * unit, values, 2.2, scatter=0.02):
            return survey.noting(computed)
        # An error is positive and smaller than its resistance; a phase need be neither.
        small = (extra[0] >= 0).all() and np.mean(extra[0] < np.abs(values)) > 0.9
        meaning = "error" if small else "phase"
        survey = survey.noting(
            f"The last column is taken as the {meaning} (see data.seventh_column)."
        )
    if meaning == "error":
        return replace(survey, errors=extra[0])
    return _with_phases(survey, extra[0])


def _follows(column: Floats, values: Floats, factor: float, scatter: float = 0.1) -> bool:
    """Whether a column rises and falls with the values, and is within a factor of them."""
    ratios = np.nan_to_num(column / values, posinf=0, neginf=0)
    middle = np.median(ratios)
    steady = np.mean(np.abs(ratios - middle) <= scatter * middle) > 0.75
    return bool(len(values) > 2 and 1 / factor < middle < factor and steady)


def _with_phases(survey: ResistivitySurvey, phases: Floats, **more: Floats) -> ResistivitySurvey:
    """Beside magnitudes, half a turn of phase is the minus sign of a resistance."""
    values = survey.values
    assert values is not None
    turned = (np.abs(np.abs(phases) - _HALF_TURN) < _HALF_TURN / 6) & (values >= 0).all()
    if turned.any():
        values = np.where(turned, -values, values)
        phases = phases - turned * np.sign(phases) * _HALF_TURN
        survey = survey.noting(f"{turned.sum()} phases near pi are taken as negative resistances.")
    return replace(survey, values=values, ip={"ip": phases, **more}, ip_header=IPHeader("mrad"))
