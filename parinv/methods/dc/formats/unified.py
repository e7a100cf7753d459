"""Resistivity data in the unified format of BERT and pyGIMLi."""

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.io import unified_layout
from parinv.io.table import SECONDS
from parinv.io.text import Text
from parinv.io.unified_layout import Contents, read_contents, sensor_lines, table_lines
from parinv.methods.dc.formats.columns import in_percent
from parinv.methods.dc.formats.counting import FROM_ZERO, counts_from_zero
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.ip.header import (
    IPHeader,
    Quantity,
    remark_on,
    remarked,
    timing_columns,
    unit_named,
    with_timing,
)
from parinv.methods.dc.survey import ResistivitySurvey, half_space_resistances

recognise = unified_layout.recognise

_OTHER_NAMES: dict[str, Quantity] = {"phase": "phase", "phi": "phase", "ma": "chargeability"}


def read(text: Text, context: Context) -> ResistivitySurvey:
    settings = context.settings
    default = f"a b m n {'r' if settings.quantity == 'resistance' else 'rhoa'} err"
    contents = read_contents(text, {"a", "m"}, default, settings.y_is_elevation)
    block, count = contents.readings, len(contents.sensors)
    # A column of zeros means that the quantity was not recorded.
    columns = {n: c for n, c in contents.columns.items() if c.any() or n in (*"abmn", "valid")}
    absent = np.full(len(block.values), np.nan)
    numbers = np.column_stack([columns.get(name, absent) for name in "abmn"])
    # The format defines 0 as remote, so it takes clear evidence to read it otherwise.
    from_zero, doubts = counts_from_zero(numbers, count)
    first = 0 if from_zero and not doubts else 1
    numbers[:, [name not in columns for name in "abmn"]] = first - 1
    abmn = block.indices(numbers, first - 1, count + first - 1, "electrode") - first
    values = columns.get("r")
    if values is None and "u" in columns and "i" in columns:
        values = columns["u"] / np.where(columns["i"] == 0, np.nan, columns["i"])
    apparent = values is None and "rhoa" in columns
    if apparent:
        values = columns["rhoa"]
    errors = None
    if values is not None and "err" in columns:
        errors = _errors(contents, abmn, values, apparent, replaced=settings.error is not None)
    ip, ip_header = _ip(text, contents, columns)
    return ResistivitySurvey(
        "unified",
        contents.sensors,
        abmn,
        values,
        apparent,
        factors=columns.get("k"),
        errors=errors,
        currents=columns.get("i"),
        valid=columns["valid"] != 0 if "valid" in columns else None,
        ip=ip,
        ip_header=ip_header,
        topography=contents.topography,
        notes=contents.notes + (FROM_ZERO,) * (not first),
        labels=[str(number + first) for number in range(count)],
        warnings=contents.warnings,
    )


def _ip(
    text: Text, contents: Contents, filled: dict[str, Floats]
) -> tuple[dict[str, Floats], IPHeader | None]:
    """The unit is that of the heading, as in `ip/mrad`, or of the remark that `write` makes."""
    ip = {name: column for name, column in filled.items() if name.startswith("ip")}
    others = [name for name in _OTHER_NAMES if name in filled and "ip" not in ip]
    if others:
        ip["ip"] = filled[others[0]]
    if not ip:
        return {}, IPHeader() if {"ip", "ip1", *_OTHER_NAMES} & {*contents.columns} else None
    first = others[0] if others else "ip" if "ip" in ip else next(iter(ip))
    header = IPHeader(unit_named(contents.units[first]), _OTHER_NAMES.get(first))
    if header == IPHeader():
        header = remarked(text.lines[: int(contents.readings.lines[0])][-4:]) or header
    return ip, with_timing(header, contents.columns)


def _errors(
    contents: Contents, abmn: Ints, values: Floats, apparent: bool, replaced: bool
) -> Floats | None:
    """In the unit of the values."""
    errors, unit = np.abs(contents.columns["err"]), contents.units["err"]
    if unit in SECONDS or (not unit and in_percent(errors)):
        if replaced:
            return None
        cause = (
            f"its errors (median {np.nanmedian(errors):.3g}) cannot be the fractions that 'err' "
            "means: name their unit, as in 'err/%' or 'err/Ohm', or replace them with --error"
        )
        raise contents.readings.text.error(int(contents.readings.lines[0]), cause)
    if "ohm" not in unit:
        return np.abs(errors * values)
    if apparent == (unit not in ("ohm", "mohm")):
        return errors
    factors = contents.columns.get("k", 0 * errors)
    if not factors.any():
        factors = 1 / half_space_resistances(contents.sensors, abmn)
    return np.abs(errors * factors if apparent else errors / factors)


def write(survey: ResistivitySurvey) -> str:
    columns: dict[str, Floats] = dict(zip("abmn", survey.abmn.T + 1, strict=True))
    if survey.values is not None:
        columns["rhoa" if survey.apparent else "r"] = survey.values
        if survey.errors is not None:
            size = np.abs(survey.values)
            relative = np.nan_to_num(survey.errors / np.where(size > 0, size, np.nan))
            columns |= {"err/%": 100 * relative} if in_percent(relative) else {"err": relative}
    optional = {"k": survey.factors, "i": survey.currents, "valid": survey.valid}
    columns |= {name: values for name, values in optional.items() if values is not None}
    what, header = "readings", survey.ip_header
    columns |= survey.ip
    if survey.ip and header is not None:
        what += remark_on(header)
        columns |= timing_columns(header, len(survey))
    lines = sensor_lines(survey.electrodes, "electrodes")
    lines += table_lines(what, columns)
    if survey.topography is not None:
        lines += sensor_lines(survey.topography, "topography points")
    return "\n".join(lines) + "\n"
