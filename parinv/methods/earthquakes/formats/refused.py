"""Formats of seismology that parinv knows and does not read. Each is refused by its name."""

import re

from parinv.io.text import Text

_CONVERT = "write it as QuakeML, as ObsPy can"
_HEAD = 40
_MINUTE = r"[ \d]\d[ 01]\d[ 0-3]\d[ 0-2]\d[ 0-5]\d"
_FORMATS = (
    (
        "a HYPO71 phase file, or a Hypoinverse archive with years of two digits",
        "let Hypoinverse write it as a Y2000 archive",
        rf"^.{{4}}[IE ]P.[ \d].{_MINUTE}[ \d][ \d][.\d]\d\d",
    ),
    (
        "a Hypoinverse summary, without picks",
        "give the archive",
        rf"\A((19|20){_MINUTE}[ \d]{{6}}[ NS][ \d]{{7}}[ EW].{{40,}}\n){{2}}",
    ),
    (
        "tomoDD's file of absolute times",
        "give the phase file that it was made from",
        r"\A\s*#\s*\d+\s*\n\s*\S+\s+[-\d.]+\s+[-\d.]+\s+[PS]\s*$",
    ),
    ("SeisComP XML", "write it as QuakeML or StationXML, as SeisComP can", r"<seiscomp\b"),
    ("an IMS or GSE bulletin", _CONVERT, r"^DATA_TYPE\s+(BULLETIN|ARRIVAL)"),
)


def _found(text: Text) -> tuple[str, str] | None:
    head = "\n".join(line[:200] for line in text.lines[:_HEAD])
    return next(
        ((name, cure) for name, cure, mark in _FORMATS if re.search(mark, head, re.M)), None
    )


def is_known(text: Text) -> bool:
    return _found(text) is not None


def refusal(text: Text) -> Exception:
    """For a file that no reader takes."""
    if found := _found(text):
        return text.malformed(None, f"it is {found[0]}, which parinv does not read: {found[1]}")
    return text.malformed(None, "it holds neither picks, events, stations nor a layered model")
