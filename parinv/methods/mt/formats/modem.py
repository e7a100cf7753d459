"""ModEM data files: blocks of six `>` lines, and a row for each period, site and component."""

import re
from dataclasses import dataclass, field

import numpy as np

from parinv.arrays import Floats
from parinv.io.labels import listed
from parinv.io.text import Text, shortened
from parinv.methods.mt.formats import kinds, positions, values
from parinv.methods.mt.survey import METRES_PER_DEGREE, Sounding, Soundings

_COMPONENTS = {
    "full_impedance": ("ZXX", "ZXY", "ZYX", "ZYY"),
    "off_diagonal_impedance": ("ZXY", "ZYX"),
    "full_vertical_components": ("TX", "TY"),
    "off_diagonal_rho_phase": ("RHOXY", "PHSXY", "RHOYX", "PHSYX"),
    "te_impedance": ("TE",),
    "tm_impedance": ("TM",),
}
_NO_ERROR = (
    1e10  # ModEM's responses have such errors, and so have the data that a user switched off
)


@dataclass
class _Block:
    header: list[tuple[int, str]] = field(default_factory=list)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


@dataclass
class _Site:
    """where: latitude, longitude, x, y and z. data: value and error by component and period.
    angles: of the axes, by whether they are the tipper's."""

    where: Floats
    data: dict[tuple[str, float], tuple[complex, float]] = field(default_factory=dict)
    angles: dict[bool, float] = field(default_factory=dict)


def read(text: Text) -> Soundings:
    sites: dict[str, _Site] = {}
    blocks = [block for block in _blocks(text) if block.rows]
    known = [block for block in blocks if block.header[0][1].lower() in _COMPONENTS]
    others = sorted({shortened(block.header[0][1]) for block in blocks if block not in known})
    warnings = [warning for block in known for warning in _add(text, block, sites)]
    if not any(False in site.angles for site in sites.values()):
        only = f", only {listed([shortened(b.header[0][1]) for b in blocks])}" if blocks else ""
        raise text.error(None, f"this ModEM file holds no impedances or resistivities{only}")
    if not any(site.data for site in sites.values()):
        raise kinds.refusal(text, "a response that ModEM computed", kinds.GIVE_DATA)
    if kinds.is_response(text):
        warnings.append(f"{text.path.name} is headed as a response that ModEM computed.")
    notes = [f"Left out, since parinv does not fit it: {kind}." for kind in others]
    notes += [f"The site {name} has no data." for name, site in sites.items() if not site.data]
    sites = {name: site for name, site in sites.items() if site.data}
    where = np.array([site.where for site in sites.values()])
    degrees, on_globe = _degrees(
        where, _numbers(text, known[0].header[4], 2), _angle(text, known[0])
    )
    places = np.column_stack([degrees, 0 - where[:, 4]]).tolist()
    found = [_sounding(*site, tuple(p)) for site, p in zip(sites.items(), places, strict=True)]
    warnings += values.of_halves([station.name for station, whole in found if not whole])
    return Soundings("modem", [s for s, _ in found], tuple(notes), tuple(warnings), on_globe)


def _blocks(text: Text) -> list[_Block]:
    blocks: list[_Block] = []
    for number, line in enumerate(text.lines, 1):
        line = line.strip()
        if line.startswith(">"):
            if not blocks or blocks[-1].rows or len(blocks[-1].header) == 6:
                blocks.append(_Block())
            blocks[-1].header.append((number, line[1:].strip()))
        elif blocks and not line.startswith("#") and (words := text.words(line)):
            blocks[-1].rows.append((number, words))
    for block in (block for block in blocks if len(block.header) != 6):
        cause = "a block needs six lines with >: type, sign of time, unit, angle, origin and counts"
        raise text.error(block.header[0][0], cause)
    return blocks


def _numbers(text: Text, line: tuple[int, str], count: int) -> list[float]:
    found = [text.number(line[0], word) for word in text.words(line[1])[:count]]
    if len(found) < count or not np.isfinite(found).all():
        raise text.error(line[0], f"this line needs {count} number(s)")
    return found


def _angle(text: Text, block: _Block) -> float:
    return _numbers(text, block.header[3], 1)[0]


def _conventions(text: Text, block: _Block) -> tuple[bool, float]:
    """Whether time goes as exp(-i omega t), and the factor to ohms."""
    kind, (line, sign), (unit_line, unit) = block.header[0][1].lower(), *block.header[1:3]
    if not (match := re.match(r"exp\(\s*([-+]?)\s*i", sign, re.I)):
        raise text.error(line, f"'{shortened(sign)}' is no sign of time, as exp(+i\\omega t) is")
    scale = values.OHMS_IN.get(unit.lower().replace(" ", "")) if "impedance" in kind else 1.0
    if scale is None:
        raise text.error(unit_line, f"the impedance unit '{shortened(unit)}' is not known")
    return match[1] == "-", scale


def _add(text: Text, block: _Block, sites: dict[str, _Site]) -> list[str]:
    """Puts a block's rows into `sites`, and returns warnings."""
    kind, lines = block.header[0][1], [number for number, _ in block.rows]
    components, angle = _COMPONENTS[kind.lower()], _angle(text, block)
    (conjugate, scale), curves = _conventions(text, block), "RHOXY" in components
    for line, row in block.rows:
        if len(row) != 11 - curves:
            raise text.error(line, f"a row of {kind} needs {11 - curves} columns, not {len(row)}")
    table = text.numbers(lines, [[row[0], *row[2:7], *row[8:]] for _, row in block.rows])
    for (line, row), numbers in zip(block.rows, table, strict=True):
        name, component = row[1], row[7].upper()
        period, error = float(f"{numbers[0]:.5g}"), numbers[-1]
        site = sites.setdefault(name, _Site(numbers[1:6]))
        faults = {
            f"'{shortened(component)}' is no component of {kind}": component not in components,
            "the period must be a positive number of seconds": not 1e-9 < period < 1e9,
            "the position is no number of metres": not np.abs(numbers[1:6]).max() < 1e8,
            f"the site {name} was elsewhere before": np.abs(site.where - numbers[1:6])[2:4].max()
            > 1,
            f"{component} of {name} comes twice at this period": (component, period) in site.data,
            "the apparent resistivity is not positive": component[0] == "R" and numbers[6] <= 0,
            "its axes differ from those of an earlier block": (
                site.angles.setdefault(component in ("TX", "TY"), angle) != angle
            ),
        }
        for cause in (cause for cause, found in faults.items() if found):
            raise text.error(line, cause)
        value = complex(*numbers[6:-1])
        if conjugate:
            value = -value if component[0] == "P" else value.conjugate()
        if not error >= _NO_ERROR and abs(value) < 1e30:
            site.data[component, period] = scale * value, scale * abs(error)
    phases = table[[row[7].upper().startswith("PHS") for _, row in block.rows], 6]
    if len(phases) and np.abs(phases).max() <= np.pi:
        raise text.error(lines[0], "its phases look like radians: write them in degrees")
    count, announced = len({row[1] for _, row in block.rows}), _numbers(text, block.header[5], 2)[1]
    if count < announced and "TX" not in components:
        return [
            f"{text.path.name} announces {announced:g} sites, and has {count}: is it cut short?"
        ]
    return []


def _degrees(where: Floats, origin: list[float], angle: float) -> tuple[Floats, bool]:
    """Longitudes and latitudes, and whether they are true.

    The rows round their degrees to 100 m, so x and y give the layout. The degrees then place it
    if they agree with it: origins are often wrong, and x may point to the north of a map.
    """
    stated = where[:, 1::-1]
    offsets = (where[:, 2] + 1j * where[:, 3]) * np.exp(1j * np.radians(angle))
    if stated.any(axis=1).all() and (np.abs(stated) <= [360, 90]).all():
        layout = offsets - offsets.mean()
        if not layout.any():
            return stated, True
        centre = stated[np.abs(layout).argmin()]
        true, extent = positions.offsets_of(stated, *centre), np.abs(layout).max()
        turn = np.vdot(layout, true) / np.vdot(layout, layout) if extent > 2000 else 1
        fitted = true.mean() + turn * layout
        if abs(abs(turn) - 1) < 0.05 and np.abs(fitted - true).max() < 150 + 0.02 * extent:
            return positions.moved(centre[0], centre[1], fitted), True
    if any(origin) and abs(origin[0]) <= 90 and abs(origin[1]) <= 360:
        return positions.moved(origin[1], origin[0], offsets), True
    offsets -= offsets.mean()
    return np.column_stack([offsets.imag, offsets.real]) / METRES_PER_DEGREE, False


def _sounding(name: str, site: _Site, place: tuple[float, float, float]) -> tuple[Sounding, bool]:
    """Also whether each resistivity had its phase."""
    periods = sorted({period for _, period in site.data})
    frequencies, whole = 1 / np.array(periods), True

    def column(component: str) -> tuple[Floats, Floats]:
        pairs = [site.data.get((component, p), (values.MISSING, np.nan)) for p in periods]
        return np.array([value for value, _ in pairs]), np.array([error for _, error in pairs])

    impedance, errors = np.empty((len(periods), 2, 2), complex), np.empty((len(periods), 2, 2))
    for i, j in np.ndindex(2, 2):
        element = "XY"[i] + "XY"[j]
        z, error = column(f"Z{element}")
        if i != j:
            (size, of_size), (phase, of_phase) = column(f"RHO{element}"), column(f"PHS{element}")
            whole &= bool((np.isnan(size) == np.isnan(phase)).all())
            curves = values.from_curves(size.real, phase.real, frequencies)
            relative = np.fmax(of_size / size.real / 2, np.radians(of_phase))
            for other, deviation in (column(("TE", "TM")[i]), (curves, np.abs(curves) * relative)):
                error = np.where(np.isnan(z), deviation, error)
                z = np.where(np.isnan(z), values.as_yx(other) if i else other, z)
        impedance[:, i, j], errors[:, i, j] = z, error
    angle = site.angles.get(False, site.angles.get(True, 0.0))
    station = Sounding(name, place, frequencies, impedance, errors, 0 * frequencies + angle)
    tipper, errors = (
        np.column_stack(pair) for pair in zip(column("TX"), column("TY"), strict=True)
    )
    return values.with_tipper(station, tipper, errors, site.angles.get(True, angle)), whole
