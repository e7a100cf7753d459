"""Grid lines along one axis."""

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError

MOST_GRID_CELLS = 5_000_000


def graded_lines(fixed: Floats, sizes: Floats, growth: float) -> Floats:
    """Lines through all the increasing positions `fixed`.

    Cells have about the given size at each of them, and grow by the factor `growth` per cell
    into the gaps between.
    """
    rate = np.log(max(growth, 1 + 1e-6))
    sizes = (sizes + rate * np.abs(fixed[:, None] - fixed)).min(axis=1)
    lines = [fixed[:1]]
    for start, end, first, last in zip(fixed, fixed[1:], sizes, sizes[1:], strict=False):
        # The wanted size rises linearly from both ends to a peak; cells count as its integral.
        peak = (first + last + rate * (end - start)) / 2
        rising, falling = np.log(peak / first) / rate, np.log(peak / last) / rate
        count = max(1, int(np.ceil(rising + falling - 0.25)))
        steps = np.arange(1, count) * (rising + falling) / count
        from_start = start + first * np.expm1(rate * steps) / rate
        from_end = end - last * np.expm1(rate * (rising + falling - steps)) / rate
        lines += [np.where(steps < rising, from_start, from_end), np.array([end])]
    return np.concatenate(lines)


def growing_offsets(first: float, growth: float, reach: float) -> Floats:
    """Far edges of cells that start at size `first` and grow until they pass `reach`."""
    if reach <= 0:
        return np.empty(0)
    if growth == 1:
        return first * np.arange(1, np.ceil(reach / first) + 1)
    count = np.ceil(np.log1p(reach * (growth - 1) / first) / np.log(growth))
    return first * np.cumsum(growth ** np.arange(count))


def thinned(positions: Floats, gaps: Floats) -> Ints:
    """Indices of positions to keep, in order of preference, so that none is within its gap."""
    kept: list[int] = []
    for index, (position, gap) in enumerate(zip(positions, gaps, strict=True)):
        if not kept or np.abs(positions[kept] - position).min() > gap:
            kept.append(index)
    return np.array(sorted(kept, key=lambda index: positions[index]))


def refuse_huge(cells: float) -> None:
    if cells > MOST_GRID_CELLS:
        raise InputError(
            f"the mesh would have {cells:.1e} cells or more, and the limit is {MOST_GRID_CELLS:,}: "
            "raise mesh.cell_width, mesh.cell_height or mesh.growth"
        )
