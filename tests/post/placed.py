"""Stores that lie on a map, and what is exported of them."""

import csv

import numpy as np
import pyproj
from methods.dc import surveys

import parinv

AT_ONCE = {"inversion.max_iterations": 0, "appraisal.measures": []}


def started(inputs, folder, settings=None):
    """A store that holds the start model."""
    parinv.run(inputs, folder / "a.zarr", settings=AT_ONCE | (settings or {}), quiet=True)
    return folder / "a.zarr"


def line_store(folder, points, crs=None):
    abmn = surveys.dipoles(len(points), 3)
    files = surveys.saved(
        folder, line=surveys.unified(points, abmn, surveys.resistances(points, abmn))
    )
    return started(
        files, folder, {"data.y_is_elevation": False} | ({"data.crs": crs} if crs else {})
    )


def exported(store, **options):
    with parinv.export(store, store.with_suffix(".csv"), **options).open() as file:
        heading, *rows = csv.reader(file)
    return dict(zip(heading, np.transpose(rows), strict=True))


def plan_of(table):
    return np.column_stack([table["easting"], table["northing"]]).astype(float)


def degrees(points, crs):
    change = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    return np.column_stack(change.transform(*points.T[:2].tolist()))
