"""Formats that parinv knows and does not read. Each is refused by its name, with a way out.

This comes before any reader, since the lenient ones would take some of these for their own.
"""

import re
from pathlib import Path
from typing import NamedTuple

from parinv.errors import InputError
from parinv.io.openings import malformed
from parinv.io.text import Text

_AS_TABLE = "write its readings as a CSV table with headings"
_AS_RES2DINV = "export it as a Res2DInv file"
_AS_PICKS = "write the picks as a CSV table with the positions of shot and geophone, and the time"
_SAVE_SHEET = "save the sheet as CSV"
_UNPACK = "unpack it, and give the files in it"
_BINARY_HEAD = 1 << 16
_TEXT_HEAD = 300


class _Format(NamedTuple):
    """marks: patterns that must all be found at the start of a line near the top."""

    name: str
    cure: str
    marks: tuple[str, ...]
    suffix: str = ""


# The first bytes, something further on, the name and the cure. The first that fits counts.
_BINARY = (
    (
        b"SQLite format 3\0",
        b"DP_ABMN",
        "an ABEM Terrameter LS project (SQLite)",
        "export the task from Terrameter LS Toolbox as text or for Res2DInv",
    ),
    (b"SQLite format 3\0", b"", "an SQLite database, such as a Terrameter LS project", _AS_TABLE),
    (b"PK\3\4", b"xl/", "an Excel workbook", _SAVE_SHEET),
    (b"PK\3\4", b"opendocument.spreadsheet", "an OpenDocument spreadsheet", _SAVE_SHEET),
    (b"PK\3\4", b"", "a zip archive", _UNPACK),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", b"", "an old Excel or other Office file", _SAVE_SHEET),
    (b"\x1f\x8b\x08", b"", "a gzip archive", _UNPACK),
    (b"7z\xbc\xaf\x27\x1c", b"", "a 7-Zip archive", _UNPACK),
    (b"Rar!\x1a\x07", b"", "a RAR archive", _UNPACK),
    (b"MATLAB 5.0 MAT-file", b"", "a MATLAB file", _AS_TABLE),
    (b"MATLAB 7.3 MAT-file", b"", "a MATLAB file", _AS_TABLE),
    (b"\x89HDF\r\n\x1a\n", b"", "an HDF5 file", _AS_TABLE),
    (b"%PDF-", b"", "a PDF document", "give the data file itself"),
)
_ROW = r"(?:[-+.\deE]+[ \t,;]+){4,}[-+.\deE]+[ \t]*$"
_TEXT = (
    _Format("an ABEM .amp file", _AS_RES2DINV, (r"rows[^:\n]*:\s*\d", r"smallest[^:\n]*:")),
    _Format(
        "an AGI EarthImager .urf file",
        "give the instrument's .stg file",
        (r":geometry", r":measurements"),
    ),
    _Format(
        "an AGI EarthImager .urf file", "give the instrument's .stg file", (":geometry",), ".urf"
    ),
    _Format("an AGI command file, without readings", "give the .stg file", (r"progid\s*=",)),
    _Format("a Geotom .wen file", _AS_RES2DINV, (r"([-\d.]+ +){2}[-\d.]+ *;",), ".wen"),
    _Format("a Resecs export", "rename the columns C1(xm) to C1(x), and so on", (r".*\bc1\(xm\)",)),
    _Format(
        "a Radic SIP256 file", f"for one frequency, {_AS_TABLE}", (r"\[number of remote units",)
    ),
    _Format("a Zonge .avg file", _AS_TABLE, (r"\\\s*\w*avg\s+\d|skp\s+(station|tx)\s",)),
    _Format("a BGS PRIME file", _AS_TABLE, (r".*\bpt_calc_res:",)),
    _Format(
        "a model exported by Res2DInv",
        "give the .dat file of readings",
        (r"/name of survey line", r"/number of blocks"),
    ),
    _Format("a SeisImager .vs file of picks", _AS_PICKS, (r"\A\s*1996\s+0\s+3\.0*\s*$",)),
    _Format("a ReflexW .tom file of picks", _AS_PICKS, (rf"\A\s*{_ROW}",), ".tom"),
    _Format("an ABEM Terraloc .pck file of picks", _AS_PICKS, (rf"\A\s*{_ROW}",), ".pck"),
    _Format("a Geosoft XYZ file", _AS_TABLE, ("/", rf"line\s+\S+\n{_ROW}")),
)
_RESULTS = re.compile(r"ITERATION\s+1\s*")


def first_bytes(path: Path, count: int) -> bytes:
    """None of a file that cannot be read, which its reader will report."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(count)
    except OSError:
        return b""


def refuse_binary(path: Path) -> None:
    head = first_bytes(path, _BINARY_HEAD)
    for start, mark, name, cure in _BINARY:
        if head.startswith(start) and mark in head:
            raise _refusal(path, name, cure)
    if path.suffix.lower() == ".binx" and b"\0" in head:  # it begins with no more than a version
        raise _refusal(path, "a Prosys III .binx file", "export it as a spreadsheet (CSV)")


def refuse_text(text: Text) -> None:
    head = "\n".join(line.strip()[:400] for line in text.lines[:_TEXT_HEAD])
    suffix = text.path.suffix.lower()
    for name, cure, marks, needed in _TEXT:
        if needed in ("", suffix) and all(re.search(f"(?im)^(?:{m})", head) for m in marks):
            raise _refusal(text.path, name, cure)
    if suffix == ".inv" and any(map(_RESULTS.fullmatch, text.lines)):
        raise _refusal(text.path, "a Res2DInv or Res3DInv result", "give the .dat file of readings")


def _refusal(path: Path, name: str, cure: str) -> InputError:
    return malformed(path, None, f"it is {name}, which parinv does not read: {cure}")
