"""The text grid of Surfer 6, which later versions and most other programs read."""

from pathlib import Path

import numpy as np

from parinv.errors import InputError
from parinv.post.rasters import Raster

_BLANK = 1.70141e38
_PER_LINE = 10


def write(path: Path, raster: Raster) -> None:
    """Its nodes are the pixels' middles, and its rows run from the lowest y."""
    band = raster.bands[0].astype(float)
    if min(band.shape) < 2:
        raise InputError("a Surfer grid needs two nodes along each side: give a smaller spacing")
    known = band[np.isfinite(band)]
    low, high = (known.min(), known.max()) if len(known) else (_BLANK, _BLANK)
    with path.open("w", encoding="ascii") as file:
        file.write(f"DSAA\n{len(raster.x)} {len(raster.y)}\n")
        file.writelines(f"{axis[0]:.15g} {axis[-1]:.15g}\n" for axis in (raster.x, raster.y))
        file.write(f"{low:.7g} {high:.7g}\n")
        for row in band:
            words = [f"{v:.7g}" for v in np.where(np.isfinite(row), row, _BLANK).tolist()]
            starts = range(0, len(words), _PER_LINE)
            file.writelines(" ".join(words[start : start + _PER_LINE]) + "\n" for start in starts)
            file.write("\n")
