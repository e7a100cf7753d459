"""What all methods share in simulating data: sensors, true models and noise."""

from collections.abc import Sequence

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.toolkit.model_files import values_from
from parinv.toolkit.sections import SensorLine, SyntheticSettings


def sensor_positions(lines: Sequence[SensorLine], key: str = "sensors") -> Floats:
    """(sensors, 3)"""
    if not lines:
        raise InputError(f"a synthetic job needs synthetic.{key}, or data.files for its geometry")
    points = [np.linspace(line.start, line.end, line.count) for line in lines]
    return np.vstack([p if p.shape[1] == 3 else np.insert(p, 1, 0, axis=1) for p in points])


def true_values(settings: SyntheticSettings, points: Floats, *columns: str) -> Floats:
    """`columns` are the names that the property may have in `synthetic.file`."""
    values = settings.background - settings.gradient * np.minimum(points[:, -1], 0)
    if values.min() <= 0:
        raise InputError("synthetic.gradient makes the background negative at depth")
    if settings.file is not None:
        values = next(iter(values_from(settings.file, columns, points).values()))
    for body in settings.bodies:
        values[body.contains(points)] = body.value
    return values


def body_edges(settings: SyntheticSettings, axis: str) -> list[float]:
    return [edge for body in settings.bodies for edge in getattr(body, axis) or ()]


def with_noise(settings: SyntheticSettings, clean: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Noisy data, and their errors. An outlier's error grows with it, as a percentage would."""
    random = np.random.default_rng(settings.seed)
    noisy = clean + errors * random.standard_normal(len(clean))
    factors = np.ones(len(clean))
    chosen = random.choice(len(clean), round(settings.outliers * len(clean)), replace=False)
    factors[chosen] = random.uniform(2, 10, len(chosen)) ** random.choice([-1, 1], len(chosen))
    return noisy * factors, errors * factors
