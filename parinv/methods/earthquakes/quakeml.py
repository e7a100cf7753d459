"""Relocated events as QuakeML 1.2."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from parinv.arrays import Floats


def write(path: Path, columns: Mapping[str, Floats]) -> None:
    root = Element("q:quakeml", {"xmlns:q": "http://quakeml.org/xmlns/quakeml/1.2"})
    root.set("xmlns", "http://quakeml.org/xmlns/bed/1.2")
    events = SubElement(root, "eventParameters", publicID="smi:local/parinv")

    def add(parent: Element, tags: str, value: object) -> None:
        for tag in tags.split():
            parent = SubElement(parent, tag)
        parent.text = str(value)

    for number, values in enumerate(zip(*columns.values(), strict=True), 1):
        row = dict(zip(columns, values, strict=True))
        event = SubElement(events, "event", publicID=f"smi:local/event/{number}")
        add(event, "description text", row["event"])
        add(event, "preferredOriginID", f"smi:local/origin/{number}")
        origin = SubElement(event, "origin", publicID=f"smi:local/origin/{number}")
        add(origin, "time value", row["origin_time"])
        add(origin, "latitude value", row["latitude"])
        add(origin, "longitude value", row["longitude"])
        add(origin, "depth value", -row["z"])
        quality = SubElement(origin, "quality")
        add(quality, "usedPhaseCount", row["picks"])
        add(quality, "standardError", row["rms"])
        if np.isfinite(row["magnitude"]):
            size = SubElement(event, "magnitude", publicID=f"smi:local/magnitude/{number}")
            add(size, "mag value", row["magnitude"])
    indent(root)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)
