"""What a store holds of the events and the stations, whichever release wrote it."""

from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.misfits import labels_in
from parinv.frozen import frozen
from parinv.methods.earthquakes.confidence import COVARIANCES
from parinv.store.result import Result


@frozen(eq=False)
class Stored:
    """At the last iteration. Places are (n, 3), in metres."""

    result: Result

    @cached_property
    def event_names(self) -> Floats:
        return labels_in(self.result.data, "event_name", "event")

    @cached_property
    def station_names(self) -> Floats:
        return labels_in(self.result.data, "sensor_name")

    @property
    def stations(self) -> Floats:
        assert self.result.sensors is not None
        return self.result.sensors

    @property
    def before(self) -> Floats:
        return np.column_stack([self.result.data[f"event_{axis}"] for axis in "xyz"])

    @property
    def after(self) -> Floats:
        return self.result.model.hypocentre.to_numpy().reshape(-1, 3)

    @property
    def shots(self) -> Bools:
        """The events whose places were known."""
        return np.asarray(self.result.model.fixed_hypocentre.values.reshape(-1, 3).all(axis=1))

    @cached_property
    def held(self) -> Bools:
        """The events that sit on a bound, once the run has ended."""
        found = self.result.group("results")
        if "held" in found:
            return found.held.to_numpy()
        if "on_bound_hypocentre" in found:
            return np.asarray(found.on_bound_hypocentre.values.reshape(-1, 3).any(axis=1))
        return np.zeros(len(self.after), bool)

    @cached_property
    def covariances(self) -> Floats:
        """(events, 3, 3); NaN where the store has none."""
        found, matrices = self.result.group("results"), np.full((len(self.after), 3, 3), np.nan)
        for name, (row, column) in COVARIANCES.items():
            if name in found:
                matrices[:, row, column] = matrices[:, column, row] = found[name].to_numpy()
        return matrices

    @property
    def event(self) -> Ints:
        """By datum, as are the next four."""
        return self.result.data.event_number.to_numpy()

    @property
    def station(self) -> Ints:
        return self.result.data.source.to_numpy()

    @cached_property
    def partner(self) -> Ints:
        """The second event of a difference, and -1 for a pick."""
        data = self.result.data
        return data.partner_number.values if "partner_number" in data else -np.ones_like(self.event)

    @property
    def correlated(self) -> Bools:
        return np.asarray(self.result.data.get("correlated", np.zeros(len(self.event))), bool)

    @cached_property
    def phases(self) -> Floats:
        return labels_in(self.result.data, "phase")

    @cached_property
    def involved(self) -> tuple[Ints, Ints]:
        """Numbers of events and of their data. A difference is there twice, once for each."""
        pairs = np.flatnonzero(self.partner >= 0)
        return np.r_[self.event, self.partner[pairs]], np.r_[np.arange(len(self.event)), pairs]

    @cached_property
    def picks_by_station(self) -> Ints:
        """(stations, 2) of P and of S. An S-P time has a part in both."""
        waves = ((self.partner < 0) & (self.phases != other) for other in "SP")
        return np.column_stack(
            [np.bincount(self.station[rows], minlength=len(self.stations)) for rows in waves]
        )

    @property
    def delays(self) -> Floats:
        """(stations, 2) of P and of S; NaN without picks, since a delay cancels in a difference."""
        delays = self.result.model.delay.to_numpy().reshape(-1, 2)
        return np.where(self.picks_by_station > 0, delays, np.nan)
