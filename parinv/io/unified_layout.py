"""The layout of BERT's and pyGIMLi's unified format: sensors, readings, more topography."""

import re

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.io.rows import MOST_SENSORS, Block, Rows
from parinv.io.table import SECONDS
from parinv.io.text import Text, are_numbers
from parinv.io.up_axis import Verdict, judge

_ALIASES = {
    **dict(zip(("c1", "c2", "p1", "p2"), "abmn", strict=True)),
    **{"rho": "r", "ra": "rhoa", "rho_a": "rhoa", "v": "u", "error": "err", "h": "z"},
}
# Among the readings these stand in for a column that is missing; `z` is then an impedance.
_STAND_INS = {"z": "r", "imp": "r", "rs": "rhoa", "rhos": "rhoa", "std": "err"}
_OHM_METRES = {"ohmm": 1.0, "ohm*m": 1.0, "ohm.m": 1.0, "ohm-m": 1.0, "ohmmeter": 1.0}
_UNITS = {
    "i": {"a": 1.0, "ma": 1e-3, "ua": 1e-6},
    "u": {"v": 1.0, "mv": 1e-3, "uv": 1e-6},
    "r": {"ohm": 1.0, "mohm": 1e-3, "kohm": 1e3},
    "rhoa": _OHM_METRES,
    "err": {"%": 0.01, "1": 1.0, "ohm": 1.0, "mohm": 1e-3, **_OHM_METRES, **SECONDS},
    "t": SECONDS,
    "k": {"m": 1.0},
    **{axis: {"m": 1.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048} for axis in "xyzd"},
}
_TOKENS = {*_UNITS, *_STAND_INS, *"abmnsgt", "valid", "ip", "iperr", "sp"}
_MARK = "z is up"  # on the line of the count, in what parinv writes


@frozen
class Contents:
    """units: of the readings' columns, as the file has them."""

    sensors: Floats
    readings: Block
    columns: dict[str, Floats]
    topography: Floats | None
    notes: tuple[str, ...]
    units: dict[str, str]
    warnings: tuple[str, ...] = ()


def recognise(text: Text) -> bool:
    """A lone count, then two rows of coordinates."""
    if any(line.lstrip().upper().startswith(("!", "COMMON_CURRENT")) for line in text.lines[:5]):
        return False  # the marks of a UBC file, which may start with a count too
    rows = Rows(text, "#")
    rows.skip_titles()
    first = [rows.take("").words for _ in range(4) if rows.next]
    first = [words for words in first if words[0].lower() != "x"]
    if len(first) < 3 or are_numbers(first[0][1:2]):
        return False
    return len(first[1]) == len(first[2]) <= 4 and (len(first[1]) > 1 or _has_x_heading(text))


def _has_x_heading(text: Text) -> bool:
    return any(re.fullmatch(r"\s*#\s*[xX]\s*", line) for line in text.lines[:50])


def read_contents(
    text: Text, needed: set[str], default: str, y_is_elevation: bool | None
) -> Contents:
    """`needed` names mark the readings' heading; without one the columns are `default`."""
    rows = Rows(text, "#")
    rows.skip_titles()
    marked = _is_marked(rows)
    count = rows.count("sensors", MOST_SENSORS, least=2)
    axes = _points(rows, count, "sensors")
    rows.refuse_more(count, "sensors")
    count = rows.count("readings", least=1)
    heading = _heading(rows, needed)
    most = len(default.split())
    widths = range(most - 2, most + 1) if heading is None else [len(heading)]
    block = rows.block(count, "readings", widths)
    names = heading or default.split()[: block.values.shape[1]]
    tokens = _with_stand_ins(list(map(_split_unit, names)))
    columns = _named(block, names, tokens)
    rows.refuse_more(count, "readings")
    ground = None
    marked |= _is_marked(rows)
    if rows.next and are_numbers(rows.next.words) and (count := rows.count("topography points")):
        ground = _points(rows, count, "topography points")
        rows.refuse_more(count, "topography points")
    verdict = None
    if not marked or y_is_elevation:
        verdict = _up_axis(axes, ground, _links(columns, len(axes["x"])), y_is_elevation)
    section = verdict is not None and verdict.section
    notes = [] if verdict is None else [verdict.note]
    if heading is None:
        notes.append(f"The readings' columns have no names, and are taken as {' '.join(names)}.")
    return Contents(
        _xyz(axes, section),
        block,
        columns,
        None if ground is None else _xyz(ground, section),
        tuple(notes),
        dict(tokens),
        () if verdict is None else verdict.warnings,
    )


def _is_marked(rows: Rows) -> bool:
    return rows.next is not None and any(_MARK in words.lower() for words in rows.next.comments)


def _up_axis(
    axes: dict[str, Floats],
    ground: dict[str, Floats] | None,
    links: Ints | None,
    stated: bool | None,
) -> Verdict | None:
    """None where there is no choice. pyGIMLi saves a section with its elevations in y, and z 0."""
    if "y" not in axes:
        return None
    if stated or "z" not in axes:
        return judge(axes["x"], axes["y"], stated, links)
    if any(np.any(points.get("z", 0)) for points in (axes, ground or {})):
        return None
    if np.ptp(axes["y"]):
        verdict = judge(axes["x"], axes["y"], stated, links, usual=False)
    elif ground is not None and np.ptp(ground.get("y", 0)):
        verdict = judge(ground["x"], ground["y"], stated, usual=False)
    else:
        return None
    return verdict._replace(note=f"All z are zero. {verdict.note}")


def _links(columns: dict[str, Floats], count: int) -> Ints | None:
    """The sensors of each reading, from 0. Numbers out of range are their reader's to refuse."""
    names = "sg" if "s" in columns and "g" in columns else "abmn"
    if names[0] not in columns:
        return None
    numbers = np.column_stack([columns.get(name, 0 * columns[names[0]]) for name in names])
    return np.where((numbers >= 1) & (numbers <= count), numbers, 0).astype(np.int64) - 1


def _points(rows: Rows, count: int, what: str) -> dict[str, Floats]:
    names = _heading(rows, {"x"})
    block = rows.block(count, what, range(1, 4) if names is None else [len(names)])
    names = names or [["x"], ["x", "z"], ["x", "y", "z"]][block.values.shape[1] - 1]
    columns = _named(block, names, list(map(_split_unit, names)))
    if "d" in columns:  # depth below the elevation given
        columns["z"] = columns.get("z", 0) - columns["d"]
    return {axis: block.positions(columns[axis]) for axis in "xyz" if axis in columns}


def _xyz(axes: dict[str, Floats], section: bool) -> Floats:
    if section and "y" in axes:
        axes = {"x": axes["x"], "z": axes["y"]}
    return np.column_stack([axes.get(name, 0 * axes["x"]) for name in "xyz"])


def _heading(rows: Rows, needed: set[str]) -> list[str] | None:
    """The column names for the next row: a comment (or bare line) that has the `needed` ones."""
    if rows.next is None:
        return None
    candidates = [rows.text.words(comment.lower()) for comment in rows.next.comments]
    bare = [word.lower() for word in rows.next.words]
    for words in (bare, *candidates):
        names = [_split_unit(word)[0] for word in words]
        if needed <= set(names) and names[0] in _TOKENS:
            if words is bare:
                count_line = rows.line
                rows.take("the heading")
                rows.line = count_line
            # Prose may follow the names, as in `# x z position for each electrode`.
            width = len(rows.next.words) if rows.next else len(words)
            prose = width < len(words) and _TOKENS.issuperset(names[:width])
            return words[:width] if prose and names[width] not in _TOKENS else words
    return None


def _split_unit(word: str) -> tuple[str, str]:
    word = re.sub(r"^[uv]/i\b", "r", word)
    name, unit = (*re.split(r"[/(\[]+", word, maxsplit=1), "")[:2]
    unit = re.sub("[µμ]", "u", unit.rstrip(")]")).replace("ω", "ohm")
    if name == "rho" and unit in _OHM_METRES:
        return "rhoa", unit
    return _ALIASES.get(name, name), unit


def _with_stand_ins(tokens: list[tuple[str, str]]) -> list[tuple[str, str]]:
    names = {name for name, _ in tokens}
    free = {other: name for other, name in _STAND_INS.items() if name not in names}
    return [(free.get(name, name), unit) for name, unit in tokens]


def _named(block: Block, words: list[str], tokens: list[tuple[str, str]]) -> dict[str, Floats]:
    columns = {}
    for word, (name, unit), values in zip(words, tokens, block.values.T, strict=True):
        if name in columns:
            raise block.text.error(int(block.lines[0]), f"two columns are both named '{name}'")
        if unit and name in _UNITS:
            if unit not in _UNITS[name]:
                cause = f"the unit of the column '{word}' is not one of {', '.join(_UNITS[name])}"
                raise block.text.error(int(block.lines[0]), cause)
            values = values * _UNITS[name][unit]
        columns[name] = values
    return columns


def table_lines(what: str, columns: dict[str, Floats]) -> list[str]:
    rows = np.column_stack(list(columns.values())).tolist()
    heading = [f"{len(rows)} # Number of {what}", "# " + " ".join(columns)]
    return heading + ["\t".join(f"{value:.15g}" for value in row) for row in rows]


def sensor_lines(points: Floats, what: str) -> list[str]:
    if not points[:, 2].any() and points[:, 1].any():  # or y could be read back as elevation
        what += f" ({_MARK})"
    return table_lines(what, dict(zip("xyz", points.T, strict=True)))
