"""GeoTIFF: TIFF 6.0 with the keys of GeoTIFF 1.0, and GDAL's tags for names and missing values."""

import struct
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from parinv.post.mapping import epsg_of
from parinv.post.rasters import Raster

_ASCII, _SHORT, _LONG, _DOUBLE = 2, 3, 4, 12
_TYPES = {_SHORT: "<u2", _LONG: "<u4", _DOUBLE: "<f8"}
_KEY_TEXT = 34737  # the tag that holds the texts of keys
_USER_DEFINED = 32767
_STRIP = 2**16  # pixels
Fields = Mapping[int, tuple[int, str | Sequence[float]]]


def write(path: Path, raster: Raster) -> None:
    """North is up, and each band is stored apart, in deflated strips of 32-bit floats."""
    count, height, width = raster.bands.shape
    rows, (across, up) = max(1, _STRIP // width), raster.steps
    strips = [
        zlib.compress(band[start : start + rows].astype("<f4").tobytes())
        for band in raster.bands[:, ::-1]
        for start in range(0, height, rows)
    ]
    sizes = [len(strip) for strip in strips]
    fields: Fields = {
        256: (_LONG, [width]),
        257: (_LONG, [height]),
        258: (_SHORT, [32] * count),  # bits
        259: (_SHORT, [8]),  # deflated
        262: (_SHORT, [1]),  # black is zero
        273: (_LONG, np.cumsum([8, *sizes[:-1]]).tolist()),  # where the strips start
        277: (_SHORT, [count]),
        278: (_LONG, [rows]),
        279: (_LONG, sizes),
        284: (_SHORT, [2 if count > 1 else 1]),  # band after band
        **({338: (_SHORT, [0] * (count - 1))} if count > 1 else {}),  # none of them is opacity
        339: (_SHORT, [3] * count),  # floating point
        33550: (_DOUBLE, [across, up, 0]),
        # The outer corner of the first pixel.
        33922: (_DOUBLE, [0, 0, 0, raster.x[0] - across / 2, raster.y[-1] + up / 2, 0]),
        **_keys(raster.crs),
        42112: (_ASCII, _descriptions(raster)),
        42113: (_ASCII, "nan"),
    }
    pixels = _even(b"".join(strips))
    start = 8 + len(pixels)
    path.write_bytes(b"II*\0" + struct.pack("<I", start) + pixels + _directory(fields, start))


def _keys(crs: str) -> Fields:
    """Each key is its number, the tag that holds its value or 0, a count, and a value or offset."""
    if not crs:
        return {}
    areas, text = (1025, 0, 1, 1), ""  # pixels are areas
    if (code := epsg_of(crs)) and code < _USER_DEFINED:
        keys = [(1024, 0, 1, 1), areas, (3072, 0, 1, code)]  # a projected system, and which
    else:  # how GDAL and ArcGIS pass any system: as a citation
        text = f"ESRI PE String = {_well_known_text(crs)}|".encode("ascii", "replace").decode()
        keys = [(1024, 0, 1, _USER_DEFINED), areas, (3073, _KEY_TEXT, len(text), 0)]
    directory = [1, 1, 0, len(keys), *(number for key in keys for number in key)]
    return {34735: (_SHORT, directory), **({_KEY_TEXT: (_ASCII, text)} if text else {})}


def _well_known_text(crs: str) -> str:
    """In Esri's dialect, unless that would lose a shift of the datum or cannot name the system."""
    import pyproj

    system = pyproj.CRS(crs).to_2d()
    try:
        return system.to_wkt("WKT1_GDAL" if system.is_bound else "WKT1_ESRI")
    except pyproj.exceptions.CRSError:
        return system.to_wkt()


def _descriptions(raster: Raster) -> str:
    root = Element("GDALMetadata")
    for band, (name, depth) in enumerate(zip(raster.names, raster.depths, strict=True)):
        items = [("DESCRIPTION", name), ("UNITTYPE", raster.unit), ("depth", f"{depth:.15g}")]
        for key, text in (item for item in items if item[1]):
            role = {"role": key.lower()} if key.isupper() else {}
            SubElement(root, "Item", {"name": key, "sample": str(band), **role}).text = text
    return tostring(root).decode()


def _directory(fields: Fields, start: int) -> bytes:
    """The fields' entries, and after them those values that do not fit into an entry."""
    entries, values = struct.pack("<H", len(fields)), b""
    end = start + 2 + 12 * len(fields) + 4
    for tag, (kind, value) in sorted(fields.items()):
        if isinstance(value, str):
            content, count = value.encode("ascii") + b"\0", len(value) + 1
        else:
            content, count = np.array(value, _TYPES[kind]).tobytes(), len(value)
        if len(content) > 4:
            content, values = struct.pack("<I", end + len(values)), values + _even(content)
        entries += struct.pack("<HHI4s", tag, kind, count, content)
    return entries + bytes(4) + values


def _even(content: bytes) -> bytes:
    return content + bytes(len(content) % 2)
