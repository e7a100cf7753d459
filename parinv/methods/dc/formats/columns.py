"""Any table whose columns are named recognisably. Syscal and ABEM exports are such tables."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.table import LENGTHS, Table, csv_text
from parinv.io.text import Text
from parinv.methods.dc.formats import electrodes
from parinv.methods.dc.formats.counting import described, numbered
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.formats.polarization import ip_columns, with_units
from parinv.methods.dc.survey import ResistivitySurvey

_ROLES = {"a": "c1", "b": "c2", "m": "p1", "n": "p2"}
_RESISTANCE = ("r", "resistance", "resist", "vi", "ui", "dvi", "rdvi", "transferresistance")
_APPARENT = ("rhoa", "rho", "appres", "apparentresistivity", "appresistivity", "resistivity", "ra")
_VOLTAGE = ("u", "v", "vp", "vmn", "voltage", "potential")
_CURRENT = ("i", "in", "iab", "current")
_ERROR = ("err", "error", "std", "sd", "stdev", "sigma", "uncertainty", "uncert")
_NUMBERS = ("el", "elec", "no", "nr", "num", "id", "idx", "index")  # as units, in `C1[el]`
_OHMS = {"": 1.0, "ohm": 1.0, "ohms": 1.0, "v/a": 1.0, "mohm": 1e-3, "kohm": 1e3}
_OHM_METRES = {"": 1.0, "ohmm": 1.0, "ohm/m": 1.0, "ohmmeter": 1.0, "kohmm": 1e3, "ohmft": 0.3048}
_REMOTE_MARKS = (9999999, 99999999, 999999.99, 99999.99)

Namer = Callable[[str, str], tuple[str, ...]]


def _position_names(role: str, axis: str) -> tuple[str, ...]:
    return role + axis, axis + role, _ROLES[role] + axis, axis + _ROLES[role]


def _table(text: Text) -> Table | None:
    def wanted(names: set[str]) -> bool:
        return all(names & {*_position_names(r, "x"), r, _ROLES[r]} for r in "am")

    return Table.find(text, wanted, most=1)


def recognise(text: Text) -> bool:
    return _table(text) is not None


def read(text: Text, context: Context) -> ResistivitySurvey:
    table = _table(text)
    assert table is not None
    return read_table(table, "csv", context)


def read_table(
    table: Table,
    format: str,
    context: Context,
    namer: Namer = _position_names,
    scatter: tuple[str, ...] = (),
) -> ResistivitySurvey:
    """`namer(role, axis)` gives the names that a coordinate's column may have.

    scatter: those of the column with the stacking error, in percent.
    """
    if ("v", "a") in zip(table.names, table.units, strict=True):  # SimPEG's name for resistance
        names = ["vi" if name == "v" else name for name in table.names]
        units = ["ohm" if n == "v" else u for n, u in zip(table.names, table.units, strict=True)]
        table = replace(table, names=names, units=units)
    points = None
    name = None if table.first_of(*namer("a", "x")) else table.first_of("a", "c1")
    if name and table.unit(name) not in ("", *_NUMBERS):
        namer = lambda role, axis: (role, _ROLES[role]) if axis == "x" else ()  # noqa: E731
    if table.first_of(*namer("a", "x")) is None:
        columns = [table.column(role, other) for role, other in _ROLES.items()]
        numbers = [np.full(len(table.lines), np.nan) if c is None else c for c in columns]
        if table.text.held:  # where a gap is more often a failed join than a pole
            cause = (
                "a or m has no value: write 0 for a remote electrode, or -1 if they count from 0"
            )
            table.block().require(~np.isnan(numbers[0] + numbers[2]), cause)
        points, abmn = numbered(table.block(), np.column_stack(numbers), context)
        places = points.positions
    else:
        positions = _positions(table, namer)
        if context.settings.y_is_elevation and not np.nan_to_num(positions[..., 2]).any():
            positions = positions[..., [0, 2, 1]]
        places, abmn = electrodes.by_position(positions, table.text.path)

    # Instruments that leave out the units mean mV and mA.
    milli = 1e-3 if table.first_of("vp", "in") else 1.0
    currents = table.column(*_CURRENT, units={"": milli, "a": 1.0, "ma": 1e-3, "ua": 1e-6})
    voltages = table.column(*_VOLTAGE, units={"": milli, "v": 1.0, "mv": 1e-3, "uv": 1e-6})
    values = table.column(*_RESISTANCE, units=_OHMS)
    if values is None and currents is not None and voltages is not None:
        units = [table.unit(table.first_of(*names) or "") for names in (_VOLTAGE, _CURRENT)]
        if any(units) and not all(units):
            raise table.text.error(
                table.heading, "give units for both voltage and current, or neither"
            )
        values = voltages / np.where(currents == 0, np.nan, currents)
    apparent = values is None and table.first_of(*_APPARENT) is not None
    if apparent:
        values = table.column(*_APPARENT, units=_OHM_METRES)
    valid = table.column("valid")
    ip, ip_header = ip_columns(table, by_position=points is None)
    errors = None
    if values is not None:
        errors = _errors(table, values, apparent, replaced=context.settings.error is not None)
    elif "ip" in ip and (deviations := table.column(*_ERROR)) is not None:
        ip.setdefault("iperr", deviations)
    survey = ResistivitySurvey(
        format,
        places,
        abmn,
        values,
        apparent,
        factors=table.column("k", "geometricfactor") if apparent else None,
        errors=errors,
        currents=currents,
        valid=None if valid is None else valid != 0,
        ip=ip,
        ip_header=ip_header,
        stacking=_stacking(table, scatter),
    )
    return survey if points is None else described(survey, points)


def _stacking(table: Table, names: tuple[str, ...]) -> Floats | None:
    try:
        percent = table.column(*names)
    except InputError:  # an overflowed field here is no reason to refuse the readings
        return None
    return None if percent is None else np.abs(percent) / 100


def in_percent(errors: Floats) -> bool:
    """Whether errors that should be fractions of their values are too large for that."""
    return bool(np.mean(errors >= 0.5) > 0.5)


def _positions(table: Table, namer: Namer) -> Floats:
    points = np.zeros((len(table.lines), 4, 3))
    for column, role in enumerate(_ROLES):
        for index, axis in enumerate("xyz"):
            values = table.column(*namer(role, axis), units=LENGTHS)
            if values is not None or axis == "x":
                points[:, column, index] = np.nan if values is None else values
    # Only B and N are left empty for a pole; elsewhere a gap is a mistake.
    x = np.abs(points[..., 0])
    remote = np.isin(x, _REMOTE_MARKS) | (x > 1e12) | (np.isnan(x) & [False, True, False, True])
    for column in (1, 3):
        name = table.first_of(*namer("abmn"[column], "x"))
        if name is not None:
            remote[:, column] &= np.array([word.lower() != "nan" for word in table.strings(name)])
    table.block().positions(np.where(remote[..., None], 0, points))
    points[remote] = np.nan
    return points


def _errors(table: Table, values: Floats, apparent: bool, replaced: bool) -> Floats | None:
    name = table.first_of(*_ERROR)
    if name is None:
        return None
    absolute = _OHM_METRES if apparent else _OHMS
    errors = table.column(name, units={**absolute, "%": 0.01, "fraction": 1.0})
    assert errors is not None
    unit = table.unit(name)
    if not unit and name in ("err", "error"):  # as in the unified format
        if in_percent(errors):
            if replaced:
                return None
            cause = f"name the unit of the column '{name}', as in '{name} (%)' or '{name} (ohm)'"
            raise table.text.error(table.heading, cause)
        unit = "fraction"
    return np.abs(errors * (values if unit in ("%", "fraction") else 1))


def write(survey: ResistivitySurvey) -> str:
    points = electrodes.positions_of(survey)
    columns = {
        f"{role}{axis} (m)": points[:, column, index]
        for column, role in enumerate(_ROLES)
        for index, axis in enumerate("xyz")
    }
    optional = {
        f"{'rhoa' if survey.apparent else 'r'} ({survey.unit})": survey.values,
        f"error ({survey.unit})": survey.errors,
        "k (m)": survey.factors,
        "i (A)": survey.currents,
        "valid": survey.valid,
        **with_units(survey),
    }
    return csv_text(columns | {name: v for name, v in optional.items() if v is not None})
