"""Where an EDI file says that its station is."""

import re

import numpy as np

from parinv.io.text import parse_number, shortened
from parinv.methods.mt.formats.edi.blocks import Block

_FOOT = 0.3048
_BLANK = ("", "NONE", "NAN", "N/A", "NA", "NULL", "UNKNOWN")
_EAST = ("LONG", "LON", "LONGITUDE", "REFLONG", "REFLON")
_NORTH = ("LAT", "LATITUDE", "REFLAT")
_MARKS = re.compile(r"""[:\s°º'"\u2032\u2033\u2019\u201d]+""")


def place(blocks: list[Block], as_given: bool) -> tuple[float, float, float]:
    """From the first of HEAD and DEFINEMEAS that has it. Writers put 0 for what they lack."""
    degrees = [(_degrees(block, _EAST, "EW"), _degrees(block, _NORTH, "NS")) for block in blocks]
    heights = [_height(block, metres_in(block, *blocks)) for block in blocks]
    if not as_given:
        degrees.sort(key=lambda pair: pair == (0, 0) and np.isfinite(degrees).all())
        heights.sort(key=lambda height: height == 0)
    east, north, height = (
        next((value for value in values if not np.isnan(value)), np.nan)
        for values in (*zip(*degrees, strict=True), heights)
    )
    return east, north, height


def metres_in(*blocks: Block) -> float:
    """The unit of length of the first block that names one."""
    for unit in (block.option("UNITS").upper() for block in blocks):
        if unit.startswith("F"):
            return _FOOT
        if unit in ("M", "METERS", "METRES"):
            break
    return 1.0


def _degrees(block: Block, keys: tuple[str, ...], hemispheres: str) -> float:
    """Decimal, or degrees, minutes and seconds; with a sign or a hemisphere's letter."""
    key = next((key for key in keys if block.option(key).upper() not in _BLANK), None)
    if key is None:
        return np.nan
    given = block.option(key).upper().replace(",", ".")
    bare = given.strip(hemispheres + " ")
    parts = [parse_number(word) for word in _MARKS.split(bare.lstrip("+- ")) if word]
    sizes = [abs(part) for part in parts if part is not None]
    if not 0 < len(sizes) == len(parts) <= 3 or max(sizes[1:], default=0) > 60:
        cause = f"{key}={shortened(block.option(key))} is neither degrees nor deg:min:sec"
        raise block.text.error(block.line_of(key), cause)
    negative = bare.startswith("-") or hemispheres[1] in (given[0], given[-1])
    size = sum(size / 60**n for n, size in enumerate(sizes))
    return np.nan if size > 1e30 else -size if negative else size


def _height(block: Block, unit: float) -> float:
    keys = ("ELEV", "ELEVATION", "REFELEV")
    key = next((key for key in keys if block.option(key).upper() not in _BLANK), None)
    if key is None:
        return np.nan
    given = block.option(key).upper()
    if re.search(r",\d{3}\.", given):  # a comma between thousands
        given = given.replace(",", "")
    word, *own = re.split(r"(M|METERS|METRES|FT|FEET)\.?$", given.replace(",", "."))
    height = parse_number(word.strip())
    if height is None:
        cause = f"{key}={shortened(block.option(key))} is no elevation in metres or feet"
        raise block.text.error(block.line_of(key), cause)
    if own:
        unit = _FOOT if own[0].startswith("F") else 1.0
    return unit * height if abs(height) < 1e30 else np.nan
