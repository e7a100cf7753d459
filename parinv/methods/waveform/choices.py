"""From records to the data that a run fits: what is left out, and what the surface waves say."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.geometry import nearest_distances
from parinv.io.labels import listed
from parinv.methods.waveform import ground, processing
from parinv.methods.waveform.dispersion import LEAST_TRACES, Fans
from parinv.methods.waveform.noise import Stacks
from parinv.methods.waveform.processing import Gathers, place_of, rounded
from parinv.methods.waveform.settings import WaveformJob
from parinv.methods.waveform.site import Ridge, Site
from parinv.methods.waveform.survey import Records, Spectra

NEAR = "too near the shot"
_FREQUENCIES = 8
_CLEAR = 2.0  # signal over noise, in a value that is used
_NEAREST = 0.25  # wavelengths: within this, a point source's waves cannot be made a line's
_EXPLAINED = 0.3  # by layers, at the highest frequency
_WIDEST = 6.0  # the ratio of the highest frequency to the lowest
_MOST_WAVES = 60  # along the line
_KNOWN: "WeakKeyDictionary[Records, Choices]" = WeakKeyDictionary()


def choices(job: WaveformJob, records: Records) -> "Choices":
    """The last are remembered, since a preview asks again and layers take seconds."""
    if (known := _KNOWN.get(records)) is None or known.job != job:
        known = _KNOWN[records] = Choices(job, replace(records))
    return known


@frozen(eq=False)
class Laid:
    """Spectra; and those of them that are used, with their sensors on the ground."""

    spectra: Spectra
    data: Gathers
    placed: ground.Placed


@dataclass(eq=False)
class Choices:
    """reversed: the positions (n, 3) of receivers that were wired the wrong way round."""

    job: WaveformJob
    records: Records
    reversed: Floats = field(default_factory=lambda: np.empty((0, 3)))

    @cached_property
    def fates(self) -> Floats:
        """Why each trace is left out, or ""."""
        traces, job = self.records.traces, self.job
        return processing.fates(traces, job.waveform, job.data.exclude) if traces else np.empty(0)

    @cached_property
    def stacks(self) -> Stacks:
        stacks = processing.stacks_of(self.records.traces, self.fates)
        return Stacks(stacks, self.job.waveform, self.has_surface_waves)

    @property
    def knows_noise(self) -> bool:
        return bool(self.records.traces) and self.job.waveform.screen and not self.job.synthetic

    @property
    def has_surface_waves(self) -> bool:
        return self.job.waveform.physics == "elastic" and self.job.waveform.free_surface

    @cached_property
    def used(self) -> Laid:
        """For a 2D inversion."""
        ridge, frequencies = self.ridge, None
        if self.records.traces:
            frequencies = processing.stated_frequencies(self.stacks.stacks, self.job.waveform)
            frequencies = frequencies if len(frequencies) else self._usual_frequencies()
        return self._laid(frequencies, ridge if self.site and self.site.point else None)

    @property
    def dropped(self) -> dict[str, int]:
        count = 2 * len(np.unique(self.used.spectra.frequency))
        traces = Counter(self.fates[self.fates != ""] if len(self.fates) else ())
        return {reason: count * n for reason, n in traces.items()} | self.used.data.dropped

    def left_out(self) -> str:
        """A sentence on the traces that are not used, if there are any."""
        counts = Counter(self.fates[self.fates != ""] if len(self.fates) else ())
        words = ", ".join(f"{count} {reason}" for reason, count in counts.items())
        return f" Traces left out: {words}." * bool(words)

    def spectra_at(self, frequencies: Floats | None) -> tuple[Spectra, Floats | None]:
        """With each value's signal over its noise, if that is known. A table has its own."""
        clarity = None
        if (spectra := self.records.spectra) is None:
            assert frequencies is not None
            if self.knows_noise:
                spectra, clarity = self.stacks.spectra(frequencies)
            else:
                stacks = self.stacks.stacks
                spectra = processing.plain_spectra(stacks, self.job.waveform, frequencies)
        if len(self.reversed) and not self.job.data.as_given:
            turned = np.abs(spectra.ends[:, 1, None] - self.reversed).max(axis=2).min(axis=1) < 1e-6
            spectra = replace(spectra, values=np.where(turned, -spectra.values, spectra.values))
        return spectra, clarity

    def _laid(self, frequencies: Floats | None, ridge: Ridge | None = None) -> Laid:
        job, faults = self.job, dict[str, Bools]()
        spectra, clarity = self.spectra_at(frequencies)
        if clarity is not None:
            faults["under the noise"] = clarity < _CLEAR
        if clarity is not None and ridge is not None and not job.waveform.offsets:
            speeds = np.interp(spectra.frequency, ridge.fans.frequencies, ridge.speeds)
            offsets = np.linalg.norm(np.diff(spectra.ends, axis=1)[:, 0], axis=1)
            faults[NEAR] = offsets * spectra.frequency < _NEAREST * speeds
        settings = replace(job.waveform, frequencies=()) if self.records.traces else job.waveform
        data = processing.gathers(spectra, settings, faults)
        sensors = data.shots, data.receivers
        placed = ground.placed(job, self.records, data.profile, *sensors, data.shot_positions)
        shots, receivers = np.split(placed.layout.sensors, [len(data.shots)])
        return Laid(spectra, replace(data, shots=shots, receivers=receivers), placed)

    @cached_property
    def _band(self) -> Floats:
        if len(band := self.stacks.band()) > 1:
            return band
        if self.job.waveform.screen:
            raise InputError(
                "at no frequency do the records stand clear of their noise: are the trigger and "
                "the delay right? waveform.screen = false takes them as they are"
            )
        return processing.strong_band(self.stacks.stacks, self.job.waveform)

    @cached_property
    def dense(self) -> Laid:
        """At all the frequencies that are worth a look."""
        if not self.records.traces:
            return self._laid(None)
        stated = processing.stated_frequencies(self.stacks.stacks, self.job.waveform)
        if self.job.waveform.structure == "1d" and len(stated):
            return self._laid(stated)
        try:
            return self._laid(self._band)
        except InputError:
            if not len(stated):
                raise
            return self._laid(stated)

    def _fans(self) -> Fans | None:
        data, depths = self.dense.data, self.dense.placed.layout.depths
        if len(data.receivers) < LEAST_TRACES:
            return None
        spacing = np.median(nearest_distances(data.receivers))
        usable = data.offsets > 0.7 * spacing
        if self.has_surface_waves:
            usable &= depths[data.shot] <= 3 * spacing
            usable &= depths[len(data.shots) + data.receiver] <= spacing / 2
        return Fans.of(data, usable)

    @cached_property
    def ridge(self) -> Ridge | None:
        """None also where the job has no use for it."""
        settings = self.job.waveform
        wanted = not self.job.synthetic and (settings.screen or settings.start == "layers")
        if not (wanted or settings.structure == "1d") or (fans := self._fans()) is None:
            return None
        if (ridge := Ridge.of(fans)) is None or not self.has_surface_waves:
            return ridge
        if len(turned := ridge.fans.reversed_receivers(ridge.speeds)):
            self.reversed = self.dense.data.receiver_positions[turned]
            del self.dense
            return Ridge.of(self._fans() or fans)
        return ridge

    @cached_property
    def site(self) -> Site | None:
        settings = self.job.waveform
        wanted = settings.start == "layers" or settings.structure == "1d"
        if not (wanted and self.has_surface_waves) or self.ridge is None:
            return None
        point = bool(self.records.traces) and settings.spreading != "none"
        return Site.of(self.ridge, settings, point, self.records.picks)

    def gains(self) -> Floats:
        """The first guess at the logs of the used receivers'."""
        known = {}
        if self.site is not None:
            places = map(place_of, self.dense.data.receiver_positions)
            known = dict(zip(places, self.site.gains, strict=False))
        return np.array([known.get(place_of(p), 0.0) for p in self.used.data.receiver_positions])

    def _usual_frequencies(self) -> Floats:
        """Those that are clear, and whose waves the spread can measure and the mesh afford."""
        if not self.knows_noise or (site := self.site) is None:
            plain = processing.strong_band(self.stacks.stacks, self.job.waveform)
            if not self.knows_noise or (low := self._band[0]) <= plain[0]:
                return plain
            high = max(plain[-1], min(1.5 * low, self._band[-1]))
            return rounded(np.geomspace(low, high, len(plain)))
        ridge, layout = site.ridge, self.dense.placed.layout
        frequencies, shares = ridge.fans.frequencies, ridge.fans.weights.mean(axis=(1, 2))
        low = frequencies[np.argmax(shares >= 0.4 * shares.max())]
        shortest = max(2 * ridge.fans.spacing, np.ptp(layout.sensors[:, 0]) / _MOST_WAVES)
        fit = (ridge.lengths >= shortest) & (site.explained > _EXPLAINED)
        high = np.clip(frequencies[fit].max(initial=0), 2 * low, _WIDEST * low)
        return rounded(np.geomspace(low, min(high, frequencies[-1]), _FREQUENCIES))

    def receiver_names(self, positions: Floats) -> list[str]:
        channels = processing.channels_at(positions, self.records.traces)
        along = self.dense.data.profile.section(positions)[:, 0]
        return [
            f"channel {channel}" if channel.isalnum() else f"the receiver at {x:.6g} m"
            for channel, x in zip(channels, along, strict=True)
        ]

    def warnings(self) -> list[str]:
        if self.ridge is None or not len(self.reversed):
            return [*self.records.warnings]
        cure = "It was kept" if self.job.data.as_given else "Its sign was turned"
        return [
            *self.records.warnings,
            f"The polarity of {listed(self.receiver_names(self.reversed))} is opposite to that of "
            f"the neighbours, as if the geophone were wired backwards. {cure}.",
        ]
