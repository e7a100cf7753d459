"""A file's IP columns as chargeabilities in mV/V, or as phases in mrad that are positive for a
lag of the voltage."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.methods.dc.ip.header import (
    FREQUENCY_EFFECT,
    OF_PHASES,
    OTHER_TIMING,
    SECONDARY,
    UNIT_OF,
    IPHeader,
    Quantity,
    window_numbers,
)
from parinv.methods.dc.settings import IPSettings
from parinv.methods.dc.survey import ResistivitySurvey

LARGEST = {"chargeability": 1000.0, "phase": 500 * np.pi}
_FACTORS = {"mV/V": 1, "V/V": 1000, "%": 10, "mrad": 1, "rad": 1000, "deg": 1000 * np.pi / 180}
_OF_CHARGEABILITIES = ("mV/V", "V/V", "%", "ms", "s", SECONDARY, FREQUENCY_EFFECT)
# Of the larger values, without a unit: no instrument resolves the first in mV/V or mrad, and no
# survey has the second in V/V or radians.
_FRACTIONS, _THOUSANDTHS = 0.25, 1.0
_NO_VALUE = (-999, -999.9, -999.99, -9999, -99999)
_MOSTLY = 0.7  # of the sum of the values, for their sign to be clear


class Unusable(InputError):
    """Why the IP is left out. If it `asks`, the user can mend that, and is warned."""

    def __init__(self, cause: str, asks: bool = True) -> None:
        super().__init__(cause)
        self.asks = asks


@frozen
class Converted:
    """For all readings of the file; NaN where one has no value.

    total, errors: (N,), where the file has them. windows: (N, W), with their `numbers` from 1.
    odd: whether each was timed unlike the rest.
    header: with the job's timing. how: what was taken for the unit and the sign, in words.
    question: for the user, if the unit is ambiguous. The values are then fit only to be tested.
    guess: the unit of the file's values, if neither the file nor the job names it.
    """

    quantity: Quantity
    total: Floats | None
    errors: Floats | None
    windows: Floats
    numbers: list[int]
    odd: Bools
    header: IPHeader
    how: str
    question: str
    warnings: tuple[str, ...] = ()
    guess: str = ""

    @property
    def unit(self) -> str:
        return UNIT_OF[self.quantity]


def converted(survey: ResistivitySurvey, resistances: Floats, settings: IPSettings) -> Converted:
    header, numbers = survey.ip_header or IPHeader(), window_numbers(survey.ip)
    if header.obstacle:
        raise Unusable(header.obstacle)
    names = ["ip"] * ("ip" in survey.ip) + [f"ip{n}" for n in numbers]
    table = np.array([survey.ip[name] for name in names], float).reshape(-1, len(survey)).T
    table = np.where((np.abs(table) < 1e20) & ~np.isin(table, _NO_VALUE), table, np.nan)
    if not np.nan_to_num(table).any():
        held = "no values" if table.size and np.isnan(table).all() else "only zeros"
        raise Unusable(f"it holds {held}", asks=False)
    # A zero is a measured value, unless so many say that they were not measured.
    if np.mean(blank := ~np.nan_to_num(table).any(axis=1)) > 0.05:
        table[blank] = np.nan
    header = timed(header, survey.ip, settings)
    with np.errstate(all="ignore"):
        sample = table[:, 0] if "ip" in survey.ip else np.nansum(table, 1) / (table == table).sum(1)
    if not np.nan_to_num(sample).any():
        sample = table[:, np.count_nonzero(np.nan_to_num(table), axis=0).argmax()]
    sample = sample[np.isfinite(sample)]
    unit, how, question = _unit(header, sample, settings)
    quantity: Quantity = "phase" if unit in OF_PHASES else "chargeability"
    if unit == SECONDARY:  # some files give it with its sign, and some in the sense of the primary
        signed = np.nansum(np.sign(table[resistances < 0])) < 0
        resistances = resistances if signed else np.abs(resistances)
    factors = _factors(unit, header, names, resistances)
    values = table * factors
    if unit == FREQUENCY_EFFECT:  # it is relative to the resistivity at the higher frequency
        values /= 1 + values / 1000
    if quantity == "phase":  # half a turn is the sign of the resistance
        turned = np.abs(np.abs(values) - 1000 * np.pi) < 500
        values = values - turned * np.sign(values) * 1000 * np.pi
    warnings = _of_size(values, quantity, unit, doubted=settings.unit == "auto")
    if settings.unit == "auto" and unit != SECONDARY and _grow_with(values[:, 0], resistances):
        warnings.append(
            "The IP values grow in proportion to the resistances, as secondary potentials would. "
            "If they are those, in ohm, set ip.unit = 'V/A'."
        )
    if _is_negative(values, quantity, settings):
        values, how = -values, f"{how}, with the sign reversed"
        if quantity == "chargeability" and settings.sign == "auto":
            warnings.append(
                "Nearly all chargeabilities are negative, which no ground gives, so their signs "
                "were reversed. If they are phases, set ip.unit = 'mrad'."
            )
    errors = survey.ip.get("iperr") if "ip" in survey.ip else None
    return Converted(
        quantity,
        values[:, 0] if "ip" in survey.ip else None,
        None if errors is None else np.abs(errors * factors[:, 0]),
        values[:, len(names) - len(numbers) :],
        numbers,
        survey.ip.get(OTHER_TIMING, np.zeros(len(survey))) > 0,
        header,
        how,
        question,
        tuple(warnings),
        unit * (settings.unit == "auto" and not header.unit),
    )


def timed(header: IPHeader, columns: Iterable[str], settings: IPSettings) -> IPHeader:
    """With the job's timing, or else with the file's if that covers all its windows."""
    count = max(window_numbers(columns), default=1)
    if edges := settings.window_edges:
        if len(edges) != count + 1:
            raise Unusable(
                f"its {count} windows need {count + 1} ip.window_edges, not {len(edges)}"
            )
        return header.timed(edges[0], np.diff(edges))
    if len(header.widths) < count:
        header = replace(header, delay=None, widths=())
    return header if len(header.frequencies) >= count else replace(header, frequencies=())


def _unit(header: IPHeader, sample: Floats, settings: IPSettings) -> tuple[str, str, str]:
    """Also words on how it is known, and a question if it is only a guess."""
    if settings.unit != "auto":
        return settings.unit, f"in {settings.unit}, as stated", ""
    known = {"phase": OF_PHASES, "chargeability": _OF_CHARGEABILITIES}
    if header.unit:
        if header.unit not in known.get(header.quantity or "", OF_PHASES + _OF_CHARGEABILITIES):
            of = f" of a {header.quantity}" if header.quantity else ""
            raise Unusable(f"'{header.unit}' is no known unit{of}; set ip.unit")
        return header.unit, f"in {header.unit}, by the format", ""
    negative = _positive_part(sample) < 1 - _MOSTLY and settings.sign != "positive"
    quantity = header.quantity or ("phase" if negative else "chargeability")
    large, small = ("mrad", "rad") if quantity == "phase" else ("mV/V", "V/V")
    size = float(np.percentile(np.abs(sample[sample != 0]), 90))
    question = ""
    if _FRACTIONS <= size < _THOUSANDTHS:
        other = "deg" if quantity == "phase" else "%"
        question = (
            f"the file names no unit, and values of up to about {size:.2g} may be in {large}, "
            f"{other} or {small}; set ip.unit"
        )
    unit = small if size < _FRACTIONS else large
    by = "size" if header.quantity else "size and sign"
    return (
        unit,
        f"taken to be in {unit}, by the {by} of the values (ip.unit sets another)",
        question,
    )


def _factors(unit: str, header: IPHeader, names: list[str], resistances: Floats) -> Floats:
    """(N or 1, columns)"""
    if unit == SECONDARY:
        return 1000 / np.where(resistances == 0, np.nan, resistances)[:, None]
    if unit not in ("ms", "s"):
        return np.full((1, 1), _FACTORS.get(unit, 10.0))
    if not (widths := header.widths):
        raise Unusable(
            f"it is an integral in {unit}, and the file does not say over what time; set "
            "ip.window_edges, as in [450, 1100]"
        )
    lengths = [sum(widths) if name == "ip" else widths[int(name[2:]) - 1] for name in names]
    return (1e3 if unit == "ms" else 1e6) / np.array([lengths])


def _of_size(values: Floats, quantity: Quantity, unit: str, doubted: bool) -> list[str]:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes) or np.median(sizes) >= LARGEST[quantity]:
        raise Unusable(f"in {unit}, most values are larger than any {quantity}; set ip.unit")
    if doubted and (size := np.percentile(sizes, 90)) < _FRACTIONS:
        return [
            f"In {unit}, nine tenths of the IP values are under {size:.2g} {UNIT_OF[quantity]}, "
            "which is very little. If the file names the wrong unit, set ip.unit."
        ]
    return []


def _grow_with(values: Floats, resistances: Floats) -> bool:
    known = np.isfinite(values * resistances) & (values * resistances != 0)
    x, y = (np.log(np.abs(column[known])) for column in (resistances, values))
    if len(x) < 20 or np.ptp(np.percentile(x, [10, 90])) < np.log(20) or not np.ptp(y):
        return False
    return bool(np.polyfit(x, y, 1)[0] > 0.6 and np.corrcoef(x, y)[0, 1] > 0.7)


def _is_negative(values: Floats, quantity: Quantity, settings: IPSettings) -> bool:
    """Readings beside a polarizable body are negative, so only the whole survey can tell."""
    if settings.sign != "auto":
        return settings.sign == "negative"
    positive = _positive_part(values[np.isfinite(values)])
    return positive < (0.5 if quantity == "phase" else 0.1)


def sign_is_clear(values: Floats) -> bool:
    return _positive_part(values) > 0.6


def _positive_part(values: Floats) -> float:
    """Of the sum of their sizes, in which no few wild ones count for much."""
    sizes = np.minimum(np.abs(values), np.percentile(np.abs(values[values != 0]), 90))
    return float(sizes[values > 0].sum() / sizes.sum())
