"""Telling MT files by their first lines: those that parinv reads, and those that it only names."""

import re

from parinv.errors import InputError
from parinv.io.text import Text

GIVE_DATA = "give the data file of that inversion"
_AS_EDI = "give the stations' EDI files"
# By the name of the module that reads it.
_READ = {
    "edi": r"^>\s*HEAD\b",
    "emtf": r"<em_tf",
    "modem": r"^>\s*(?:(?:full|off_diagonal|t[em])_\w+|phase_tensor)$",
    "occam": r"^format:\s*occam2mtdata",
}
_NOT_READ = (
    (r"^format:\s*emdata_", "a MARE2DEM data file", _AS_EDI),
    (r"^format:\s*emresp_", "a response that MARE2DEM computed", _AS_EDI),
    (r"^format:\s*(?:occam2mtmod|occamiter)", "an Occam model", GIVE_DATA),
    (r"^mesh file created by mtpy", "an Occam2D mesh", GIVE_DATA),
    (r"\A#.*\n(?:\d+\s+){4}(?:loge|log10|linear)$", "a ModEM model", GIVE_DATA),
    (r"^#\s*format:\s*mt3d(?:data|resp)", "an EM3DANI file of data or responses", _AS_EDI),
    (r"^#\s*format:\s*em3dmodel", "an EM3DANI model", _AS_EDI),
    (r"^(?:\*+ impedance|transfer functions) in measurement coord", "an EMTF Z-file", _AS_EDI),
    (r"^>\s*(?:azimuth|latitude)\s*=", "a J-format file of MT responses", _AS_EDI),
    (r"^station_location: n-s", "a WSINV3DMT data file", _AS_EDI),
)


def reader_of(text: Text) -> str | None:
    head = _head(text)
    return next((name for name, mark in _READ.items() if re.search(mark, head, re.I | re.M)), None)


def not_read(text: Text) -> InputError | None:
    """The refusal of an MT file that parinv knows, and does not read."""
    head = _head(text)
    for mark, name, cure in _NOT_READ:
        if re.search(mark, head, re.I | re.M):
            return refusal(text, name, cure)
    if text.path.suffix.lower() == ".resp" and re.match(r"(?:[-+.\dE]+\s+){6}[-+.\dE]+\n", head):
        return refusal(text, "a response that Occam2D computed", GIVE_DATA)
    return None


def refusal(text: Text, name: str, cure: str) -> InputError:
    return text.malformed(None, f"it is {name}, which parinv does not read: {cure}")


def is_response(text: Text) -> bool:
    """ModEM writes its responses in the format of its data, under this heading."""
    return bool(re.match(r"#\s*ModEM \w+ responses for", _head(text)))


def _head(text: Text) -> str:
    return "\n".join(filter(None, (line[:2000].strip() for line in text.lines[:30])))
