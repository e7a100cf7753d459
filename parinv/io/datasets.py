"""Writing an xarray dataset as CSV."""

import csv
from pathlib import Path

import numpy as np
import xarray as xr

from parinv.arrays import Floats


def write_csv(path: Path, dataset: xr.Dataset) -> None:
    table = dataset.to_dataframe()
    table = table.reset_index() if set(dataset.dims) <= set(dataset.coords) else table
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, table.columns))
        writer.writerows(map(_cell, row) for row in table.itertuples(index=False))


def _cell(value: object) -> str:
    if isinstance(value, str):  # a spreadsheet would run text that starts like a formula
        return "'" + value if value.lstrip()[:1] in tuple("=+-@") else value
    return "" if value != value else f"{value:.15g}"


def texts(names: xr.DataArray) -> Floats:
    """Zarr gives objects under NumPy 1, and under NumPy 2 strings that cannot be cast."""
    return np.array(names.values.tolist(), str)
