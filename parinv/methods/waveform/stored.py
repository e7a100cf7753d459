"""What pictures and exports read from the store of a waveform run."""

from functools import cached_property

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.figures.misfits import labels_in
from parinv.frozen import frozen
from parinv.io.labels import counted
from parinv.methods.waveform.band import Band
from parinv.methods.waveform.spectra import Spread, one_each
from parinv.store.result import Result


@frozen(eq=False)
class Waves:
    """Complex values, for each row of the spread."""

    spread: Spread
    observed: Floats
    predicted: Floats


@frozen(eq=False)
class Sources:
    """spectra: (frequencies, shots), complex, and 0 where a shot has no data.

    shots: their numbers. shared: whether the run gave them all the same source.
    """

    band: Band
    shots: Floats
    spectra: Floats
    shared: bool


@frozen(eq=False)
class Stored:
    """A run that has not ended has no `results`, and the first release kept fewer."""

    result: Result

    @cached_property
    def found(self) -> xr.Dataset:
        return self.result.group("results").load()

    @property
    def is_sounding(self) -> bool:
        """Whether its data are picked speeds, and its model layers."""
        return "shot" not in self.result.data

    @property
    def is_replayed(self) -> bool:
        """Whether some shots were simulated again for the pictures, with sources of their own."""
        return "gather_frequency" in self.found

    @property
    def has_dispersion(self) -> bool:
        return "dispersion_picked" in self.found

    @cached_property
    def channels(self) -> Floats | None:
        """Of the receivers, if each has just one."""
        data = self.result.data
        labels = labels_in(data, "sensor_label")
        return labels if "sensor_label" in data and one_each(labels) else None

    @property
    def receiver_word(self) -> str:
        return "Receiver" if self.channels is None else "Channel"

    @cached_property
    def fitted(self) -> Waves:
        """The data of a 2D run."""
        data = self.result.data
        rows = (data[name].values[::2] for name in ("frequency", "shot", "receiver"))
        parts = (data[name].values for name in ("observed", "predicted"))
        return Waves(self._spread(*rows), *(v[::2] + 1j * v[1::2] for v in parts))

    @cached_property
    def waves(self) -> Waves | None:
        """At as many frequencies as the store has."""
        if not self.is_replayed:
            return None if self.is_sounding else self.fitted
        rows = (self.found[f"gather_{name}"].values for name in ("frequency", "shot", "receiver"))
        return Waves(
            self._spread(*rows), *map(self._complex, ("gather_observed", "gather_predicted"))
        )

    @cached_property
    def sources(self) -> Sources | None:
        if self.waves is None or not (self.is_replayed or "source_real" in self.found):
            return None
        spread, shared = self.waves.spread, False
        frequencies, row = np.unique(spread.frequency, return_inverse=True)
        shots, column = np.unique(spread.shot, return_inverse=True)
        spectra = np.zeros((len(frequencies), len(shots)), complex)
        if self.is_replayed:
            spectra[row, column] = self._complex("gather_source")
        else:
            values = self._complex("source")
            # Sources of each shot are in the order of the data.
            number = np.r_[0, ((np.diff(row) != 0) | (np.diff(column) != 0)).cumsum()]
            if shared := bool(len(values) <= number[-1]):
                spectra[:] = values[np.argsort(self.found.source_frequency.values), None]
            else:
                spectra[row, column] = values[number]
        return Sources(Band(frequencies), shots, spectra, shared)

    @property
    def coupling(self) -> tuple[Floats, Floats] | None:
        """The receivers' gains, and their phases in radians."""
        model = self.result.model
        if "receiver_gain" not in model:
            return None
        return model.receiver_gain.values, model.receiver_phase.values

    def number(self, name: str) -> float:
        """One of those that describe the site."""
        return float(self.found[name].values[0])

    def _complex(self, name: str) -> Floats:
        real, imaginary = (self.found[f"{name}_{part}"].values for part in ("real", "imaginary"))
        return np.asarray(real + 1j * imaginary)

    def _spread(self, frequency: Floats, shot: Floats, receiver: Floats) -> Spread:
        data, receivers = self.result.data, self.result.sensors
        assert receivers is not None
        labels = np.array(counted(len(receivers))) if self.channels is None else self.channels
        shots = np.column_stack([data.shot_x, data.shot_z])
        return Spread(frequency, shot, receiver, shots, receivers, labels)
