"""What the surface waves say of a site before any 2D inversion."""

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.figures.plots import spaced
from parinv.frozen import frozen
from parinv.methods.waveform.dispersion import SPEEDS, Fans
from parinv.methods.waveform.layers import Layers
from parinv.methods.waveform.settings import WaveformSettings

MODES = 3  # that are named and drawn
VS30 = 30.0  # metres
POOR, POOR_LAYERS = 0.7, 0.5  # the part of the waves that a section must explain, and level layers
_COHERENT = 0.2  # the least of a dispersion image's peak
_PLAIN = 1.3  # times the height that noise often reaches: the least of a ridge
_FITTED = 16  # frequencies at which layers are fitted


@frozen(eq=False)
class Ridge:
    """The fans at the frequencies where they show a wave, and the speeds of its strongest mode."""

    fans: Fans
    speeds: Floats

    @classmethod
    def of(cls, fans: Fans) -> "Ridge | None":
        image = fans.image() * fans.measurable()
        # One fan of noise has peaks of several times its mean; those of many fans even out.
        least = fans.chance * (1 + 3.5 / np.sqrt(len(fans.shots)))
        least = np.maximum(least, _COHERENT)
        if not (clear := _longest_run(image.max(axis=1) > least)).any():
            return None
        fans, image = fans.at(clear), image[clear]
        places = fans.ridge(image)
        speeds, heights = fans.peaks(SPEEDS[places]), image[np.arange(len(places)), places]
        found = (heights > 2 * fans.chance) & (speeds < 1.3 * fans.frequencies * fans.lengths)
        found = _longest_run(found)
        if not found.any() or np.median((heights / least[clear])[found]) < _PLAIN:
            return None
        return cls(fans.at(found), speeds[found])

    @property
    def lengths(self) -> Floats:
        return self.speeds / self.fans.frequencies

    def picture(self) -> tuple[Floats, Floats]:
        """The speeds that are worth showing, and the image at those."""
        top = max(2.2 * np.median(self.speeds), 1.2 * self.speeds.max())
        shown = (0.55 * self.speeds.min() < SPEEDS) & (top > SPEEDS)
        return SPEEDS[shown], self.fans.image()[:, shown]

    def modes(self, layers: Layers) -> tuple[Floats, Floats]:
        """Frequencies a little beyond its own, and the speeds (MODES, frequencies) there."""
        low, high = self.fans.frequencies[[0, -1]]
        modal = np.geomspace(0.9 * low, 1.1 * high, 60)
        return modal, np.array([layers.rayleigh_speeds(modal, mode) for mode in range(MODES)])

    def describe(self) -> str:
        frequencies, spacing = self.fans.frequencies, self.fans.spacing
        text = (
            f"Dispersion: {self.speeds[0]:.0f} m/s at {frequencies[0]:g} Hz to "
            f"{self.speeds[-1]:.0f} m/s at {frequencies[-1]:g} Hz."
        )
        if (short := self.lengths < 2 * spacing).any():
            limit = self.speeds[short][0] / (2 * spacing)
            text += (
                f" Receivers {spacing:.3g} m apart alias these waves above {limit:.3g} Hz; the "
                "curve was followed through the aliases."
            )
        return text


@frozen(eq=False)
class Site:
    """gains: the logs of the receivers', up to the last in the fans.

    rivals: other layers that fit as well.
    explained: at the ridge's frequencies, as `LayerFit.explained`.
    """

    ridge: Ridge
    layers: Layers
    rivals: list[Layers]
    gains: Floats
    explained: Floats
    point: bool

    @classmethod
    def of(
        cls, ridge: Ridge, settings: WaveformSettings, point: bool, picks: Floats | None
    ) -> "Site":
        """point: whether the records are a point source's, scaled to a line's."""
        from parinv.methods.waveform import first_arrivals
        from parinv.methods.waveform.layering import LayerFit, waves_for

        vp = None if picks is None else first_arrivals.layers(picks)

        def fit(fans: Fans, speeds: Floats) -> LayerFit:
            waves = waves_for(fans, ridge.speeds, settings, point)
            return LayerFit(fans, speeds, waves, vp, settings.q, settings.finds_q)

        some = spaced(len(ridge.speeds), _FITTED)
        layers, rivals = fit(ridge.fans.at(some), ridge.speeds[some]).best()
        whole = fit(ridge.fans, ridge.speeds)
        gains = whole.gains(layers).round(2)
        return cls(ridge, layers, rivals, gains, whole.explained(layers), point)

    @property
    def depth(self) -> float:
        """To which the layers are known: half the longest wave."""
        return float(f"{self.ridge.lengths.max() / 2:.3g}")

    @property
    def mean_depth(self) -> float:
        """To which Vs is averaged."""
        return min(self.depth, VS30)


def _longest_run(flags: Bools) -> Bools:
    """Of true ones, with gaps of up to two."""
    where = np.flatnonzero(flags)
    runs = np.split(where, np.flatnonzero(np.diff(where) > 3) + 1)
    return np.isin(np.arange(len(flags)), max(runs, key=len))
