"""The stations of an EDI file."""

from dataclasses import replace

import numpy as np

from parinv.io.text import Text
from parinv.methods.mt.formats.edi import channels, places
from parinv.methods.mt.formats.edi.blocks import Block, by_head
from parinv.methods.mt.formats.edi.sections import Section
from parinv.methods.mt.formats.positions import moved
from parinv.methods.mt.survey import Sounding, Soundings


def read(text: Text, as_given: bool = False) -> Soundings:
    """A sounding for each section under each HEAD."""
    stations: list[Sounding] = []
    warnings: list[str] = []
    for blocks in by_head(text):
        if all(block.name != "END" for block in blocks):
            raise text.error(blocks[-1].line, "the file is cut short: there is no >END")
        sections = _sections(blocks, as_given)
        if as_given and sections[1:]:
            del sections[1:]
            warnings.append(
                f"With data.as_given, only the first section of {text.path.name} is read."
            )
        stations += _stations(blocks, sections, as_given)
        warnings += [warning for section in sections for warning in section.warnings]
    if not stations:
        raise text.error(None, "an EDI file begins with the line >HEAD")
    if any(abs(station.place[0]) > 360 or abs(station.place[1]) > 90 for station in stations):
        warnings.append(f"LAT and LONG in {text.path.name} are out of range for degrees.")
    return Soundings("edi", stations, warnings=tuple(warnings))


def _sections(blocks: list[Block], as_given: bool) -> list[Section]:
    """Those that hold a sounding. Spectra are left out if their impedances are there too."""
    head, defined = blocks[0], [block for block in blocks if block.name in ("HMEAS", "EMEAS")]
    groups: list[list[Block]] = [[]]
    for block in blocks:
        if block.name.startswith("=") and block.name.endswith("SECT"):
            groups.append([])
        elif block.name in ("FREQ", "ZXYR", "ZYXR") and block.name in (b.name for b in groups[-1]):
            raise block.text.error(block.line, f"{block.name} comes twice in one section")
        groups[-1].append(block)
    every = [Section(group, defined, head.number("EMPTY", 1e32), as_given) for group in groups]
    found = [section for section in every if section.kind]
    if not found:
        cause = "it has no frequencies with impedances or resistivities, and no spectra"
        raise head.text.error(head.line, cause)
    for section in every:
        if not section.kind and any(block.name in ("ZXYR", "RHOXY") for block in section.blocks):
            raise head.text.error(section.blocks[0].line, "this section has no FREQ")
    return [s for s in found if not any(_replaces(other, s) for other in found)]


def _replaces(better: Section, other: Section) -> bool:
    if better.kind != "Z" or other.kind == "Z":
        return False
    close = np.abs(np.log(other.frequencies[:, None] / better.frequencies)) < 0.01
    names = {section.blocks[0].option("SECTID") for section in (better, other)} - {""}
    return bool(close.any(axis=1).all() or (len(names) < 2 and close.any(axis=1).mean() > 0.5))


def _stations(blocks: list[Block], sections: list[Section], as_given: bool) -> list[Sounding]:
    head = blocks[0]
    reference = [block for block in blocks if block.name == "=DEFINEMEAS"][:1]
    name = head.option("DATAID") or head.text.path.stem
    place = places.place([head, *reference], as_given)
    if len(sections) == 1:
        return [replace(sections[0].sounding(), name=name, place=place)]
    names = [section.blocks[0].option("SECTID") or name for section in sections]
    names = names if len(set(names)) > 1 else [name] * len(names)
    offsets = np.array([channels.middle(section.channels) for section in sections])
    spots = [place] * len(sections)
    if (offsets != offsets[0]).any():  # the sections are stations, about a point of reference
        origin = places.place([*reference, head], as_given)
        degrees = moved(*origin[:2], offsets * places.metres_in(*reference, head))
        spots = [(east, north, place[2]) for east, north in degrees.tolist()]
    return [
        replace(section.sounding(), name=name, place=place)
        for section, name, place in zip(sections, names, spots, strict=True)
    ]
