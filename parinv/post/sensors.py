"""The sensors of a run as a table: what they are called, where they are, and which to blame."""

import numpy as np
import xarray as xr

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.io.datasets import texts
from parinv.io.frames import OnMap
from parinv.post import mapping
from parinv.store.result import Result
from parinv.toolkit.method import Method


def sensor_table(
    result: Result, method: Method | None, place: OnMap | None, must_be_placed: bool
) -> tuple[xr.Dataset, OnMap | None]:
    """And its place, which is None unless the store has the sensors' true positions."""
    data = result.data
    if result.sensors is None:
        raise InputError("this run has no sensors: its physics came from a script")
    plan = None if place is None else mapping.sensor_plan(data, place)
    if must_be_placed and place is not None and plan is None:
        raise InputError(
            "this store is of an earlier parinv, which did not keep the sensors' true positions: "
            "run it again"
        )
    columns: dict[str, Floats] = {"sensor": np.arange(len(result.sensors))}
    if label := next((name for name in ("sensor_label", "sensor_name") if name in data), None):
        columns["label"] = texts(data[label])
    lengths = {n: data[f"sensor_{n}"].values for n in (*"xyz", "depth") if f"sensor_{n}" in data}
    lengths["z"] = lengths["z"] + (place.height if place else 0)
    columns |= lengths | _roles(data, method)
    if "suspects" in result.attributes:
        columns["suspect"] = _suspect(result, method, columns.get("label")).astype(np.int8)
    if "shot_x" in data:
        columns = _with_shots(columns, data)
        plan = None if plan is None else np.hstack([plan, data.shot_position.values.T[:2]])
    table = xr.Dataset(
        {
            n: ("row", values, {"units": "m"} if n in lengths else {})
            for n, values in columns.items()
        }
    )
    if place is None or plan is None:
        return table, None
    return mapping.with_plan(table, "row", plan, place.crs), place


def _roles(data: xr.Dataset, method: Method | None) -> dict[str, Floats]:
    """Where shots are among the sensors, 1 for each that fires and for each that records."""
    roles = method.sensor_columns if method else {}
    if "shot" not in roles:
        return {}
    numbers = np.arange(data.sizes["sensor"])
    return {role: np.isin(numbers, data[name]).astype(np.int8) for role, name in roles.items()}


def _with_shots(columns: dict[str, Floats], data: xr.Dataset) -> dict[str, Floats]:
    """Shots that the store lists apart follow the receivers, and count from 0 as they do."""
    count = data.sizes["shot_number"]
    shots = {"sensor": np.arange(count), "x": data.shot_x.values, "z": data.shot_z.values}
    fires = np.repeat(np.array([0, 1], np.int8), [data.sizes["sensor"], count])
    both = {n: np.r_[v, shots.get(n, np.zeros(count, v.dtype))] for n, v in columns.items()}
    last = {"suspect": both.pop("suspect")} if "suspect" in both else {}
    return both | {"shot": fires, "receiver": 1 - fires} | last


def _suspect(result: Result, method: Method | None, labels: Floats | None) -> Bools:
    """A shot that shares its place with a geophone has a label of its own only in the data."""
    data, suspects = result.data, np.array(result.attributes["suspects"], str)
    found = np.zeros(data.sizes["sensor"], bool) if labels is None else np.isin(labels, suspects)
    for role, column in method.sensor_columns.items() if method else ():
        if (own := f"{role}_label") in data:
            found[data[column].values[np.isin(texts(data[own]), suspects)]] = True
    return found
