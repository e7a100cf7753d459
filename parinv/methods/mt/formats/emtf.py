"""EMTF XML."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from parinv.arrays import Floats
from parinv.io.text import Text, parse_number, shortened
from parinv.methods.mt.formats import values
from parinv.methods.mt.formats.recorded import Band, Recorded
from parinv.methods.mt.survey import Soundings


def read(text: Text) -> Soundings:
    root = _tree(text)
    periods = root.findall("data/period")
    seconds = np.array([_number(text, period.get("value"), "a period") for period in periods])
    if not values.are_frequencies(seconds):
        raise text.error(None, "it needs periods, each a positive number of seconds")
    found, errors = map(np.array, zip(*(_period(text, period) for period in periods), strict=True))
    if np.isnan(found[:, :2]).all():
        raise text.error(None, "it holds no impedances")
    if "-" in root.findtext(".//signconvention", "+"):
        found = found.conj()
    azimuth, layout = _axes(text, root)
    station = Recorded(
        root.findtext("site/id", "").strip() or text.path.stem,
        _place(text, root),
        1 / seconds,
        found[:, :2],
        errors[:, :2],
        np.full(len(seconds), azimuth),
        bands=(Band(1 / seconds, True, layout),),
    )
    return Soundings("emtf-xml", [values.with_tipper(station, found[:, 2], errors[:, 2], azimuth)])


def _tree(text: Text) -> Element:
    # Archives hold files with a bare & in a citation, and with tags in either case.
    source = re.sub(r"&(?!#?\w+;)", "&amp;", re.sub(r"<\?xml.*?\?>", "", "\n".join(text.lines)))
    try:
        root = ElementTree.fromstring(source)
    except ElementTree.ParseError as error:
        raise text.error(error.position[0], f"not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


def _period(text: Text, period: Element) -> tuple[Floats, Floats]:
    """Ex, Ey and Hz by Hx and Hy, and their errors. As in EDI, a variance is the complex one."""
    unit = next((z.get("units", "") for z in period.iter("z")), "").lower() or "[mv/km]/[nt]"
    if unit not in values.OHMS_IN:
        raise text.error(None, f"the impedance unit '{shortened(unit)}' is not known")
    found, variances = np.full((3, 2), values.MISSING), np.full((3, 2), np.nan)
    for block in (block for block in period if block.tag in ("z", "z.var", "t", "t.var")):
        for entry in block:
            axes = (entry.get("output", "")[-1:] + entry.get("input", "")[-1:]).lower()
            if not re.fullmatch("[xy][xy]" if block.tag[0] == "z" else "z[xy]", axes):
                raise text.error(None, f"an entry of {block.tag} lacks its output and input")
            place = tuple(map("xyz".index, axes))
            if block.tag.endswith("var"):
                variances[place] = _number(text, entry.text, block.tag)
            else:
                found[place] = complex(*_numbers(text, entry.text, 2, block.tag))
    scale = np.array([[values.OHMS_IN[unit]]] * 2 + [[1.0]])
    return scale * found, scale * values.error_of_parts(variances)


def _place(text: Text, root: Element) -> tuple[float, float, float]:
    east, north, height = (
        _number(text, root.findtext(f"site/location/{name}", "").strip() or "nan", name)
        for name in ("longitude", "latitude", "elevation")
    )
    units = [e.get("units", "").lower() for e in root.findall("site/location/elevation")]
    return east, north, height * (0.3048 if units and units[0].startswith("f") else 1)


def _axes(text: Text, root: Element) -> tuple[float, float]:
    """The azimuths of the values' x axis, and of the sensor Hx."""
    sensors = [e for e in root.iter("magnetic") if e.get("name", "").lower() == "hx"]
    layout = next(filter(None, (e.get("orientation") for e in sensors)), None)
    stated = [
        e.get("angle_to_geographic_north")
        for e in root.findall("site/orientation")
        if not (layout and "sitelayout" in (e.text or "").lower())
    ]
    azimuth = _number(text, next(filter(None, stated), layout or "0"), "the orientation")
    if np.isnan(azimuth):
        raise text.error(None, "the orientation is no angle")
    return azimuth, _number(text, layout or "nan", "the orientation")


def _number(text: Text, content: str | None, what: str) -> float:
    return _numbers(text, content, 1, what)[0]


def _numbers(text: Text, content: str | None, count: int, what: str) -> list[float]:
    found = [parse_number(word) for word in (content or "").split()]
    if len(found) != count or None in found:
        raise text.error(None, f"{what} needs {count} number(s), not '{shortened(content or '')}'")
    return [value if value is not None and abs(value) < 1e30 else np.nan for value in found]
