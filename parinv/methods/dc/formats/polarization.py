"""The IP columns of a table with headings."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.table import Table
from parinv.methods.dc.ip.header import (
    IPHeader,
    Quantity,
    is_timing,
    timed_otherwise,
    timing_columns,
    unit_named,
    with_timing,
)
from parinv.methods.dc.survey import ResistivitySurvey

_TOTALS: dict[str, Quantity | None] = {
    "ip": None,
    **dict.fromkeys(("phase", "phi", "apparentphase"), "phase"),
    **dict.fromkeys(("chargeability", "ma", "appchg", "apparentchargeability"), "chargeability"),
}
_ERRORS = ("iperr", "iperror", "phaseerr", "phaseerror", "chargeabilityerror")


def ip_columns(table: Table, by_position: bool) -> tuple[dict[str, Floats], IPHeader | None]:
    """`ip` is the total; windows are numbered. M is a chargeability unless it is an electrode."""
    found, sources, named = {}, {}, False
    for name in table.names:
        window = re.fullmatch(r"(?:m|ip|ipwindow)(\d+)\w*", name)
        total = name in _TOTALS
        total |= name == "m" and by_position and table.unit(name) in ("", "mv/v")
        if window or total or name in _ERRORS:
            try:
                values, named = table.column(name), True
            except InputError as error:  # that is no reason to refuse the resistances
                return {}, IPHeader(obstacle=str(error))
            if values is not None and np.nan_to_num(values).any():
                key = f"ip{window[1]}" if window else "ip" if total else "iperr"
                found[key], sources[key] = values, name
    if not found:
        return {}, IPHeader() if named else None
    first = sources.get("ip") or next(iter(sources.values()))
    quantity = _TOTALS.get(first, "chargeability" if first[0] == "m" else None)
    header = IPHeader(unit_named(table.unit(first)), quantity)
    units = {unit_named(table.unit(name)) for name in sources.values()} - {""}
    if len(units) > 1:
        header = IPHeader(
            obstacle=f"its columns are in different units, {', '.join(sorted(units))}"
        )
    timing = {}
    for name in table.names:
        if is_timing(name) or (name == "time" and "mdly" in table):
            with suppress(InputError):  # a time of day, say
                timing[name] = np.asarray(table.column(name))
    found |= timed_otherwise(timing)
    return found, with_timing(replace(header, unit=header.unit or "".join(units)), timing)


def with_units(survey: ResistivitySurvey) -> dict[str, Floats]:
    """Under headings that `ip_columns` reads."""
    header = survey.ip_header or IPHeader()
    unit = f" ({header.unit})" * bool(header.unit)
    names = {"ip": header.quantity} if header.quantity and not header.unit else {}
    columns = {f"{names.get(name, name)}{unit}": values for name, values in survey.ip.items()}
    return columns | (timing_columns(header, len(survey)) if survey.ip else {})
