"""The unified data format of BERT and pyGIMLi: sensors, readings, and more topography."""

import re
from dataclasses import dataclass

import numpy as np

from parinv.arrays import Floats
from parinv.formats.rows import MOST_SENSORS, Block, Rows
from parinv.formats.text import Text, are_numbers
from parinv.surveys.resistivity import ResistivitySurvey

_ALIASES = {
    **dict(zip(("c1", "c2", "p1", "p2"), "abmn", strict=True)),
    **{"rho": "r", "ra": "rhoa", "rho_a": "rhoa", "v": "u", "error": "err", "h": "z"},
}
_UNITS = {
    "i": {"a": 1.0, "ma": 1e-3, "ua": 1e-6},
    "u": {"v": 1.0, "mv": 1e-3, "uv": 1e-6},
    "r": {"ohm": 1.0, "mohm": 1e-3},
    "rhoa": {"ohmm": 1.0, "ohm*m": 1.0, "ohm.m": 1.0},
    "err": {"%": 0.01, "1": 1.0},
    "k": {"m": 1.0},
    **{axis: {"m": 1.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048} for axis in "xyz"},
}


@dataclass(frozen=True)
class _Contents:
    sensors: Floats
    readings: Block
    columns: dict[str, Floats]
    topography: Floats | None
    notes: tuple[str, ...]


def recognise(text: Text) -> bool:
    """A lone count, then two rows of coordinates."""
    rows = Rows(text, "#")
    rows.skip_titles()
    first = [rows.take("").words for _ in range(4) if rows.next]
    first = [words for words in first if words[0].lower() != "x"]
    if len(first) < 3 or are_numbers(first[0][1:2]):
        return False
    return len(first[1]) == len(first[2]) <= 4 and (len(first[1]) > 1 or _has_x_heading(text))


def _has_x_heading(text: Text) -> bool:
    return any(re.fullmatch(r"\s*#\s*[xX]\s*", line) for line in text.lines[:50])


def read(text: Text) -> ResistivitySurvey:
    contents = _contents(text)
    block = contents.readings
    # A column of zeros means that the quantity was not recorded.
    columns = {n: c for n, c in contents.columns.items() if c.any() or n in (*"abmn", "valid")}
    absent = np.zeros(len(block.values))
    numbers = np.column_stack([columns.get(name, absent) for name in "abmn"])
    abmn = block.indices(numbers, 0, len(contents.sensors), "electrode") - 1
    values = columns.get("r")
    if values is None and "u" in columns and "i" in columns:
        values = columns["u"] / np.where(columns["i"] == 0, np.nan, columns["i"])
    apparent = values is None and "rhoa" in columns
    if apparent:
        values = columns["rhoa"]
    relative = columns.get("err")
    return ResistivitySurvey(
        "unified",
        contents.sensors,
        abmn,
        values,
        apparent,
        factors=columns.get("k"),
        errors=None if relative is None or values is None else np.abs(relative * values),
        currents=columns.get("i"),
        valid=columns["valid"] != 0 if "valid" in columns else None,
        ip={name: column for name, column in columns.items() if name.startswith("ip")},
        topography=contents.topography,
        notes=contents.notes,
    )


def _contents(text: Text) -> _Contents:
    rows = Rows(text, "#")
    rows.skip_titles()
    count = rows.count("electrodes", MOST_SENSORS, least=2)
    axes = _points(rows, count, "electrodes")
    notes: tuple[str, ...] = ()
    rows.refuse_more(count, "electrodes")
    # Two columns named x y are a section, unless they look like a map of a grid.
    section = set(axes) == {"x", "y"} and (
        len(np.unique(axes["x"])) == count or axes["y"].max() <= 0
    )
    if set(axes) == {"x", "y"}:
        notes = (f"The electrodes' y is taken as {'elevation' if section else 'horizontal'}.",)
    count = rows.count("readings", least=1)
    names = _heading(rows, {"a", "m"})
    block = rows.block(count, "readings", range(4, 7) if names is None else [len(names)])
    if names is None:
        names = ["a", "b", "m", "n", "rhoa", "err"][: block.values.shape[1]]
        notes += (f"The readings' columns have no names, and are taken as {' '.join(names)}.",)
    rows.refuse_more(count, "readings")
    topography = None
    if rows.next and are_numbers(rows.next.words) and (count := rows.count("topography points")):
        topography = _xyz(_points(rows, count, "topography points"), section)
        rows.refuse_more(count, "topography points")
    return _Contents(_xyz(axes, section), block, _named(block, names), topography, notes)


def _points(rows: Rows, count: int, what: str) -> dict[str, Floats]:
    names = _heading(rows, {"x"})
    block = rows.block(count, what, range(1, 4) if names is None else [len(names)])
    names = names or [["x"], ["x", "z"], ["x", "y", "z"]][block.values.shape[1] - 1]
    columns = _named(block, names)
    if "d" in columns:  # depth below the elevation given
        columns["z"] = columns.get("z", 0) - columns["d"]
    return {axis: block.positions(columns[axis]) for axis in "xyz" if axis in columns}


def _xyz(axes: dict[str, Floats], section: bool) -> Floats:
    if section and "z" not in axes:
        axes = {"x": axes["x"], "z": axes.get("y", 0 * axes["x"])}
    return np.column_stack([axes.get(name, 0 * axes["x"]) for name in "xyz"])


def _heading(rows: Rows, needed: set[str]) -> list[str] | None:
    """The column names for the next row: a comment (or bare line) that has the `needed` ones."""
    if rows.next is None:
        return None
    candidates = [rows.text.words(comment.lower()) for comment in rows.next.comments]
    bare = [word.lower() for word in rows.next.words]
    for words in (bare, *candidates):
        names = [_split_unit(word)[0] for word in words]
        if needed <= set(names) and names[0] in {*_UNITS, *"abmn", "valid", "ip", "iperr"}:
            if words is bare:
                count_line = rows.line
                rows.take("the heading")
                rows.line = count_line
            return words
    return None


def _split_unit(word: str) -> tuple[str, str]:
    name, unit = (*re.split(r"[/(\[]", word, maxsplit=1), "")[:2]
    return _ALIASES.get(name, name), re.sub("[µμ]", "u", unit.rstrip(")]"))


def _named(block: Block, names: list[str]) -> dict[str, Floats]:
    columns = {}
    for word, values in zip(names, block.values.T, strict=True):
        name, unit = _split_unit(word)
        if name in columns:
            raise block.text.error(int(block.lines[0]), f"two columns are both named '{name}'")
        if unit and name in _UNITS:
            if unit not in _UNITS[name]:
                cause = f"the unit of the column '{word}' is not one of {', '.join(_UNITS[name])}"
                raise block.text.error(int(block.lines[0]), cause)
            values = values * _UNITS[name][unit]
        columns[name] = values
    return columns


def write(survey: ResistivitySurvey) -> str:
    columns: dict[str, Floats] = dict(zip("abmn", survey.abmn.T + 1, strict=True))
    if survey.values is not None:
        columns["rhoa" if survey.apparent else "r"] = survey.values
        if survey.errors is not None:
            size = np.abs(survey.values)
            columns["err"] = np.nan_to_num(survey.errors / np.where(size > 0, size, np.nan))
    optional = {"k": survey.factors, "i": survey.currents, "valid": survey.valid}
    columns |= {name: values for name, values in optional.items() if values is not None}
    columns |= survey.ip
    lines = _table("electrodes", dict(zip("xyz", survey.electrodes.T, strict=True)))
    lines += _table("readings", columns)
    if survey.topography is not None:
        lines += _table("topography points", dict(zip("xyz", survey.topography.T, strict=True)))
    return "\n".join(lines) + "\n"


def _table(what: str, columns: dict[str, Floats]) -> list[str]:
    rows = np.column_stack(list(columns.values())).tolist()
    heading = [f"{len(rows)} # Number of {what}", "# " + " ".join(columns)]
    return heading + ["\t".join(f"{value:.15g}" for value in row) for row in rows]
