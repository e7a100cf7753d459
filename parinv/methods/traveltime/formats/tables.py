"""Picks in tables (CSV or Geo-EAS) with a row a pick."""

import re
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.io.geometry import distinct_points
from parinv.io.table import LENGTHS, SECONDS, Table, csv_text, name_and_unit
from parinv.io.text import Text, are_numbers
from parinv.io.up_axis import judge
from parinv.methods.traveltime.formats import geoeas
from parinv.methods.traveltime.settings import PickData
from parinv.methods.traveltime.survey import Picks

_ENDS = (("s", "src", "source", "shot", "tx"), ("r", "g", "rec", "receiver", "geophone", "rx"))
_AXES = {"x": ("x",), "y": ("y",), "z": ("z", "elev", "elevation"), "depth": ("depth",)}
_FIRST = ("t", "time", "tt", "traveltime", "pick", "firstbreak", "fb", "tobs")
_TWO_WAY = ("twt", "reflectiontime")
_ERROR = ("err", "error", "sd", "std", "sigma", "uncertainty", "terr", "dt")
_ID = ("", "id", "no", "nr", "num", "number", "name", "label", "station", "point")
_OTHER_IDS = (("sp", "ffid", "record"), ("station", "channel", "chan", "trace"))


def _names(end: int, axis: str) -> list[str]:
    return [name for e in _ENDS[end] for a in _AXES[axis] for name in (e + a, a + e)]


def has_heading(text: Text) -> bool:
    return _headed(text) is not None


def _headed(text: Text) -> Table | None:
    return Table.find(text, lambda names: all(names & {*_names(e, "x")} for e in (0, 1)), 1)


def fits_columns(table: Table) -> bool:
    """Whether a table that data.columns names is one of picks: as wide, and with no heading of
    points. Unlike the positions of topography, those of its shots repeat."""
    rows = [words for words in map(table.text.words, table.text.lines) if are_numbers(words)]
    shot = table.first_of(*_names(0, "x"))
    rows = [words for words in rows if len(words) == len(table.names)]
    if shot is None or not rows:
        return False
    above = table.text.lines[table.heading - 1] if table.heading else ""
    if {name_and_unit(word)[0] for word in table.text.words(above.lstrip("#"))} & {*_AXES["z"]}:
        return False
    return len({words[table.names.index(shot)] for words in rows}) <= len(rows) / 2


def find(text: Text, settings: PickData) -> tuple[Table, str] | None:
    """The table, and the name of its format."""
    table, format = geoeas.find(text), "geo-eas"
    if table is None:
        table, format = _headed(text), "csv"
    if not settings.columns:
        return None if table is None else (table, format)
    numeric = (n for n, line in enumerate(text.lines) if are_numbers(text.words(line)))
    if table is None and (first := next(numeric, None)) is not None:
        line = text.lines[first]
        marks = [mark for mark in "\t;," if line.strip().count(mark) + 1 == len(text.words(line))]
        table = Table(text, first, marks[0] if marks else None, [], [])
    if table is None:
        return None
    names, units = map(list, zip(*map(name_and_unit, settings.columns), strict=True))
    return replace(table, names=names, units=units), format


def has_times(table: Table) -> bool:
    return table.first_of(*_FIRST, *_TWO_WAY) is not None


def is_two_way(table: Table) -> bool:
    return table.first_of(*_FIRST, *_TWO_WAY) in _TWO_WAY


def read(table: Table, format: str, settings: PickData) -> Picks:
    if not has_times(table) or not all(table.first_of(*_names(end, "x")) for end in (0, 1)):
        raise table.text.error(
            table.heading or 1,
            f"its columns ({' '.join(table.names)}) do not include sx, rx and t. If they are "
            "misnamed, say what they are, as in --set data.columns=sx,sdepth,rx,rdepth,t,err "
            "--set data.time_unit=ns",
        )
    columns = {axis: [_coordinate(table, end, axis) for end in (0, 1)] for axis in _AXES}
    zeros = np.zeros(len(table.lines))
    x, y, z, depth = (
        np.column_stack([zeros if c is None else c for c in columns[a]]) for a in _AXES
    )
    if depth.min() < 0 and depth.max() <= 0:
        cause = "its depths are negative, but depths count downwards: name the columns sz and rz"
        raise table.text.error(table.heading or 1, cause)
    hung = np.array([column is None for column in columns["z"]])
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    if y.any() and not z.any() and (not depth.any() or settings.y_is_elevation):
        links = np.arange(x.size).reshape(-1, 2)
        verdict = judge(x.ravel(), y.ravel(), settings.y_is_elevation, links, bool(hung.all()))
        notes, warnings = (verdict.note,), verdict.warnings
        if verdict.section:
            y, z, hung = z, y, np.array([column is None for column in columns["y"]])
    places = np.stack([x, y, z - depth], axis=2).reshape(-1, 3)
    times, errors = times_and_errors(table, settings)
    labels = _labels(table, distinct_points(places, 0)[1].reshape(-1, 2)).ravel()
    end, label = np.arange(len(places)) % 2, np.unique(labels, return_inverse=True)[1]
    first, number = distinct_points(np.column_stack([places, end, label]), 0)
    return Picks(
        format,
        places[first],
        number.reshape(-1, 2),
        times,
        errors,
        flags(table),
        notes=notes,
        two_way=is_two_way(table),
        labels=tuple(labels[first].tolist()),
        depths=np.maximum(depth.ravel()[first], 0),
        hung=hung[end[first]],
        warnings=warnings,
    )


def times_and_errors(table: Table, settings: PickData) -> tuple[Floats, Floats | None]:
    """In seconds."""
    time = table.first_of(*_FIRST, *_TWO_WAY) or ""
    unit = settings.time_unit or table.unit(time) or "s"
    times = _seconds(table, time, unit, stated=settings.time_unit is not None)
    if (name := table.first_of(*_ERROR)) is None:
        return times, None
    if table.unit(name) == "%":
        return times, np.asarray(table.column(name)) * times / 100
    return times, _seconds(table, name, unit, bool(settings.time_unit))


def flags(table: Table) -> Bools | None:
    """Which picks are valid, in a table in memory: it may have been made from an .sgt file."""
    valid = table.column("valid") if table.text.held else None
    return None if valid is None else valid != 0


def _coordinate(table: Table, end: int, axis: str) -> Floats | None:
    """None if there is no such column, or an empty one."""
    values = table.column(*_names(end, axis), units=LENGTHS)
    if values is None or (axis != "x" and np.isnan(values).all()):
        return None
    block = table.block()
    block.require(
        ~np.isnan(values), f"the column '{table.first_of(*_names(end, axis))}' has no value"
    )
    return block.positions(values)


def _labels(table: Table, places: Ints) -> Floats:
    """(picks, 2) the names of shot and geophone, or "". `places` numbers their positions."""
    found = []
    for end, own in enumerate(places.T):
        names = [e + word for e in _ENDS[end] for word in _ID if e + word not in ("rx", "tx")]
        name = table.first_of(*names, *_OTHER_IDS[end])
        ids = [""] * len(own) if name is None else table.strings(name)
        ids = [re.sub(r"^(\d+)[.,]0+$", r"\1", word) for word in ids]
        # A channel that moves with the spread, or a number for each trace, names no point.
        meanings = len(set(zip(ids, own, strict=True)))
        names_points = meanings <= 1.2 * len(set(ids)) and len(set(ids)) <= 2 * len(set(own))
        found.append(ids if names_points and all(ids) else [""] * len(own))
    shots, geophones = (set(zip(*end, strict=True)) for end in zip(found, places.T, strict=True))
    shared, counted = set(found[0]) & set(found[1]), not found[1][0]
    if found[0][0] and (counted or any(name in shared for name, _ in shots - geophones)):
        found[0] = [name if counted and name[0].isalpha() else f"S{name}" for name in found[0]]
    return np.array(found).T


def _seconds(table: Table, name: str, unit: str, stated: bool) -> Floats:
    units = {table.unit(name): SECONDS[unit]} if stated else {"": SECONDS.get(unit, 1), **SECONDS}
    values = table.column(name, units=units)
    assert values is not None
    return values


def write(picks: Picks) -> str:
    ends = picks.points[picks.pairs]
    columns = {
        f"{e}{a} (m)": ends[:, i, j] for i, e in enumerate("sr") for j, a in enumerate("xyz")
    }
    columns["twt (s)" if picks.two_way else "t (s)"] = picks.times
    return csv_text(columns if picks.errors is None else {**columns, "err (s)": picks.errors})
