"""EMTF XML."""

import re
from xml.etree import ElementTree

import numpy as np

from parinv.io.text import Text, parse_number, shortened
from parinv.methods.mt.survey import FIELD_UNIT, Sounding

_UNITS = {
    "[mv/km]/[nt]": FIELD_UNIT,
    "[v/m]/[t]": FIELD_UNIT / 1000,
    "[v/m]/[a/m]": 1.0,
    "ohm": 1.0,
}


def recognise(text: Text) -> bool:
    return "<em_tf" in "".join(text.lines[:10])[:2000].lower()


def read(text: Text) -> list[Sounding]:
    # Archives hold files with a bare & in a citation, and with tags in either case.
    source = re.sub(r"&(?!#?\w+;)", "&amp;", re.sub(r"<\?xml.*?\?>", "", "\n".join(text.lines)))
    try:
        root = ElementTree.fromstring(source)
    except ElementTree.ParseError as error:
        raise text.error(error.position[0], f"not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.lower()

    def numbers(content: str | None, count: int, what: str) -> list[float]:
        values = [parse_number(word) for word in (content or "").split()]
        if len(values) != count or None in values:
            raise text.error(
                None, f"{what} needs {count} number(s), not '{shortened(content or '')}'"
            )
        return [value if value is not None and abs(value) < 1e30 else np.nan for value in values]

    periods = root.findall("data/period")
    impedance = np.full((len(periods), 2, 2), np.nan, complex)
    errors = np.full(impedance.shape, np.nan)
    for row, period in enumerate(periods):
        unit = next((z.get("units", "") for z in period.iter("z")), "").lower() or "[mv/km]/[nt]"
        if unit not in _UNITS:
            raise text.error(None, f"the impedance unit '{shortened(unit)}' is not known")
        for tag, count in (("z", 2), ("z.var", 1)):
            for value in (v for block in period if block.tag == tag for v in block):
                axes = (value.get("output", "")[-1:] + value.get("input", "")[-1:]).lower()
                if axes not in ("xx", "xy", "yx", "yy"):
                    raise text.error(None, f"an entry of {tag} lacks its output and input")
                place, found = (row, *map("xy".index, axes)), numbers(value.text, count, tag)
                if tag == "z":
                    impedance[place] = _UNITS[unit] * complex(*found)
                else:
                    errors[place] = _UNITS[unit] * np.sqrt(found[0])
    seconds = np.array([numbers(period.get("value"), 1, "a period")[0] for period in periods])
    if not (len(seconds) and ((seconds > 1e-9) & (seconds < 1e9)).all()):
        raise text.error(None, "it needs periods, each a positive number of seconds")
    if "-" in root.findtext(".//signconvention", "+"):
        impedance = impedance.conj()
    east, north, height = (
        numbers(root.findtext(f"site/location/{name}", filler), 1, name)[0]
        for name, filler in (("longitude", "nan"), ("latitude", "nan"), ("elevation", "0"))
    )
    stated = [e.get("angle_to_geographic_north") for e in root.findall("site/orientation")]
    stated += [
        e.get("orientation") for e in root.iter("magnetic") if e.get("name", "").lower() == "hx"
    ]
    azimuth = numbers(next(filter(None, stated), "0"), 1, "the orientation")[0]
    name = root.findtext("site/id", text.path.stem).strip()
    return [
        Sounding(
            name,
            (east, north, height),
            1 / seconds,
            impedance,
            errors,
            np.full(len(seconds), azimuth),
        )
    ]
