"""Between a program's arrays or DataFrames and the tables of a survey."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped,unused-ignore]

from parinv.arrays import Bools
from parinv.errors import InputError
from parinv.io import held
from parinv.io.point_headings import LABEL
from parinv.io.table import name_and_unit

# The headings of a bare array, by its width. Readers judge whether a second of two axes is up.
_AXES = {held.SENSORS: {1: "x", 2: "xy", 3: "xyz"}, held.TOPOGRAPHY: {2: "xz", 3: "xyz"}}


def frame_of(table: Any, name: Path) -> pd.DataFrame:
    """`name` says which of a survey's tables it is."""
    if isinstance(table, Mapping):
        frame = _from_columns(table, name)
    elif isinstance(table, pd.DataFrame) and not isinstance(table.columns, pd.RangeIndex):
        frame = table
    elif getattr(getattr(table, "dtype", None), "names", None):
        frame = _from_columns({column: table[column] for column in table.dtype.names}, name)
    elif name in _AXES:
        frame = _from_coordinates(table, name)
    else:
        cause = "give a DataFrame or a dict of columns, whose names say what they hold"
        hint = "; Survey.read reads files" * isinstance(table, str | Path)
        raise InputError.at(name, None, cause + hint)
    if frame.empty:
        raise InputError.at(name, None, "the table is empty")
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError.at(name, None, "its columns have several levels: give each one name")
    return frame.assign(z=0.0) if name == held.SENSORS and [*frame] == ["x"] else frame


def text_of(frame: pd.DataFrame, name: Path) -> held.HeldText:
    """Every number in full, so that it is read back as it was. A named index is a column."""
    columns = [(str(heading), values) for heading, values in frame.items()]
    for level, heading in enumerate(frame.index.names):
        if heading is not None and heading not in frame:
            columns.append((str(heading), frame.index.get_level_values(level)))
    labelled = any(name_and_unit(heading)[0] in (*LABEL, "sta", "code") for heading, _ in columns)
    counted = any(frame.index.equals(pd.RangeIndex(n, n + len(frame))) for n in (0, 1))
    if name == held.SENSORS and not (labelled or counted):
        raise InputError.at(
            name,
            None,
            "its index does not count its rows, so it is unclear which sensor is which: use "
            "rename_axis('label') if the index names them, and else reset_index(drop=True)",
        )
    # Readers skip a line that starts like a comment or a total, and a number never does.
    columns.sort(key=lambda column: not pd.api.types.is_numeric_dtype(column[1]))
    cells = [(heading, _cells(values)) for heading, values in columns]
    return held.HeldText.of(name, cells, frame.index)


def mask_of(key: Any, index: pd.Index) -> Bools:
    """Which rows of a table with this index a filter keeps."""
    if isinstance(key, slice):
        if (key.step or 1) < 0:
            raise InputError("a filter keeps the readings in their order, so its step is positive")
        return np.isin(np.arange(len(index)), np.arange(len(index))[key])
    if isinstance(key, pd.Series) and not key.index.equals(index):
        if not (key.index.is_unique and index.is_unique and index.isin(key.index).all()):
            raise InputError(
                "the filter's index is not that of the survey's readings: "
                "make it from this survey's `readings`, or give its to_numpy()"
            )
        key = key.reindex(index)
    values = np.ma.filled(key.astype(object), np.nan) if np.ma.isMaskedArray(key) else key
    values = np.asarray(values, None if getattr(values, "dtype", None) == np.bool_ else object)
    gaps = np.asarray(pd.isna(values))
    if values.ndim != 1 or pd.api.types.infer_dtype(values[~gaps]) not in ("boolean", "empty"):
        raise InputError(
            "a filter is True or False for each reading, as in survey[survey.readings.offset < 50]"
        )
    if len(values) != len(index):
        raise InputError(f"the filter has {len(values)} values for {len(index)} readings")
    if gaps.any():
        raise InputError(
            f"the filter has no value for {gaps.sum()} of the readings: say with its fillna "
            "whether to keep them"
        )
    return values.astype(bool)


def _from_columns(table: Mapping[Any, Any], name: Path) -> pd.DataFrame:
    """A single value stands for a whole column. Unlike in pandas, Series are never aligned."""
    columns = {}
    sizes: dict[Any, int] = {}
    for heading, values in table.items():
        try:
            shape = np.shape(values)
        except ValueError:
            shape = (0, 0)
        if not (shape or pd.api.types.is_scalar(values) or hasattr(values, "ndim")):
            cause = f"the column '{heading}' is a {type(values).__name__}: give a list or an array"
            raise InputError.at(name, None, cause)
        if len(shape) > 1:
            raise InputError.at(name, None, f"the column '{heading}' has more than one dimension")
        sizes |= {heading: shape[0]} if shape else {}
        if isinstance(values, np.ndarray) and not values.dtype.isnative:
            values = values.astype(values.dtype.newbyteorder())
        columns[heading] = values
    if len(set(sizes.values())) > 1:
        lengths = ", ".join(f"{heading} {size}" for heading, size in sizes.items())
        raise InputError.at(name, None, f"its columns differ in length: {lengths}")
    indexes = [values.index for values in columns.values() if isinstance(values, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        cause = "its columns are Series with different indexes: join them in a DataFrame first"
        raise InputError.at(name, None, cause)
    count = max(sizes.values(), default=1)
    return pd.DataFrame(columns, index=indexes[0] if indexes else pd.RangeIndex(count))


def _from_coordinates(table: Any, name: Path) -> pd.DataFrame:
    try:
        points = np.ma.filled(np.ma.asarray(table, float), np.nan)
    except (TypeError, ValueError):
        raise InputError.at(name, None, "give a table, or an array of coordinates") from None
    columns = points[:, None] if points.ndim == 1 else points
    if columns.ndim != 2 or columns.shape[1] not in _AXES[name]:
        cause = f"an array of shape {points.shape} has not a row a point, with x, z or x, y, z"
        raise InputError.at(name, None, cause)
    index = table.index if isinstance(table, pd.DataFrame | pd.Series) else None
    return pd.DataFrame(columns, index, list(_AXES[name][columns.shape[1]]))


def _cells(values: pd.Series | pd.Index) -> list[str]:
    gaps = np.asarray(pd.isna(values)).tolist()
    return ["" if gap else _cell(v) for v, gap in zip(values.tolist(), gaps, strict=True)]


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.isoformat() if isinstance(value, datetime) else str(value)
