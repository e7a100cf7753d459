"""The ways in which a date is written, in a name or in a line of a file."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from parinv.frozen import frozen

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_CENTURY = 70  # a year of two digits from this on is of the last century
_PIECES = {
    "Y": r"(?P<year>19[5-9]\d|20\d\d)",
    "y": r"(?P<year>\d\d)",
    "M": r"(?P<month>\d\d)",
    "m": r"(?P<month>\d\d?)",
    "D": r"(?P<day>\d\d)",
    "d": r"(?P<day>\d\d?)",
    "B": r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])",
    "^": r"(?<![a-z])",
    "-": r"(?P<mark>[-_./])",
    "/": r"(?P<mark>/)",
    "=": r"(?P=mark)",
    " ": r"(?:st|nd|rd|th)?[-_., /]{0,2}",
    "_": r"(?:st|nd|rd|th)?[-_., /]{1,2}",
    "N": r"\d\d",
    "!": r"(?![-_./]\d)",
}
_TIME = (
    r"(?P<clock>(?:[-_t/]|[ ,;\t]{1,3})?(?!\d{4}[-_.]\d\d[-_.]\d)"  # which is another date
    r"(?P<hour>[01]\d|2[0-3]|\d(?=:))(?P<colon>[-:_.h]?)"
    r"(?P<minute>[0-5]\d)(?:(?P=colon)(?P<second>[0-5]\d))?(?: ?(?P<half>[ap])m(?![a-z]))?)"
)
# In a row of a table, what follows a date is a time only if no other number could look so.
_PLAIN_TIME = r"(?=[_t]\d|[ ,;\t]{1,3}\d\d?:\d)" + _TIME


class Stamp(NamedTuple):
    """A month alone stands for its first day. bare: its time is only digits, as a counter is."""

    moment: datetime
    timed: bool
    dotted: bool = False
    bare: bool = False

    def text(self, seconds: bool = False) -> str:
        return self.moment.isoformat()[: (19 if seconds else 16) if self.timed else 10]


@frozen
class Style:
    """words: such as "day, month, year". usual: it wins where nothing else decides."""

    words: str
    forms: Sequence[re.Pattern[str]]
    usual: bool = False

    def stamps(self, text: str) -> list[Stamp]:
        """In the order in which they stand."""
        matches = (match for form in self.forms for match in form.finditer(text))
        found = (_stamp(match.groupdict()) for match in sorted(matches, key=re.Match.start))
        return [stamp for stamp in found if stamp]


@frozen
class Rivals:
    """Styles that the same text may be in. whole: a series is in one of them only if all its
    frames are, since any number may look like such a date."""

    styles: Sequence[Style]
    whole: bool = False


def _forms(shapes: str, time: str = f"{_TIME}?") -> list[re.Pattern[str]]:
    patterns = ("".join(_PIECES[letter] for letter in shape) for shape in shapes.split("|"))
    return [re.compile(rf"(?<!\d){pattern}{time}(?!\d)", re.I) for pattern in patterns]


def _stamp(found: dict[str, str | None]) -> Stamp | None:
    def number(name: str, default: int = 0) -> int:
        return int(found.get(name) or default)

    year, word, hour = number("year"), (found["month"] or "").lower(), number("hour")
    year += 0 if year > 99 else 1900 if year >= _CENTURY else 2000
    month = int(word) if word.isdigit() else 1 + _MONTHS.index(word[:3])
    if half := found.get("half"):
        hour = hour % 12 + 12 * (half.lower() == "p")
    try:
        moment = datetime(year, month, number("day", 1), hour, number("minute"), number("second"))
    except ValueError:
        return None
    timed = bool(found.get("clock"))
    return Stamp(moment, timed, found.get("mark") == ".", timed and not found["colon"])


def _either_first(
    clear: list[re.Pattern[str]], day: list[re.Pattern[str]], month: list[re.Pattern[str]]
) -> list[Rivals]:
    rivals = [Style("day, month, year", clear + day), Style("month, day, year", clear + month)]
    return [Rivals([Style("", clear)]), Rivals(rivals)]


def of_names() -> list[Rivals]:
    """The most telling first."""
    short = [
        Style("year, month, day", _forms("yMD|y-M=D"), usual=True),
        Style("day, month, year", _forms("DMy|D-M=y")),
        Style("month, day, year", _forms("MDy|M-D=y")),
    ]
    clear = _forms("Y-m=d|YMD|d B Y|^B d_Y|Y B d")
    return [
        *_either_first(clear, _forms("d-m=Y|DMY"), _forms("m-d=Y|MDY")),
        Rivals([Style("", _forms("yMDN", ""))], whole=True),
        Rivals(short, whole=True),
        Rivals([Style("", _forms("d B y"))], whole=True),
        Rivals([Style("", _forms("^B Y|Y B|Y-M!", ""))], whole=True),
    ]


def of_lines() -> list[Rivals]:
    """Among readings and version numbers, the short forms count only with a time or slashes."""
    perhaps = f"(?:{_PLAIN_TIME})?"
    clear = _forms("Y-m=d|d B Y|^B d_Y", perhaps) + _forms("YMD", _PLAIN_TIME)
    day, month = (
        _forms(f"{a}-{b}=Y|{a}/{b}=y", perhaps) + _forms(f"{a}-{b}=y", _PLAIN_TIME)
        for a, b in ("dm", "md")
    )
    return _either_first(clear, day, month)
