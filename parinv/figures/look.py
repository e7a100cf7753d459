"""What a user may choose of a picture of the model."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from parinv.errors import InputError
from parinv.figures.charts import Scale
from parinv.frozen import frozen


@frozen
class Look:
    """The keywords of `parinv.report`, which says what they mean."""

    range: Sequence[float] | None = None
    colours: str | None = None
    depth: float | None = None
    contours: bool | Sequence[float] = False
    exaggeration: float | None = None
    logs: str | PathLike[str] | None = None
    at: Sequence[float] = ()
    slices: Sequence[float] = ()

    def __post_init__(self) -> None:
        if self.range is not None:
            ends = self._numbers("range")
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise InputError("the range is two numbers, the lower one first")
        for name in ("depth", "exaggeration"):
            if getattr(self, name) is not None:
                if len(found := self._numbers(name)) != 1 or found[0] <= 0:
                    raise InputError(f"the {name} must be a positive number")
                object.__setattr__(self, name, found[0])
        if not isinstance(self.contours, bool):
            self._numbers("contours")
        self._numbers("at")
        if any(depth < 0 for depth in self._numbers("slices")):
            raise InputError("slices are depths below the ground, and cannot be negative")
        if self.colours is not None:
            object.__setattr__(self, "colours", _colour_map(self.colours))

    def _numbers(self, name: str) -> tuple[float, ...]:
        given: Any = getattr(self, name)
        try:
            numbers = tuple(float(value) for value in np.ravel(() if given is None else given))
        except (TypeError, ValueError):
            numbers = (math.nan,)
        if not all(map(math.isfinite, numbers)):
            raise InputError(f"{name} takes finite numbers, not {given!r}")
        object.__setattr__(self, name, numbers)
        return numbers

    @property
    def chosen(self) -> list[str]:
        return [name for name, value in vars(self).items() if value not in (None, False, ())]

    def without_levels(self) -> "Look":
        """For another quantity than the one whose range, colours or contours were chosen."""
        return replace(self, range=None, colours=None, contours=self.contours is True)

    def applied_to(self, scale: Scale, may_be_log: bool | None = None) -> Scale:
        if self.range is not None:
            low, high = self.range
            log = (scale.log if may_be_log is None else may_be_log) and high > 3 * low > 0
            scale = replace(scale, low=low, high=high, log=log)
        return replace(scale, colours=self.colours or scale.colours)


def _colour_map(name: str) -> str:
    from matplotlib import colormaps

    known = {each.lower(): each for each in colormaps}
    if isinstance(name, str) and (name in colormaps or name.lower() in known):
        return name if name in colormaps else known[name.lower()]
    close = [known[each] for each in difflib.get_close_matches(str(name).lower(), known, 1)]
    raise InputError(
        f"there are no colours '{name}': name one of Matplotlib's colour maps, such as "
        + ", ".join(dict.fromkeys([*close, "viridis", "cividis", "turbo", "Spectral_r"]))
    )
