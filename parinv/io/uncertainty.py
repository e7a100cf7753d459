"""Error models as users write them: `3%`, `0.6ms`, `3%+0.1mV`."""

import re

from parinv.errors import InputError
from parinv.frozen import frozen

_TERM = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(%|[a-zA-Zµμ/]+)")
_UNITS = {
    "v": (1.0, "V"),
    "mv": (1e-3, "V"),
    "uv": (1e-6, "V"),
    "ohm": (1.0, "ohm"),
    "mohm": (1e-3, "ohm"),
    "ohmm": (1.0, "ohm m"),
    "s": (1.0, "s"),
    "ms": (1e-3, "s"),
    "us": (1e-6, "s"),
    "ns": (1e-9, "s"),
    "mv/v": (1e-3, "V/V"),
    "v/v": (1.0, "V/V"),
    "mrad": (1e-3, "rad"),
}


@frozen
class ErrorModel:
    """A standard deviation of `relative` times the value, plus `absolute` in the SI `unit`."""

    text: str
    relative: float = 0.0
    absolute: float = 0.0
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> "ErrorModel":
        relative, absolute, unit = 0.0, 0.0, ""
        for term in re.split(r"(?<![\d.][eE])\+", "".join(text.split())):
            match = _TERM.fullmatch(term)
            name = re.sub("[µμ]", "u", match[2].lower()) if match else ""
            if match and name == "%" and not relative:
                relative = float(match[1]) / 100
            elif match and name in _UNITS and not unit:
                absolute, unit = float(match[1]) * _UNITS[name][0], _UNITS[name][1]
            else:
                raise InputError(
                    f"cannot read the error '{text}': write a percentage, a value with its unit "
                    "(V, mV, uV, ohm, mohm, ohmm, s, ms, us, ns, mV/V, mrad) or both, as in "
                    "3%+0.1mV"
                )
        if not relative + absolute < float("inf"):
            raise InputError(f"the error '{text}' is not finite")
        return cls(text, relative, absolute, unit)

    def __bool__(self) -> bool:
        return self.relative + self.absolute > 0

    def __str__(self) -> str:
        return self.text
