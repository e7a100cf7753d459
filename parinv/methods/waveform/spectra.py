"""Where spectra are drawn: by shot and receiver, one frequency at a time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.figures.charts import Axis
from parinv.figures.plots import MOST_DRAWN, Plot, thinned


@dataclass(frozen=True, eq=False)
class Spread:
    """frequency, shot, receiver: by complex value. shots, receivers: (n, 2) places in the section.

    labels: of the receivers.
    """

    frequency: Floats
    shot: Ints
    receiver: Ints
    shots: Floats
    receivers: Floats
    labels: Floats

    @classmethod
    def of(cls, columns: Mapping[str, Floats]) -> "Spread":
        """From the columns of the data, in which each value has two rows."""
        shots, receivers = (
            np.column_stack([columns[f"{kind}_{axis}"] for axis in "xz"])
            for kind in ("shot", "sensor")
        )
        labels = np.array(list(columns.get("sensor_label", _counted(len(receivers)))), str)
        frequency, shot, receiver = (columns[n][::2] for n in ("frequency", "shot", "receiver"))
        return cls(frequency, shot, receiver, shots, receivers, labels)

    @property
    def shot_labels(self) -> Floats:
        return _counted(len(self.shots))

    @property
    def abscissa(self) -> tuple[Axis, Floats]:
        """Along the receivers, and each one's place on it."""
        along = int(np.ptp(self.receivers, axis=0).argmax())
        return Axis(f"Receiver {('distance', 'elevation')[along]} (m)"), self.receivers[:, along]

    def shot_name(self, shot: int) -> str:
        x, z = self.shots[shot]
        return f"{shot + 1}, at x = {x:.6g} m" + f", z = {z:.6g} m" * bool(np.ptp(self.shots[:, 1]))

    def plots(self) -> tuple[list[tuple[str, Ints, Plot]], str]:
        """For each frequency its name, rows and plot; and a sentence if they are thinned out."""
        drawn, sentence = thinned(self.shot, "shot", MOST_DRAWN)
        shots, row = np.unique(self.shot[drawn], return_inverse=True)
        across = Axis("Receiver", names=self.labels.tolist())
        down = Axis("Shot", inverted=True, names=self.shot_labels[shots].tolist())
        steps = self.shots[self.shot[drawn]] - self.receivers[self.receiver[drawn]]
        readout = {"Offset (m)": np.linalg.norm(steps, axis=1)}
        plot, found = Plot(across, down, self.receiver[drawn], row, readout), []
        for frequency in np.unique(self.frequency[drawn]):
            here = self.frequency[drawn] == frequency
            found.append((f"{frequency:g} Hz", drawn[here], plot.taking(here)))
        return found, sentence


def _counted(count: int) -> Floats:
    return (np.arange(count) + 1).astype(str)
