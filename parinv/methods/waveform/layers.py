"""Level layers over a half-space, and their Rayleigh modes."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.runtime.native import announce_numba

LEAST_RATIO, MOST_RATIO = 1.45, 15.0  # of Vp to Vs: from dry rock to waterlogged clay
USUAL_RATIO = 2.0
USUAL_Q, LEAST_Q, MOST_Q = 25.0, 3.0, 300.0
RAYLEIGH = 0.92  # of Vs
_ROOT_STEP = 0.005  # of the least Vs; modes that are closer may be mistaken for each other


@frozen
class Layers:
    """tops: depths from 0, in metres. The last layer has no bottom. q: None for no loss."""

    tops: Floats
    vp: Floats
    vs: Floats
    q: float | None = None

    def __len__(self) -> int:
        return len(self.tops)

    def cut_at(self, tops: Floats) -> "Layers":
        """Other layers, each with the values at its top."""
        index = np.searchsorted(self.tops, tops * (1 + 1e-9), "right") - 1
        return replace(self, tops=tops, vp=self.vp[index], vs=self.vs[index])

    def with_vp(self, tops: Floats, vp: Floats) -> "Layers":
        """With that of other layers, as far as a solid allows."""
        cut = self.cut_at(np.union1d(self.tops, tops))
        wanted = Layers(tops, vp, vp).cut_at(cut.tops).vp
        return replace(cut, vp=np.clip(wanted, LEAST_RATIO * cut.vs, MOST_RATIO * cut.vs))

    def between(self, depths: Floats) -> Floats:
        """Vp and Vs (2, intervals) between these depths, by the time of vertical travel."""
        within = np.clip(depths[:, None] - self.tops, 0, np.diff(np.r_[self.tops, np.inf]))
        return np.diff(depths) / np.diff(within @ (1 / np.c_[self.vp, self.vs]), axis=0).T

    def mean_vs(self, depth: float) -> float:
        """Such as Vs30."""
        return float(self.between(np.array([0, depth]))[1, 0])

    def rayleigh_speeds(self, frequencies: Floats, mode: int = 0) -> Floats:
        """Phase speeds at increasing frequencies, in uniform density; NaN where the mode is not
        guided."""
        import disba

        announce_numba()

        # Its units are km and s. These, of the slowest wave at the top frequency, suit any scale.
        speed, frequency = self.vs.min(), frequencies[-1]
        thickness = np.diff(self.tops, append=self.tops[-1] + 1) * frequency / speed
        model = thickness, self.vp / speed, self.vs / speed, np.ones(len(self))
        periods, found = frequency / frequencies[::-1], np.full(len(frequencies), np.nan)
        try:
            curve = disba.PhaseDispersion(*model, dc=_ROOT_STEP)(periods, mode)
        except disba.DispersionError:  # a half-space that is slower than the waves above it
            return found
        found[np.searchsorted(periods, curve.period)] = speed * curve.velocity
        return found[::-1]

    def __str__(self) -> str:
        """Without the interfaces at which only Vp changes."""
        new = np.diff(self.vs.round(), prepend=0) != 0
        thick = zip(np.diff(self.tops[new]), self.vs[new], strict=False)
        return " over ".join(
            [*(f"{h:.3g} m of {vs:.0f} m/s" for h, vs in thick), f"{self.vs[-1]:.0f} m/s"]
        )
