"""What a run learns of its data and its model as it goes."""

from dataclasses import asdict, dataclass
from typing import Any

from parinv.arrays import Floats
from parinv.inversion.measures import Measure


@dataclass(frozen=True)
class NormChoice:
    """vertical: the weight of vertical smoothness, over that in the job."""

    name: str
    vertical: float = 1.0

    def measure(self, corner: float) -> Measure:
        """A blend is smooth up to a larger change between cells than a blocky norm is."""
        return Measure("l2" if self.name == "l2" else "l1", corner * _CORNERS[self.name])


_CORNERS = {"l2": 1.0, "blend": 4.0, "l1": 1.0}


@dataclass(frozen=True)
class Findings:
    """The same on all ranks, and part of every checkpoint.

    weights: for each datum of the survey, if the run weighs them by their residuals.
    suspects: the sensors to blame, by their numbers in `Objective.sensors`.
    supported: the least chi2 that the data support, if that is above the target; else 0.
    norm: once the run has chosen one.
    final: the data have been judged at a model that fits them. Weights may now only fall, or a
        datum on the verge could come and go for ever.
    """

    weights: Floats | None = None
    suspects: tuple[int, ...] = ()
    supported: float = 0.0
    norm: NormChoice | None = None
    final: bool = False

    def plain(self) -> dict[str, Any]:
        """All but the weights, for JSON."""
        norm = None if self.norm is None else asdict(self.norm)
        return {
            "suspects": list(self.suspects),
            "supported": self.supported,
            "norm": norm,
            "final": self.final,
        }

    @classmethod
    def restored(cls, plain: dict[str, Any], weights: Floats | None) -> "Findings":
        norm = NormChoice(**plain["norm"]) if plain.get("norm") else None
        return cls(
            weights,
            tuple(plain.get("suspects", ())),
            plain.get("supported", 0.0),
            norm,
            plain.get("final", False),
        )
