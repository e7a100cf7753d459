"""Relocated events as QuakeML 1.2."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from parinv.arrays import Floats
from parinv.methods.earthquakes.confidence import CONFIDENCE, Ellipsoids, ellipses, ellipsoids

_DEGREE = 111_195.0  # metres of a great circle
_ONE_DEVIATION = 68.3  # per cent
_ELLIPSE = (
    "maxHorizontalUncertainty",
    "minHorizontalUncertainty",
    "azimuthMaxHorizontalUncertainty",
)
_ELLIPSOID = (
    "semiMajorAxisLength",
    "semiIntermediateAxisLength",
    "semiMinorAxisLength",
    "majorAxisAzimuth",
    "majorAxisPlunge",
    "majorAxisRotation",
)


def write(path: Path, columns: Mapping[str, Floats], covariances: Floats) -> None:
    """columns: of the catalogue. covariances: (events, 3, 3) by true east, true north and up."""
    root = Element("q:quakeml", {"xmlns:q": "http://quakeml.org/xmlns/quakeml/1.2"})
    root.set("xmlns", "http://quakeml.org/xmlns/bed/1.2")
    events = SubElement(root, "eventParameters", publicID="smi:local/parinv")
    east, north = np.sqrt([covariances[:, 0, 0], covariances[:, 1, 1]]) / _DEGREE
    columns = {
        **columns,
        "latitude_error": north,
        "longitude_error": east / np.cos(np.radians(columns["latitude"])),
        **ellipsoids(covariances)._asdict(),
        **dict(zip(_ELLIPSE, ellipses(covariances), strict=True)),
    }
    for number, values in enumerate(zip(*columns.values(), strict=True), 1):
        row = dict(zip(columns, values, strict=True))
        event = SubElement(events, "event", publicID=f"smi:local/event/{number}")
        _add(event, "description text", row["event"])
        _add(event, "preferredOriginID", f"smi:local/origin/{number}")
        _origin(SubElement(event, "origin", publicID=f"smi:local/origin/{number}"), row)
        if np.isfinite(row["magnitude"]):
            size = SubElement(event, "magnitude", publicID=f"smi:local/magnitude/{number}")
            _add(size, "mag value", row["magnitude"])
    indent(root)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _origin(origin: Element, row: Mapping[str, Any]) -> None:
    for name in ("time", "latitude", "longitude", "depth"):
        quantity = SubElement(origin, name)
        _add(quantity, "value", row["origin_time" if name == "time" else name])
        if 0 < row[f"{name}_error"] < np.inf:
            _add(quantity, "uncertainty", row[f"{name}_error"])
            _add(quantity, "confidenceLevel", _ONE_DEVIATION)
    quality = SubElement(origin, "quality")
    _add(quality, "usedPhaseCount", row["picks"])
    _add(quality, "usedStationCount", row["stations"])
    if row["stations"]:
        _add(quality, "standardError", row["rms"])
        _add(quality, "azimuthalGap", row["gap"])
        _add(quality, "minimumDistance", row["nearest_distance"] / _DEGREE)
    if row["semi_major"] > 0:
        _uncertainty(SubElement(origin, "originUncertainty"), row)
    if row["held"]:
        _add(origin, "comment text", "Held by the ground, or by an edge of the model.")


def _uncertainty(uncertainty: Element, row: Mapping[str, Any]) -> None:
    for tag in _ELLIPSE:
        _add(uncertainty, tag, row[tag])
    ellipsoid = SubElement(uncertainty, "confidenceEllipsoid")
    for tag, name in zip(_ELLIPSOID, Ellipsoids._fields, strict=True):
        _add(ellipsoid, tag, row[name])
    _add(uncertainty, "preferredDescription", "confidence ellipsoid")
    _add(uncertainty, "confidenceLevel", CONFIDENCE)


def _add(parent: Element, tags: str, value: object) -> None:
    for tag in tags.split():
        parent = SubElement(parent, tag)
    parent.text = str(value)
