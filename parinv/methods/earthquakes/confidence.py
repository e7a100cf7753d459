"""Confidence regions of places, from their covariances (n, 3, 3) by east, north and up."""

from typing import NamedTuple

import numpy as np

from parinv.arrays import Floats

CONFIDENCE = 95  # per cent
_CHI_SQUARE = {2: 5.991464547107979, 3: 7.814727903251179}  # there, by degrees of freedom
# Their names in a store, each with its row and column.
COVARIANCES = {
    f"covariance_{'xyz'[row]}{'xyz'[column]}": (row, column)
    for row in range(3)
    for column in range(row, 3)
}


class Ellipsoids(NamedTuple):
    """Semi-axes in metres, and the Tait-Bryan angles of QuakeML in degrees.

    The major axis points to its azimuth, clockwise from north, and plunges below the
    horizontal. At a rotation of 0 the minor axis is level. It turns clockwise as one looks
    along the major axis. A point has no angles, and an unknown covariance gives NaN for all.
    """

    semi_major: Floats
    semi_intermediate: Floats
    semi_minor: Floats
    major_azimuth: Floats
    major_plunge: Floats
    major_rotation: Floats


def ellipsoids(covariances: Floats) -> Ellipsoids:
    variances, axes = _principal(covariances)
    major = axes[..., 2] * np.where(axes[:, 2:, 2] > 0, -1, 1)
    azimuth = np.arctan2(major[:, 0], major[:, 1])
    plunge = np.arctan2(np.abs(major[:, 2]), np.hypot(major[:, 0], major[:, 1]))
    right = np.column_stack([np.cos(azimuth), -np.sin(azimuth), np.zeros(len(major))])
    under, minor = np.cross(major, right), axes[..., 0]
    rotation = np.arctan2((minor * under).sum(axis=1), (minor * right).sum(axis=1))
    angles = _degrees(azimuth, 360), np.degrees(plunge), _degrees(rotation, 180)
    return Ellipsoids(
        *np.sqrt(_CHI_SQUARE[3] * variances[:, ::-1].T),
        *np.where(variances[:, 2] > 0, angles, np.nan),
    )


def ellipses(covariances: Floats) -> tuple[Floats, Floats, Floats]:
    """Of the epicentres: the longer and the shorter semi-axis, and the azimuth of the longer."""
    variances, axes = _principal(covariances[:, :2, :2])
    shorter, longer = np.sqrt(_CHI_SQUARE[2] * variances.T)
    return longer, shorter, _degrees(np.arctan2(axes[:, 0, 1], axes[:, 1, 1]), 180)


def horizontal_errors(covariances: Floats) -> Floats:
    """One standard deviation, in the level direction in which it is largest."""
    return np.sqrt(_principal(covariances[:, :2, :2])[0][:, 1])


def _principal(covariances: Floats) -> tuple[Floats, Floats]:
    """Rising variances, and their directions as columns."""
    known = np.isfinite(covariances).all(axis=(1, 2))
    variances, axes = np.linalg.eigh(np.where(known[:, None, None], covariances, 0))
    return np.where(known[:, None], np.maximum(variances, 0), np.nan), axes


def _degrees(radians: Floats, period: int) -> Floats:
    """Rounded first, or a hair under 0 would become the whole period."""
    return np.degrees(radians).round(9) % period
