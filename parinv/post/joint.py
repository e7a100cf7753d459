"""A joint store, set by set."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from parinv.errors import InputError
from parinv.store import members
from parinv.store.result import Result


def is_joint(attributes: Mapping[str, Any]) -> bool:
    return bool(attributes["method"] == "joint")


def sets_of(result: Result) -> dict[str, Result]:
    """Each data set as a run of its own method, by name. There are none before the run ends."""
    return {each["name"]: result.member(each) for each in members.with_stores(result.attributes)}


def table_of_sets(result: Result, table_of: Callable[[Result], xr.Dataset]) -> xr.Dataset:
    """Their tables end to end, with the column `set`. One that a set lacks is empty there."""
    if not (tables := {name: table_of(own) for name, own in sets_of(result).items()}):
        cause = "the data sets of a joint run are written when it ends; --resume continues it"
        raise InputError.at(result.path, None, cause)
    (dim,) = next(iter(tables.values())).dims
    found = xr.Dataset(attrs=next(iter(tables.values())).attrs)
    for column in dict.fromkeys(name for table in tables.values() for name in table):
        given = [table[column] for table in tables.values() if column in table]
        empty = "" if given[0].dtype.kind in "OUST" else np.nan
        pieces = [
            table[column].to_numpy() if column in table else np.full(table.sizes[dim], empty)
            for table in tables.values()
        ]
        alike = all(each.attrs == given[0].attrs for each in given)
        found[column] = (dim,), np.concatenate(pieces), given[0].attrs if alike else {}
    counts = [table.sizes[dim] for table in tables.values()]
    return found.assign(set=((dim,), np.repeat([*tables], counts)))
