"""What a file says of its IP values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, cast

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen

Quantity = Literal["chargeability", "phase"]
UNIT_OF: dict[str, str] = {"chargeability": "mV/V", "phase": "mrad"}
SECONDARY = "V/A"  # the secondary potential over the current
FREQUENCY_EFFECT = "PFE"
COLOURS = "plasma"  # so that no picture of IP is taken for one of resistivity
OF_PHASES = ("mrad", "rad", "deg")
OTHER_TIMING = "other_timing"
# Each unit with its spellings, in lower case and with only letters, digits, % and /.
_SPELLINGS = {
    "mV/V": ("mv/v", "mvv", "mvperv", "ppt", "permille", "permil"),
    "V/V": ("v/v", "vv", "fraction", "1"),
    "%": ("%", "percent", "pct"),
    "ms": ("ms", "msec", "msecs", "millisecond", "milliseconds", "mvs/v", "mvsec/v"),
    "s": ("s", "sec", "seconds"),
    "mrad": ("mrad", "mrads", "mr", "milliradian", "milliradians"),
    "rad": ("rad", "radian", "radians"),
    "deg": ("deg", "degree", "degrees"),
    SECONDARY: ("v/a",),
    FREQUENCY_EFFECT: ("pfe",),
}


@frozen
class IPHeader:
    """Whatever the file does not say is empty.

    unit: one of `_SPELLINGS`, or else the file's own word.
    delay, widths: in ms: from the cut of the current to the first window, and of each window.
    pulse: in ms: how long the current flows.
    frequencies: in Hz, of the numbered columns, or of the only one.
    obstacle: why the values cannot be inverted.
    """

    unit: str = ""
    quantity: Quantity | None = None
    delay: float | None = None
    widths: tuple[float, ...] = ()
    pulse: float | None = None
    frequencies: tuple[float, ...] = ()
    obstacle: str = ""

    def timed(self, delay: float | None, widths: Iterable[float]) -> "IPHeader":
        """Instruments fill the places of unused windows with zeros."""
        known = np.trim_zeros(np.array([*widths], float), "b")
        if not len(known) or not ((known > 0) & (known < np.inf)).all():
            return self
        delay = float(delay) if delay is not None and 0 <= delay < np.inf else None
        return replace(self, delay=delay, widths=tuple(known.tolist()))

    @property
    def measures(self) -> Quantity | None:
        """The quantity, also where only the unit tells it."""
        if self.quantity or self.unit not in _SPELLINGS:
            return self.quantity
        return "phase" if self.unit in OF_PHASES else "chargeability"

    @property
    def edges(self) -> Floats | None:
        """Of the windows, in ms."""
        if self.delay is None or not self.widths:
            return None
        return self.delay + np.r_[0, np.cumsum(self.widths)]


def unit_named(word: str) -> str:
    plain = re.sub(r"[^a-z0-9%/]", "", word.lower().replace("°", "deg"))
    return next((unit for unit, words in _SPELLINGS.items() if plain in words), plain)


def described(name: str, unit: str, timing: str = "") -> IPHeader:
    """From the three lines of Res2DInv and Res3DInv. The last has a delay and the time of
    integration in seconds, or a count of windows before these; or frequencies."""
    name, header = name.lower(), IPHeader(unit_named(unit))
    numbers = [float(n) for n in re.findall(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", timing)]
    if header.unit not in _SPELLINGS:
        header = IPHeader()  # such as "none": the line must be there, whatever is known
    if "metal" in name:
        return IPHeader(obstacle="it is a metal factor, which depends on the resistivity")
    if "phase" in name:
        return replace(header, quantity="phase")
    if "freq" in name or "pfe" in name:
        return IPHeader(FREQUENCY_EFFECT)
    header = replace(header, quantity="chargeability" if "charg" in name else None)
    if len(numbers) == 2:
        return header.timed(1000 * numbers[0], [1000 * numbers[1]])
    if len(numbers) > 2 and numbers[0].is_integer() and len(numbers) >= numbers[0] + 2:
        count, (delay, *times) = int(numbers[0]), 1000 * np.array(numbers[1:])
        pulse = float(times[count]) if len(times) > count and times[count] else None
        return replace(header.timed(delay, times[:count]), pulse=pulse)
    return header


def remark_on(header: IPHeader | None) -> str:
    """For a comment, in a format whose other readers would not know a column with a unit."""
    if header is None or not header.measures:
        return ""
    return f"; ip is a {header.measures}" + f" in {header.unit}" * bool(header.unit)


def remarked(lines: Iterable[str]) -> IPHeader | None:
    """What `remark_on` has said in one of these."""
    for line in lines:
        if found := re.search(r"[#!].*\bip is a (chargeability|phase)(?: in (\S+))?", line):
            return IPHeader(unit_named(found[2] or ""), cast(Quantity, found[1]))
    return None


def with_timing(header: IPHeader, columns: Mapping[str, Floats]) -> IPHeader:
    """From the columns of Syscal's exports, which `timing_columns` writes too: `mdly`, `tm1`, ...
    and `time`, in ms; or from `freq1`, ... in Hz."""
    count = next(n for n in range(1, len(columns) + 2) if f"tm{n}" not in columns) - 1
    timing = {name: _usual(columns[name]) for name in ("mdly", "time") if name in columns}
    header = header.timed(timing.get("mdly"), (_usual(columns[f"tm{n + 1}"]) for n in range(count)))
    if header.widths and timing.get("time", 0) > 0:
        header = replace(header, pulse=timing["time"])
    count = next(n for n in range(1, len(columns) + 2) if f"freq{n}" not in columns) - 1
    frequencies = tuple(_usual(columns[f"freq{n + 1}"]) for n in range(count))
    if frequencies and min(frequencies) > 0:
        header = replace(header, quantity="phase", frequencies=frequencies)
    return header


def timed_otherwise(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """A column that marks the readings whose windows are not the usual ones, if there are any.
    Their chargeabilities cannot be compared with the rest."""
    timing = [values for name, values in columns.items() if is_timing(name)]
    if not timing:
        return {}
    odd = np.any([np.nan_to_num(v) != _usual(v) for v in timing if _is_mostly_set(v)], axis=0)
    return {OTHER_TIMING: odd.astype(float)} if odd.any() else {}


def _is_mostly_set(column: Floats) -> bool:
    return bool(np.mean(np.nan_to_num(column) != 0) > 0.1)


def is_timing(name: str) -> bool:
    return re.fullmatch(r"mdly|tm\d+|freq\d+", name) is not None


def timing_columns(header: IPHeader, count: int) -> dict[str, Floats]:
    values = {"mdly": header.delay, "time": header.pulse} if header.widths else {}
    values |= {f"tm{n}": width for n, width in enumerate(header.widths, 1)}
    values |= {f"freq{n}": hertz for n, hertz in enumerate(header.frequencies, 1)}
    return {name: np.full(count, value) for name, value in values.items() if value is not None}


def common(headers: Sequence[IPHeader]) -> IPHeader:
    """Of files that are joined. What one of them says stands for those that say nothing."""
    found = {}
    for name, unset in vars(IPHeader()).items():
        said = list(dict.fromkeys(v for h in headers if (v := getattr(h, name)) != unset))
        if len(said) > 1 and name != "obstacle":
            what = "unit" if name in ("unit", "quantity") else "timing or frequencies"
            return IPHeader(obstacle=f"the files differ in its {what}; invert them one by one")
        found[name] = said[0] if said else unset
    return IPHeader(**found)


def window_numbers(columns: Iterable[str]) -> list[int]:
    return sorted(int(name[2:]) for name in columns if re.fullmatch(r"ip[1-9]\d*", name))


def _usual(column: Floats) -> float:
    values, counts = np.unique(column[np.isfinite(column) & (column != 0)], return_counts=True)
    return float(values[counts.argmax()]) if len(values) else 0.0
