"""What a store holds of soundings. One of the first release lacks some of it."""

import re
import tomllib
from functools import cached_property
from typing import Any

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures.misfits import labels_in
from parinv.frozen import frozen
from parinv.methods.mt.curves import decoded
from parinv.store.result import Result

_FRAME = re.compile(r"strike of (\S+) degrees, from longitude (\S+) and latitude (\S+)\.")
SHIFTED = ("te", "tm")


@frozen(eq=False)
class Stored:
    """Arrays have a row for each reading, which is a pair of data, unless they are by station."""

    result: Result

    @cached_property
    def names(self) -> Floats:
        return labels_in(self.result.data, "sensor_name")

    @property
    def order(self) -> Ints:
        """Of the stations along the line."""
        return np.argsort(self.result.data.sensor_x.values)

    @property
    def station(self) -> Ints:
        return self.result.data.receiver.values[::2]

    @property
    def frequency(self) -> Floats:
        return self.result.data.frequency.values[::2]

    @cached_property
    def modes(self) -> Floats:
        return labels_in(self.result.data, "mode")[::2]

    @property
    def is_tipper(self) -> Bools:
        return np.asarray(self.modes == "tipper")

    def values(self, name: str) -> tuple[Floats, Floats]:
        """The "observed" or "predicted" impedances and tippers, and the errors of the observed."""
        data, kinds = self.result.data, (self.frequency, self.is_tipper)
        own, observed = (
            decoded(data[each].values, data.error.values, *kinds, self.result.attributes["unit"])
            for each in (name, "observed")
        )
        return own[0], observed[1]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The job's `[mt]`."""
        return dict(tomllib.loads(self.result.attributes["job"]).get("mt", {}))

    @property
    def _frame(self) -> list[float]:
        found = _FRAME.search(self.result.attributes.get("frame") or "")
        return [float(word) for word in found.groups()] if found else [0.0] * 3

    @property
    def strike(self) -> float:
        if "sensor_strike" in self.result.data:
            return float(self.result.data.sensor_strike[0])
        return float(self.settings.get("strike", self._frame[0]))

    @property
    def origin(self) -> tuple[float, float]:
        """The longitude and latitude of a section's x = 0, to 10 m; 0, 0 if it is on no globe."""
        return self._frame[1], self._frame[2]

    @property
    def shifts(self) -> Floats | None:
        """(stations, 2): the factors on TE and TM, and NaN for a curve that has no data."""
        if "static_shift" not in self.result.model:
            return None
        numbers = np.arange(len(self.names))
        measured = [np.isin(numbers, self.station[self.modes == mode]) for mode in SHIFTED]
        factors = self.result.model.static_shift.values.reshape(-1, 2)
        return np.where(np.transpose(measured), factors, np.nan)


def data_units(result: Result) -> Floats | None:
    """Tippers have none, but may stand among impedances."""
    tipper, unit = Stored(result).is_tipper.repeat(2), result.attributes["unit"]
    return np.where(tipper, "1", unit) if tipper.any() and unit != "1" else None
