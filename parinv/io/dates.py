"""When the frames of a series were measured, from their names or their files."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice, pairwise
from pathlib import Path

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io import stamps
from parinv.io.stamps import Rivals, Stamp, Style
from parinv.io.text import read_bytes

_OPENING = 2**15  # bytes: enough to pass a list of several hundred electrodes
_MOST_DATES = 4  # that are tried in one name or file
_FOLDERS = 3
_LIKE_A_DATE = re.compile(
    r"[-/.]\d\d?[-/.]\d\d(?:\d\d)?(?![\d.])|\d{8}[_T, ]\d\d[:\d]|[a-z]{3}[-., ]+(?:\d+\D+)?\d{4}\b",
    re.I,
)
_NOT_OF_THE_SURVEY = re.compile(r"export|version|software|firmware|calibrat|buil[dt]|print", re.I)
_STATE = "time_lapse.dates states them"


@frozen
class _Reading:
    """One way to date the frames. doubt: a warning, if there is another."""

    found: Sequence[Stamp | None] = ()
    doubt: str = ""

    @property
    def known(self) -> list[Stamp]:
        return [stamp for stamp in self.found if stamp]

    @property
    def merit(self) -> tuple[int, bool, int]:
        return len(self.known), not self.doubt, len({stamp.moment for stamp in self.known})

    @property
    def in_order(self) -> bool:
        return all(a.moment <= b.moment for a, b in pairwise(self.known))


def dates_of(paths: Sequence[Path], stated: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """A date in ISO 8601 for each file, or "" where it is unknown; and warnings.

    A date is such as "2008-05-09", or "2008-05-09T07:00" where a time is known.
    stated: one for each file, in place of what the files say.
    """
    reading = _stated(stated, len(paths)) if stated else _found(paths)
    found, known = reading.found or [None] * len(paths), reading.known
    seconds = len({s.text(True) for s in known}) > len({s.text() for s in known}) or bool(stated)
    seconds &= any(stamp.moment.second for stamp in known)
    dates = [stamp.text(seconds) if stamp else "" for stamp in found]
    warnings = [reading.doubt] * bool(reading.doubt)
    if known and (undated := [p.name for p, date in zip(paths, dates, strict=True) if not date]):
        others = f" and {len(undated) - 1} more" * (len(undated) > 1)
        warnings.append(f"No date was found for {undated[0]}{others}; {_STATE}.")
    return dates, warnings + _disorder(paths, dates)


def _disorder(paths: Sequence[Path], dates: Sequence[str]) -> list[str]:
    dated = [(path.name, date) for path, date in zip(paths, dates, strict=True) if date]
    for (first, early), (second, late) in pairwise(dated):
        if late[: len(early)] < early[: len(late)]:
            return [
                f"The frames are not in the order of their dates: {second} ({late}) follows "
                f"{first} ({early}). They are taken as given."
            ]
    return []


def _stated(texts: Sequence[str], count: int) -> _Reading:
    if len(texts) != count:
        raise InputError(
            f"time_lapse.dates has {len(texts)} date{'s' * (len(texts) != 1)}, "
            f"for {count} frame{'s' * (count != 1)}"
        )
    return _Reading([_from_iso(text) for text in texts])


def _from_iso(text: str) -> Stamp:
    """A time with a zone becomes UTC."""
    plain = text.strip()
    try:
        moment = datetime.fromisoformat(plain)
        moment = moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise InputError(
            f"time_lapse.dates: '{text}' is no date; write it as 2008-05-09 or 2008-05-09T14:30"
        ) from None
    return Stamp(moment, len(plain) > 10)


def _found(paths: Sequence[Path]) -> _Reading:
    """The files are opened only if their names leave something to be desired."""
    readings = []
    for where, texts, styles in _sources(paths):
        readings.append(_best(texts, styles, where))
        if readings[-1].merit == (len(paths), True, len(paths)):
            break
    return max(readings, key=lambda r: r.merit if r.known else (0, bool(r.doubt), 0))


def _sources(paths: Sequence[Path]) -> Iterator[tuple[str, list[str], list[Rivals]]]:
    of_names = stamps.of_names()
    yield "names", [path.name for path in paths], of_names
    if len({path.parent for path in paths}) > 1:
        yield "folders", ["/".join(p.absolute().parts[-_FOLDERS - 1 :]) for p in paths], of_names
    if any(map(_dated_lines, {*paths[:2], *paths[-1:]})):
        yield "files", [_dated_lines(path) for path in paths], stamps.of_lines()


def _dated_lines(path: Path) -> str:
    """The first few that may hold a date."""
    try:
        raw = read_bytes(path, _OPENING)
    except InputError:  # its reader will say why
        return ""
    lines = raw.replace(b"\0", b"").decode("latin-1").splitlines()  # digits of UTF-16 too
    lines = lines[:-1] if len(raw) == _OPENING else lines
    dated = (n for n in lines if _LIKE_A_DATE.search(n) and not _NOT_OF_THE_SURVEY.search(n))
    return "\n".join(islice(dated, _MOST_DATES))


def _best(texts: Sequence[str], every: Sequence[Rivals], where: str) -> _Reading:
    best, most = _Reading(), 0
    for rivals in every:
        least = max(2, len(texts)) if rivals.whole else len(texts) // 2 + 1
        readings = [(style, _in_style(texts, style)) for style in rivals.styles]
        count = max(len(reading.known) for _, reading in readings)
        if count >= least and count > most:
            best, most = _decided([r for r in readings if len(r[1].known) == count], where), count
        if most == len(texts):
            break
    return best


def _in_style(texts: Sequence[str], style: Style) -> _Reading:
    """Of several dates in each text, the one that tells the frames apart best. One that is the
    same in all is that of the software or the project."""
    every = [style.stamps(text) for text in texts]
    readings = [
        _Reading(_without_counters([own[place] if place < len(own) else None for own in every]))
        for place in range(min(_MOST_DATES, max(map(len, every), default=0)))
    ]
    telling = [reading for reading in readings if reading.merit[2] > 1 or len(texts) == 1]
    return max(telling, key=lambda reading: reading.merit, default=_Reading())


def _without_counters(found: list[Stamp | None]) -> list[Stamp | None]:
    """After a date, 0001 and 0002 count the files, and are not minutes after midnight."""
    if any(s.moment.hour or not s.bare for s in found if s and s.timed):
        return found
    return [
        Stamp(s.moment.replace(minute=0, second=0), False, s.dotted) if s and s.bare else s
        for s in found
    ]


def _decided(rivals: list[tuple[Style, _Reading]], where: str) -> _Reading:
    """Between styles that fit equally many frames: by the frames' order, or else by custom."""
    if all(reading.found == rivals[0][1].found for _, reading in rivals):
        return rivals[0][1]
    ordered = [pair for pair in rivals if pair[1].in_order] or rivals
    usual = [
        (style, reading)
        for style, reading in ordered
        if (style.words.startswith("day") if reading.known[0].dotted else style.usual)
    ]
    if len(chosen := usual or ordered) > 1:
        either = " or as ".join(style.words for style, _ in chosen)
        doubt = f"The dates in the {where} can be read as {either}, and so are not used"
        return _Reading((), f"{doubt}; {_STATE}.")
    style, reading = chosen[0]
    first, last = (reading.known[end].text()[:10] for end in (0, -1))
    return _Reading(
        reading.found,
        f"The dates in the {where} are ambiguous, and were read as {style.words}: from {first} to "
        f"{last}. If that is wrong, {_STATE}.",
    )
