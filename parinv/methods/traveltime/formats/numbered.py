"""Picks in memory that number or name their shots and geophones, with a table of those points."""

import numpy as np

from parinv.arrays import Ints
from parinv.errors import InputError
from parinv.io import points
from parinv.io.maps import Map
from parinv.io.point_labels import NO_ROW, by_label, names_in
from parinv.io.points import Points
from parinv.io.table import Table
from parinv.io.text import Text, shortened
from parinv.methods.traveltime.formats import tables
from parinv.methods.traveltime.settings import PickData
from parinv.methods.traveltime.survey import Picks

_ENDS = (("s", "shot", "source"), ("g", "geophone", "receiver"))


def find(text: Text) -> Table | None:
    if not text.held or tables.has_heading(text):
        return None
    table = Table.find(text, lambda names: all(names & {*end} for end in _ENDS), 1)
    return table if table is not None and tables.has_times(table) else None


def read(table: Table, settings: PickData, chart: Map) -> Picks:
    if settings.sensors is None:
        cause = "it numbers its shots and geophones without placing them: give the sensors too"
        raise table.text.error(None, cause)
    listed = points.read(Text.read(settings.sensors), settings.y_is_elevation, chart)
    if "x" not in listed.axes or np.isnan(listed.positions).any():
        raise InputError.at(listed.path, None, "every shot and geophone needs a place")
    if listed.labels is None:
        pairs, first = _by_count(table, listed)
        labels = [str(first + number) for number in range(len(listed))]
        note = f"The picks count the points of {listed.path.name} from {first}."
    else:
        pairs, labels = _by_name(table, listed), names_in(listed)
        note = f"Points: positions from {listed.path.name}, by label."
    times, errors = tables.times_and_errors(table, settings)
    return Picks(
        "csv",
        listed.positions,
        pairs,
        times,
        errors,
        tables.flags(table),
        notes=(*listed.notes, note),
        two_way=tables.is_two_way(table),
        labels=tuple(labels),
        hung=np.full(len(listed), "z" not in listed.axes),
        warnings=listed.warnings,
    )


def _by_count(table: Table, listed: Points) -> tuple[Ints, int]:
    """The pairs, and the number of the first point. Only the first or last point can show it."""
    numbers = np.column_stack([np.asarray(table.column(*end)) for end in _ENDS])
    first = int(not (numbers == 0).any())
    pairs = table.block().indices(numbers, first, first + len(listed) - 1, "point") - first
    if first and pairs.max() < len(listed) - 1:
        cause = (
            f"it uses neither 0 nor {len(listed)}, so its numbers may count from 0 or from 1: "
            f"give {listed.path.name} a column 'label' with each point's number"
        )
        raise table.text.error(None, cause)
    return pairs, first


def _by_name(table: Table, listed: Points) -> Ints:
    ends = np.column_stack([table.strings(table.first_of(*end) or "") for end in _ENDS])
    names, inverse = np.unique(ends, return_inverse=True)
    pairs = by_label(names.tolist(), listed)[inverse].reshape(ends.shape)
    for row, end in np.argwhere(pairs == NO_ROW)[:1]:
        cause = f"point '{shortened(ends[row, end])}' is not listed once in {listed.path.name}"
        raise table.text.error(int(table.lines[row]), cause)
    return pairs
