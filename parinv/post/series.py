"""A time-lapse store, frame by frame."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from operator import index
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.store import members, parts
from parinv.store.reading import read_variable
from parinv.store.result import Member, Result
from parinv.store.rows import row_of
from parinv.store.snapshot import Snapshot


def is_series(attributes: Mapping[str, Any]) -> bool:
    return attributes.get("together") == "time-lapse" and "members" in attributes


def refuse_unless_series(result: Result, what: str) -> None:
    if is_series(result.attributes):
        return
    cause = f"{what} needs a series of frames, as `run --time-lapse` makes"
    if "member" in result.attributes and "frame" in result.attributes["member"]:
        cause += f", and this is one frame of {parts.whole_of(result.path)}"
    elif result.attributes["status"] in ("running", "interrupted"):
        cause += ", once its first frame is done"
    raise InputError.at(result.path, None, cause)


@frozen
class Row:
    """Where one frame's values of a field lie: small enough for a Dask task.

    store: a path, for the last iteration of the store there.
    """

    store: Snapshot | Path
    array: str
    number: int = 0

    def read(self) -> Floats:
        store, number = self.store, self.number
        if isinstance(store, Path):
            store = Snapshot.open(store)
            number = store.attributes["iterations"]
        if store.marks is None:  # another program has saved it
            return read_variable(store, self.array, number).values
        return row_of(store, self.array, number)


@frozen
class Quantity:
    """A field that is followed over time.

    part: the one that it is the field of, if any. change: the name of its column of changes.
    log: whether it changes by ratios to the first frame, or else by differences.
    """

    name: str
    part: str
    change: str
    log: bool
    unit: str

    def of(self, result: Result) -> Result:
        return result.parts[self.part] if self.part else result

    def changed(self, values: Floats, first: Floats) -> Floats:
        return values / first if self.log else values - first

    def restored(self, changes: Floats, first: Floats) -> Floats:
        return changes * first if self.log else changes + first

    @property
    def unit_of_change(self) -> str:
        return "1" if self.log else self.unit


@frozen(eq=False)
class Series:
    """Frames go by their numbers, from 0. The `first` is the store of the whole."""

    first: Result

    @cached_property
    def entries(self) -> Sequence[Mapping[str, Any]]:
        return list(self.first.attributes["members"])

    @cached_property
    def quantities(self) -> list[Quantity]:
        found: list[Quantity] = []
        for part, result in {"": self.first, **self.first.leading_parts}.items():
            for name in result.fields:
                log = result.attributes["classes"][name] != "linear"
                change = f"{name}_change" if not log else f"{name}_ratio" if found else "ratio"
                unit = result.model[name].attrs.get("units", "")
                found.append(Quantity(name, part, change, log, unit))
        return found

    def having(self, part: str = "") -> list[int]:
        """The frames with a model, or with one of this part."""
        return [number for number in range(len(self.entries)) if self.has(number, part)]

    def has(self, number: int, part: str = "") -> bool:
        entry = self.entries[number]
        own = [each for each in entry.get("parts", ()) if each["name"] == part]
        listed = [entry, *own]
        whole = len(members.with_stores({"members": listed})) == len(listed)
        return whole and (bool(own) or not part or not number)

    def label(self, number: int) -> str:
        entry = self.entries[number]
        return f"{number}: {entry['date'].replace('T', ' ') or entry['name']}"

    @cached_property
    def days(self) -> Floats:
        """Since the earliest date; NaN for a frame without one."""
        dates = np.array([entry["date"] or "NaT" for entry in self.entries], "datetime64[s]")
        known = dates[~np.isnat(dates)]
        return (dates - (known.min() if len(known) else dates[0])) / np.timedelta64(1, "D")

    def chosen(self, frame: int | None) -> int:
        """By default the last. It must have a model."""
        last = len(self.entries) - 1
        try:
            number = last if frame is None else index(frame)
        except TypeError:
            number = -1
        if not 0 <= number <= last:
            cause = f"there is no frame {frame}: its frames count from 0 to {last}"
            raise InputError.at(self.first.path, None, cause)
        if not self.has(number):
            entry = self.entries[number]
            state = "failed" if entry["status"] == "failed" else "is still waiting"
            cause = (
                f"frame {number} ({entry['name']}) {state}, and has no model; the last with one "
                f"is --frame {self.having()[-1]}"
            )
            raise InputError.at(self.first.path, None, cause)
        return number

    def frame(self, number: int) -> "Frame":
        own = self.first.member(self.entries[number])
        return Frame(own.tree, own.path, own.with_dask, own.snapshot, self.first, self, number)

    def row(self, quantity: Quantity, number: int) -> Row:
        snapshot, gathered = self.first.snapshot, f"series/{quantity.name}"
        if snapshot is not None and gathered in snapshot.members:
            return Row(snapshot.only(gathered, number), gathered, number)
        store = self.first.path / self.entries[number]["store"]
        store = parts.path_of(store, quantity.part) if quantity.part else store
        return Row(store, f"model/{quantity.name}")

    def at_first(self, quantity: Quantity) -> Floats:
        return quantity.of(self.first).model[quantity.name].to_numpy()


@frozen
class Frame(Member):
    """One frame as a run of its own, whose cells also have their changes from the first."""

    series: Series | None = None
    number: int = 0

    def cell_values(self) -> dict[str, xr.DataArray]:
        """All frames have the same columns. One without its IP has NaN there."""
        assert self.series is not None
        first, values = self.series.first.cell_values(), super().cell_values()
        for quantity in self.series.quantities:
            like = first[quantity.name]
            own = values.setdefault(quantity.name, like.copy(data=np.full(like.shape, np.nan)))
            values[quantity.change] = xr.DataArray(
                quantity.changed(own.to_numpy(), like.to_numpy()),
                dims="cell",
                attrs={"units": quantity.unit_of_change},
            )
        lent = {name: like for name, like in first.items() if name.startswith("resolved")}
        values = lent | values
        return {name: values[name] for name in first if name in values} | values

    def data_changes(self) -> dict[str, xr.Variable]:
        """For each datum, its `row` in the first frame and its `ratio` to that."""
        assert self.whole is not None
        observed = self.data.observed.to_numpy()
        rows = self.data.row.to_numpy() if self.number else np.arange(len(observed))
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = observed / self.whole.data.observed.to_numpy()[rows]
        return {"row": xr.Variable("datum", rows), "ratio": xr.Variable("datum", ratio)}


def latest(result: Result) -> Result:
    """Of a series, the last frame that has a model; any other run as it is."""
    if not is_series(result.attributes):
        return result
    series = Series(result)
    return series.frame(series.having()[-1])
