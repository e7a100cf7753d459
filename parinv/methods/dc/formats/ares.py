"""Text exports (.2dm) of the ARES and ARES II of GF Instruments.

Lines of `name: value`, then a table. Electrodes are numbered from 0 along a straight line.
"""

import re
from dataclasses import replace

import numpy as np

from parinv.arrays import Ints
from parinv.io.rows import MOST_SENSORS
from parinv.io.table import LENGTHS, Table
from parinv.io.text import Text, shortened
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.ip.header import IPHeader, unit_named
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey, half_space_resistances

_ROLES = ("c1", "c2", "p1", "p2")
_HEADING = re.compile(r"c1\s*[\[(]el", re.I)
_OWN = re.compile(r"electrode distance\W*:|device\W*ares|measured data\W*:|\bep\s*\[mv", re.I)
_GROUP = re.compile(r"(?<=\d)\*\d+")
_FAILURE = re.compile(r"too\s+(low|high)|overload|error", re.I)  # in place of a row's values
_POLES = ("", "-", "--", "-1", "inf", "infinity")


def _heading(text: Text) -> int | None:
    return next((n for n, line in enumerate(text.lines[:200], 1) if _HEADING.search(line)), None)


def recognise(text: Text) -> bool:
    """With these headings but no trace of the instrument, a table counts from 1 as others do."""
    heading = _heading(text)
    return heading is not None and any(map(_OWN.search, text.lines[:heading]))


def read(text: Text, context: Context) -> ResistivitySurvey:
    table = Table.find(text, lambda names: {"c1", "p1"} <= names)
    if table is None:
        raise text.error(_heading(text), "expected the columns C1[el], C2[el], P1[el] and P2[el]")
    grouped = sum(bool(_GROUP.search(line)) for line in text.lines[table.heading :])
    rows = [_tidied(line, table) for line in text.lines[table.heading :]]
    table = replace(table, text=replace(text, lines=text.lines[: table.heading] + rows))

    numbers = np.column_stack([_numbers(table, role) for role in _ROLES])
    used = np.unique(numbers[numbers != REMOTE])
    currents = table.column("i", units={"ma": 1e-3, "a": 1.0})
    voltages = table.column("u", "v", units={"mv": 1e-3, "v": 1.0})
    if currents is None or voltages is None:
        raise text.error(table.heading, "expected the columns I[mA] and U[mV] or V[mV]")
    stated = _length(table, "electrode distance")
    spacing = context.settings.spacing or stated
    if spacing is None or spacing <= 0:
        cause = "it is an ARES export without its 'Electrode distance': give data.spacing"
        raise text.error(None, cause)
    start = [_length(table, "x-loc") or 0.0, _length(table, "y-loc") or 0.0, 0.0]
    along = [0, 1, 0] if _header(table, "direction")[1].lower()[:1] == "y" else [1, 0, 0]
    scatter = table.column("stdev", units={"%": 0.01})
    windows = {name: table.column(name) for name in table.names if re.fullmatch(r"ip\d+", name)}
    survey = ResistivitySurvey(
        "ares",
        start + spacing * used[:, None] * along,
        np.where(numbers == REMOTE, REMOTE, np.searchsorted(used, numbers)),
        voltages / np.where(currents == 0, np.nan, currents),
        currents=currents,
        ip={n: c for n, c in windows.items() if c is not None and np.nan_to_num(c).any()},
        ip_header=IPHeader(unit_named(table.unit(min(windows))), "chargeability")
        if windows
        else None,
        labels=[str(number) for number in used],
        stacking=None if scatter is None else np.abs(scatter),
    )
    if grouped:
        survey = survey.noting(
            f"In {grouped} readings several electrodes carry the current together (as in 14*1); "
            "each group is taken as a point at the electrode named."
        )
    if stated and stated != spacing:
        return survey.noting(f"The spacing is data.spacing, not the file's {stated:g} m.")
    return _checked(survey, table)


def _tidied(line: str, table: Table) -> str:
    """A full row of numbers: failed readings stop early, and so do those without IP windows."""
    cells = _GROUP.sub("", line).split(table.separator)
    if len(cells) < 5 or not cells[0].strip(' "')[:1].isdigit():
        return line
    if _FAILURE.search(line):
        cells = cells[:4]
    elif not all(name[:2] == "ip" for name in table.names[len(cells) :]):
        return line
    return (table.separator or " ").join(cells + ["nan"] * (len(table.names) - len(cells)))


def _numbers(table: Table, role: str) -> Ints:
    if role not in table:
        return np.full(len(table.lines), REMOTE)
    words = [word.lower() for word in table.strings(role)]
    far = np.array([role[1] == "2" and word in _POLES for word in words])
    rows = [
        ["0" if pole else word.replace(",", ".")] for word, pole in zip(words, far, strict=True)
    ]
    numbers = table.text.numbers(table.lines.tolist(), rows)[:, 0]
    return np.where(far, REMOTE, table.block().indices(numbers, 0, MOST_SENSORS, "electrode"))


def _header(table: Table, name: str) -> tuple[int, str]:
    for number, line in enumerate(table.text.lines[: table.heading], 1):
        key, colon, value = line.partition(":")
        if colon and key.strip(' \t;,"').lower() == name:
            return number, value.strip(' \t;,"')
    return 0, ""


def _length(table: Table, name: str) -> float | None:
    line, value = _header(table, name)
    if not value:
        return None
    match = re.fullmatch(r"([-+]?\d{0,9}[.,]?\d+)[\s;,\"]*([a-z]*)", value.lower())
    if match is None or match[2] not in LENGTHS:
        raise table.text.error(line, f"expected a length such as '2 m', found '{shortened(value)}'")
    return float(match[1].replace(",", ".")) * LENGTHS[match[2]]


def _checked(survey: ResistivitySurvey, table: Table) -> ResistivitySurvey:
    """The instrument's apparent resistivities show whether its electrodes were understood."""
    shown = table.column("appres")
    if shown is None or survey.values is None:
        return survey
    ratios = np.abs(shown * half_space_resistances(survey.electrodes, survey.abmn) / survey.values)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if not len(ratios) or np.mean(np.abs(ratios - 1) > 0.05) < 0.25:
        return survey
    return survey.warning(
        f"The apparent resistivities in {table.text.path.name} are {np.median(ratios):.3g} times "
        "those of its voltages, currents and electrodes, which are used. Check the electrode "
        "distance, and any remote electrode."
    )
