"""What a run learns of its data and its model as it goes."""

from dataclasses import asdict, replace
from typing import Any

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.measures import Measure


@frozen
class NormChoice:
    """vertical: the weight of vertical smoothness, over that in the job."""

    name: str
    vertical: float = 1.0

    def measure(self, corner: float | Floats) -> Measure:
        """A blend is smooth up to a larger change between cells than a blocky norm is."""
        return Measure("l2" if self.name == "l2" else "l1", corner * _CORNERS[self.name])


_CORNERS = {"l2": 1.0, "blend": 4.0, "l1": 1.0}


@frozen
class Findings:
    """The same on all ranks, and part of every checkpoint.

    weights: for each datum of the survey, if the run weighs them by their residuals.
    suspects: the sensors to blame, by their numbers in `Objective.sensors`.
    delayed: those of them that are sources whose times are all late, or early, alike.
    supported: the least chi2 that the data support, if that is above the target; else 0.
    closer: the chi2 under the target to aim at, if the errors are only upper limits; else 0.
    balance: the weight of each data set, if there are several.
    norm: once the run has chosen one.
    final: the data have been judged at a model that fits them. Weights may now only fall, or a
        datum on the verge could come and go for ever.
    """

    weights: Floats | None = None
    suspects: tuple[int, ...] = ()
    supported: float = 0.0
    norm: NormChoice | None = None
    final: bool = False
    delayed: tuple[int, ...] = ()
    closer: float = 0.0
    balance: tuple[float, ...] = ()

    def plain(self) -> dict[str, Any]:
        """All but the weights, for JSON."""
        return {k: v for k, v in asdict(replace(self, weights=None)).items() if k != "weights"}

    @classmethod
    def restored(cls, plain: dict[str, Any], weights: Floats | None) -> "Findings":
        found: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in plain.items()
        }
        if found.get("norm"):
            found["norm"] = NormChoice(**found["norm"])
        return cls(weights, **found)
