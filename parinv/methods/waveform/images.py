"""Dispersion images, with the picked speeds and the modes of a model."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.figures.charts import (
    BLACK,
    PALETTE,
    Axis,
    Chart,
    Dots,
    Image,
    Layer,
    Lines,
    Panel,
    Scale,
)
from parinv.figures.sections import ground_at
from parinv.frozen import frozen
from parinv.methods.waveform import processing
from parinv.methods.waveform.dispersion import SPEEDS, Fans
from parinv.methods.waveform.settings import WaveformSettings
from parinv.methods.waveform.stored import Stored
from parinv.methods.waveform.survey import Spectra

FREQUENCY, SPEED = "Frequency (Hz)", "Phase speed (m/s)"
MEANING = (
    "The image is 1 for a single coherent wave. Below the aliasing limit, waves are shorter than "
    "two receiver spacings, and ridges that rise with frequency are their aliases."
)
_SCALE = Scale(0, 1, False, "Coherence", "GnBu")
_ROWS, _COLUMNS = 200, 300
_REACH = 0.08  # of a frequency: how far to each side its column may be drawn


@frozen(eq=False)
class Dispersion:
    """image: (frequencies, speeds). picked: a speed for each frequency. spacing: of the receivers.

    modal, modes: other frequencies, and the speeds (modes, modal) there; NaN if not guided.
    """

    frequencies: Floats
    speeds: Floats
    image: Floats
    picked: Floats
    spacing: float
    modal: Floats
    modes: Floats

    @classmethod
    def of(cls, stored: Stored) -> "Dispersion":
        frequencies, speeds, image, picked = (
            stored.found[f"dispersion_{name}"].values
            for name in ("frequency", "speed", "image", "picked")
        )
        modal, modes = stored.found.mode_frequency.values, stored.found.mode_speed.values
        spacing = stored.number("dispersion_spacing")
        return cls(frequencies, speeds, image, picked, spacing, modal, modes)

    def chart(self, title: str = "", other: Fans | None = None) -> Chart:
        """other: whose image is drawn in place of this one, under the same curves."""
        x = self.frequencies[[0, -1]] * [1 - _REACH, 1 + _REACH]
        y = self.speeds[[0, -1]]
        own = self.frequencies, self.speeds, self.image
        drawn = own if other is None else (other.frequencies, SPEEDS, other.image())
        layers: list[Layer] = [Image(x, y, _pixels(x, y, *drawn)), *self.mode_lines()]
        if 2 * self.spacing * x[1] > y[0]:
            layers.append(Lines(x, 2 * self.spacing * x, BLACK, 0.9, "--", "Aliasing limit"))
        lengths = {"Wavelength (m)": self.picked / self.frequencies}
        dots = Dots(self.frequencies, self.picked, "#ffffff", size=4, label="Picked", edge=BLACK)
        layers.append(replace(dots, readout=lengths))
        across, up = Axis(FREQUENCY, limits=(x[0], x[1])), Axis(SPEED, limits=(y[0], y[1]))
        return Chart(across, up, layers, title, _SCALE)

    def mode_lines(self) -> list[Lines]:
        """Of those that are guided at some frequency."""
        return [
            Lines(self.modal, speeds, PALETTE[1], 1.4, ":" if mode else "-", label)
            for mode, speeds in enumerate(self.modes)
            if np.isfinite(speeds).any()
            for label in ["Higher modes" if mode else "Fundamental mode"]
        ]


def _pixels(x: Floats, y: Floats, frequencies: Floats, speeds: Floats, image: Floats) -> Floats:
    """Between these ends. Blank between frequencies that lie far apart, where nothing is known."""
    across, up = (
        low + (high - low) * (np.arange(count) + 0.5) / count
        for (low, high), count in ((x, _COLUMNS), (y, _ROWS))
    )
    away = np.abs(across[:, None] / frequencies - 1)
    columns = np.array([np.interp(up, speeds, column) for column in image])
    return np.where(away.min(axis=1) <= _REACH, columns[away.argmin(axis=1)].T, np.nan)


def dispersion_panels(stored: Stored) -> list[Panel]:
    if not stored.has_dispersion:
        return []
    dispersion = Dispersion.of(stored)
    charts = [dispersion.chart("Observed")]
    model = "the final model" + ", averaged under the receivers" * (not stored.is_sounding)
    caption = f"Dots are picked in the observed image, and lines are Rayleigh modes of {model}. "
    if (fans := _predicted_fans(stored, dispersion.spacing)) is not None:
        charts.append(dispersion.chart("Predicted", fans))
        caption += "The predicted image has only the frequencies of the gathers. "
    return [Panel("dispersion", "Dispersion", charts, len(charts), 3.0, caption + MEANING)]


def _predicted_fans(stored: Stored, spacing: float) -> Fans | None:
    """Of the sensors on the ground, as the observed ones are."""
    if (waves := stored.waves) is None:
        return None
    spread, mesh = waves.spread, stored.result.mesh
    ends = np.stack([spread.shots[spread.shot], spread.receivers[spread.receiver]], axis=1)
    used = (np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) > 0.7 * spacing) & (
        waves.predicted != 0
    )
    if mesh is not None and mesh.dimension == 2:
        for points, depth in ((ends[:, 0], 3 * spacing), (ends[:, 1], spacing / 2)):
            used &= ground_at(mesh, points) - points[:, 1] <= depth
    if not used.any():
        return None
    ends = np.insert(ends[used], 1, 0, axis=2)
    spectra = Spectra(spread.frequency[used], ends, waves.predicted[used])
    data = processing.gathers(spectra, WaveformSettings())
    return Fans.of(data, np.ones(len(data.values), bool))
