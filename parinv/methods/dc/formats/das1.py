"""Data files of the MPT DAS-1, in ERTLab's format.

`!` starts a comment and `#` a keyword. Keywords bracket the electrodes and the readings, and
say which column holds what; -1 means none. An electrode is named by its cable and number.
"""

import re
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.io.labels import plain
from parinv.io.rows import Block
from parinv.io.text import Text, are_numbers, shortened
from parinv.methods.dc.formats.electrodes import Context
from parinv.methods.dc.formats.named import by_name, listed_once
from parinv.methods.dc.ip.header import SECONDARY, IPHeader
from parinv.methods.dc.survey import ResistivitySurvey, half_space_resistances

_KEYWORD = re.compile(r"[\s\"]*#(\w+)[\s=;,\"]*([^\s!;\"]*)")
_MARK = re.compile(r"[\s\"]*#(elec_start|data_start|data_res_col)", re.I)
_REMOTE_MARKS = (99999, 999999, 9999999)


@frozen
class _Keywords:
    """found: each one's line and first word."""

    text: Text
    found: dict[str, tuple[int, str]]

    def number(self, name: str, default: float) -> float:
        line, word = self.found.get(name, (0, ""))
        return self.text.number(line, word.rstrip(",").replace(",", ".")) if word else default

    def scale(self, name: str, default: float) -> float:
        if not 0 < (value := self.number(name, default)) < 1e9:
            raise self.text.error(self.found[name][0], f"the scale is {value:g}")
        return value

    def column(self, name: str) -> int | None:
        """From 0."""
        value = self.number(f"{name}_col", -1.0)
        if not (value.is_integer() and value < 10_000):
            raise self.text.error(self.found[f"{name}_col"][0], f"{value:g} is not a column")
        return int(value) - 1 if value > 0 else None

    def needed(self, name: str) -> int:
        if (column := self.column(name)) is None:
            raise self.text.error(None, f"no line '#{name}_col= ...' says which column to read")
        return column

    def naming(self, cable: str, electrode: str) -> list[int]:
        column = self.column(cable)
        return [*([] if column is None else [column]), self.needed(electrode)]

    def section(self, name: str, naming: int) -> dict[int, list[str]]:
        """Its rows by their lines. `naming` is the last column of cables and electrodes."""
        for mark in (f"{name}_start", f"{name}_end"):
            if mark not in self.found:
                raise self.text.error(None, f"it has no line '#{mark}': is it cut short?")
        start, end = self.found[f"{name}_start"][0], self.found[f"{name}_end"][0]
        lines = enumerate(self.text.lines[start : end - 1], start + 1)
        rows = {n: cells for n, line in lines if (cells := _cells(line, naming))}
        if not rows:
            raise self.text.error(start, f"nothing follows '#{name}_start'")
        return rows


def recognise(text: Text) -> bool:
    return any(_MARK.match(line) for line in text.lines[:400])


def read(text: Text, context: Context) -> ResistivitySurvey:
    keywords = _keywords(text)
    roles = [keywords.naming(f"data_{role}_cable", f"data_{role}_elec") for role in "abmn"]
    naming = max(map(max, roles))
    rows = keywords.section("data", naming)
    lines = list(rows)
    names = [[_name(text, n, cells, role) for role in roles] for n, cells in rows.items()]
    # In place of its values, a failed reading has words such as "TX Resist. out of range".
    value = keywords.needed("data_res")
    failed = [
        any(re.search(r"\*|[A-Za-z]{3}", cell) for cell in cells[naming + 1 : value + 1])
        for cells in rows.values()
    ]

    def numbers(column: int) -> Floats:
        pairs = zip(rows.items(), failed, strict=True)
        words = [["nan" if bad else _cell(text, *row, column)] for row, bad in pairs]
        return text.numbers(lines, words)[:, 0]

    def optional(name: str) -> Floats | None:
        return None if (column := keywords.column(name)) is None else numbers(column)

    places, ground = _electrodes(keywords)
    block = Block(text, np.array(lines), np.empty((len(lines), 0)))
    electrodes, labels, abmn = by_name(block, names, places)
    values, scatter, currents = numbers(value), optional("data_std_res"), optional("data_i_curr")
    later = [int(m[1]) for k in keywords.found if (m := re.fullmatch(r"data_ip_win(\d+)_col", k))]
    windows = {"ip1": optional("data_ip_wind")} | {
        f"ip{number}": optional(f"data_ip_win{number}") for number in later
    }
    present = {name: column for name, column in windows.items() if column is not None}
    unit = SECONDARY if _windows_in_ohms(keywords) else "mV/V"
    factor = 1 if unit == SECONDARY else 1000 / keywords.scale("data_ip_scale", 1000)
    survey = ResistivitySurvey(
        "das-1",
        electrodes,
        abmn,
        values,
        _apparent(keywords, context),
        currents=None if currents is None else currents / 1000,
        valid=~np.array(failed) if any(failed) else None,
        ip={name: factor * column for name, column in present.items()},
        ip_header=_ip_header(keywords, unit) if present else None,
        labels=labels,
        stacking=None if scatter is None else np.abs(scatter / np.where(values, values, np.nan)),
    )
    if ground:
        heights = np.array([ground[label] for label in labels])
        surface = np.unique(np.column_stack([electrodes[:, :2], heights]), axis=0)
        survey = replace(survey, topography=surface, buried=electrodes[:, 2] < heights)
    scale = keywords.scale("sxcale", 1)
    shown = "saprs" in keywords.found and value > naming + 1
    return survey if scale == 1 else _scaled(survey, scale, numbers(value - 1) if shown else None)


def _windows_in_ohms(keywords: _Keywords) -> bool:
    """The instrument heads them so, and means it: they are secondary potentials over the current,
    though it also writes `#data_ip_scale`. In its row of units, those of V/I come first."""
    start = keywords.found["data_start"][0]
    headings = [line.lower() for line in keywords.text.lines[start : start + 3] if "!" in line[:3]]
    return any(line.count("(ohms)") > 3 and "mv/v" not in line for line in headings)


def _ip_header(keywords: _Keywords, unit: str) -> IPHeader:
    names = sorted(name for name in keywords.found if re.fullmatch(r"tw\d\d", name))
    widths = [keywords.number(name, 0) for name in names]
    hertz = keywords.number("tfrequ", 0)  # of a cycle of two pulses and two pauses
    header = IPHeader(unit, pulse=250 / hertz if hertz > 0 else None)
    return header.timed(keywords.number("tipdly", np.nan), widths)


def _keywords(text: Text) -> _Keywords:
    found: dict[str, tuple[int, str]] = {}
    for number, line in enumerate(text.lines, 1):
        if match := _KEYWORD.match(line):
            name = match[1].lower()
            if name in found and name in ("elec_start", "data_start"):
                cause = f"a second '#{name}' begins here: keep each survey in a file of its own"
                raise text.error(number, cause)
            found.setdefault(name, (number, match[2]))
    return _Keywords(text, found)


def _cells(line: str, naming: int) -> list[str]:
    """A comma joins a cable to its electrode; further on, a lone one is a decimal mark."""
    cells: list[str] = []
    for word in re.split(r"[\s;\"]+", re.split("[!#]", line)[0]):
        decimal = len(cells) > naming and re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", word)
        cells += [word.replace(",", ".")] if decimal else filter(None, word.split(","))
    return cells


def _cell(text: Text, line: int, cells: list[str], column: int) -> str:
    if column >= len(cells):
        raise text.error(line, f"expected {column + 1} or more values, found {len(cells)}")
    return cells[column]


def _name(text: Text, line: int, cells: list[str], columns: list[int]) -> str:
    words = [_cell(text, line, cells, column) for column in columns]
    if not (are_numbers(words) and "".join(words).isdigit()):
        found = shortened(",".join(words))
        raise text.error(line, f"expected an electrode's cable and number, found '{found}'")
    return plain(" ".join(words))


def _electrodes(keywords: _Keywords) -> tuple[dict[str, Floats | None], dict[str, float]]:
    """Their places and, if the file has it, the elevation of the ground over each."""
    text, naming = keywords.text, keywords.naming("elec_cable", "elec_id")
    rows = keywords.section("elec", max(naming))
    labels = [_name(text, line, cells, naming) for line, cells in rows.items()]
    terrain = keywords.column("elec_elev")
    columns = [keywords.needed("elec_x"), keywords.column("elec_y"), keywords.column("elec_z")]
    words = [
        ["0" if column is None else _cell(text, *row, column) for column in (*columns, terrain)]
        for row in rows.items()
    ]
    block = Block(text, np.array(list(rows)), text.numbers(list(rows), words))
    table = block.positions(block.values)
    places = listed_once(replace(block, values=table[:, :3]), labels)
    for label, far in zip(labels, np.isin(np.abs(table[:, :2]), _REMOTE_MARKS), strict=True):
        if far.any():
            places[label] = None
    places.setdefault(" ".join("0" * len(naming)), None)
    return places, {} if terrain is None else dict(zip(labels, table[:, 3], strict=True))


def _apparent(keywords: _Keywords, context: Context) -> bool:
    """The instrument writes `#data_appres= 1` over resistances. Other codes are not guessed."""
    if keywords.number("data_appres", 1) == 1:
        return False
    if context.settings.quantity is None:
        cause = "this '#data_appres' is not the 1 of resistances: say what the values are with "
        raise keywords.text.error(keywords.found["data_appres"][0], cause + "data.quantity")
    return context.settings.quantity == "apparent_resistivity"


def _scaled(survey: ResistivitySurvey, scale: float, shown: Floats | None) -> ResistivitySurvey:
    """The header repeats the command file's scale, which the list of electrodes may already
    hold. The apparent resistivities that the instrument has `shown` tell."""
    ground = None if survey.topography is None else survey.topography * scale
    scaled = replace(survey, electrodes=survey.electrodes * scale, topography=ground)
    said = f"Positions were multiplied by the file's #SXcale, {scale:g}."
    if shown is not None and survey.values is not None:
        ratios = np.abs(shown * half_space_resistances(survey.electrodes, survey.abmn))
        ratios /= np.abs(survey.values)
        ratio = np.median(ratios[np.isfinite(ratios)]) if np.isfinite(ratios).any() else np.nan
        if abs(ratio - 1) < 0.01:
            return survey.noting(f"The positions already hold the file's #SXcale, {scale:g}.")
        if abs(ratio / scale - 1) < 0.01:
            return scaled.noting(said)
    return scaled.warning(
        f"{said} Check the electrode spacing: if the list in the file is already in metres, "
        "set #SXcale to 1 there."
    )
