"""The .tx0 files of GeoTest, for the Lippmann 4point light.

Lines that begin with `*` hold the settings, the electrodes, and the readings' headings and
units. In a reading, `-` is a remote electrode or a value that was not measured.
"""

import re
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.io.rows import Block
from parinv.io.text import Text
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.formats.named import by_name, listed_once
from parinv.methods.dc.ip.header import IPHeader
from parinv.methods.dc.survey import ResistivitySurvey

_OWN = re.compile(r"\W*\*.*(geotest\.exe|4-?point light|electrode\s*\[\s*\d+\s*\])", re.I)
_ELECTRODE = re.compile(r"\W*electrode\s*\[\s*0*(\d+)\s*\][^=]*=(.*)", re.I)
_COUNT = re.compile(r"\W*count\s*=\s*(\d{1,9})\b", re.I)
_SOUNDING = re.compile(r"\W*f sounding ok\s*=\s*1", re.I)
_READ = ("i", "u", "du", "phi", "f")
_UNITS = {"ma": 1e-3, "a": 1.0, "mv": 1e-3, "v": 1.0}


def recognise(text: Text) -> bool:
    return any(_OWN.match(line[:200]) for line in text.lines[:200])


def read(text: Text, context: Context) -> ResistivitySurvey:
    heading, names = _heading(text)
    below = enumerate(text.lines[heading:], heading + 1)
    filled = {number: words for number, line in below if (words := _words(line))}
    units = next(iter(filled.values()), [])
    if units[:1] != ["*"] or len(units) < 3 or not {*units[1:3]} <= _UNITS.keys():
        raise text.error(heading, "expected the units of I and U, such as mA and mV, below this")
    rows = {number: words for number, words in filled.items() if words[0][0] != "*"}
    if not rows:
        raise text.error(heading, "no readings follow the headings")
    # One value beyond the last that is read shows that this one is whole.
    needed = min(len(names), max(n for n, name in enumerate(names, 2) if name in _READ))
    for number, words in rows.items():
        if len(words) < (7 if "-" in words[5:7] else needed):
            raise text.error(number, f"expected {len(names)} values, found {len(words)}")

    def column(name: str) -> Floats:
        at = names.index(name) if name in names else None
        cells = ["-" if at is None or at >= len(words) else words[at] for words in rows.values()]
        return text.numbers(list(rows), [["nan" if c == "-" else c] for c in cells])[:, 0]

    block = Block(text, np.array(list(rows)), np.empty((len(rows), 0)))
    named = [[word.lstrip("0") or "0" for word in words[1:5]] for words in rows.values()]
    electrodes, labels, abmn = by_name(block, named, {"-": None, "0": None} | _places(text))
    currents, phases = column("i") * _UNITS[units[1]], column("phi")
    survey = ResistivitySurvey(
        "lippmann",
        electrodes,
        abmn,
        column("u") * _UNITS[units[2]] / np.where(currents == 0, np.nan, currents),
        currents=currents,
        ip={"ip": phases} if np.nan_to_num(phases).any() else {},
        ip_header=IPHeader("mrad") if "phi" in names else None,
        labels=labels,
        stacking=np.abs(column("du")) / 100 if "du" in names else None,
    )
    settings, hertz = text.lines[:heading], column("f")
    if any(map(_SOUNDING.match, settings)) and len(np.unique(hertz[hertz > 0])) > 1:
        lowest = hertz[hertz > 0].min()
        note = f"Resistances are those at the lowest frequency, {lowest:g} Hz; the rest count as "
        survey = replace(survey, valid=hertz == lowest).noting(note + "invalid.")
        survey = _with_spectra(survey, hertz) if survey.ip else survey
    if (abmn < 0).any():
        survey = survey.noting("Remote electrodes are taken to be at infinity.")
    count = next((int(match[1]) for line in settings if (match := _COUNT.match(line))), 0)
    if count > len(rows):
        return survey.warning(
            f"{text.path.name} announces {count} readings and holds {len(rows)}. Unless you took "
            "the others out, it is cut short: copy it again."
        )
    return survey


def _with_spectra(survey: ResistivitySurvey, hertz: Floats) -> ResistivitySurvey:
    """Each reading gets the phases that its four electrodes have at all frequencies."""
    frequencies, known = np.unique(hertz[hertz > 0]), hertz > 0
    array = np.unique(survey.abmn, axis=0, return_inverse=True)[1].ravel()
    table = np.full((array.max() + 1, len(frequencies)), np.nan)
    table[array[known], np.searchsorted(frequencies, hertz[known])] = survey.ip["ip"][known]
    spectra = {f"ip{number}": column for number, column in enumerate(table[array].T, 1)}
    header = IPHeader("mrad", frequencies=tuple(frequencies.tolist()))
    return replace(survey, ip={**survey.ip, **spectra}, ip_header=header)


def _words(line: str) -> list[str]:
    """Blanks separate, so a comma is a decimal mark."""
    return re.sub(r'[;"]', " ", line.lower()).replace(",", ".").replace("*", "* ", 1).split()


def _heading(text: Text) -> tuple[int, list[str]]:
    for number, line in enumerate(text.lines, 1):
        words = _words(line)
        if words[:1] == ["*"] and words[2:8] == ["a", "b", "m", "n", "i", "u"]:
            return number, words[1:]
    raise text.error(None, "it is a GeoTest file without the headings '* num A B M N I U'")


def _places(text: Text) -> dict[str, Floats | None]:
    found = {n: match for n, line in enumerate(text.lines, 1) if (match := _ELECTRODE.match(line))}
    if not found:
        raise text.error(None, "it is a GeoTest file without its 'Electrode positions'")
    rows = [_words(match[2]) for match in found.values()]
    for number, words in zip(found, rows, strict=True):
        if len(words) != 3:
            raise text.error(number, f"expected x, y and z, found {len(words)} values")
    block = Block(text, np.array(list(found)), text.numbers(list(found), rows))
    return listed_once(block, [match[1] for match in found.values()])
