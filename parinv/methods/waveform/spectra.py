"""Where spectra are drawn: by shot and receiver, one frequency at a time."""

from collections.abc import Sequence

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.figures.charts import Axis
from parinv.figures.plots import Plot, thinned
from parinv.frozen import frozen
from parinv.io.labels import counted


@frozen(eq=False)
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

    @property
    def shot_labels(self) -> Floats:
        return np.array(counted(len(self.shots)))

    @property
    def abscissa(self) -> tuple[Axis, Floats]:
        """Along the receivers, and each one's place on it."""
        along = int(np.ptp(self.receivers, axis=0).argmax())
        return Axis(f"Receiver {('distance', 'elevation')[along]} (m)"), self.receivers[:, along]

    def plots(self) -> tuple[list[tuple[str, Ints, Plot]], str]:
        """For each frequency its name, rows and plot; and a sentence if they are thinned out."""
        drawn, sentence = thinned(self.shot, "shot")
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


def one_each(channels: Sequence[str] | Floats) -> bool:
    """Whether every receiver has one channel, which can then name it. A moving spread has not."""
    return all(len(channel.split()) == 1 for channel in channels)


def shot_name(label: str, shots: Floats, shot: int) -> str:
    x, z = shots[shot]
    return f"{label} (x = {x:.6g} m" + f", z = {z:.6g} m" * bool(np.ptp(shots[:, 1])) + ")"
