"""What follows from a run's last model: its events, their errors, and warnings."""

from collections.abc import Callable

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.methods.earthquakes import remarks
from parinv.methods.earthquakes.confidence import COVARIANCES
from parinv.methods.earthquakes.doubts import Doubts
from parinv.methods.earthquakes.ellipsoids import covariances
from parinv.methods.earthquakes.forward import EarthquakeEvaluation
from parinv.methods.earthquakes.meshing import Structure
from parinv.methods.earthquakes.ratio import Ratio
from parinv.methods.earthquakes.starting import Start
from parinv.runtime.ranks import Ranks
from parinv.store.variables import Variable, point_variables


@frozen
class Ending:
    """errors, reweigh: as in `Data`."""

    start: Start
    space: Structure
    errors: Floats
    reweigh: Callable[[Floats, Floats], Floats] | None
    ratio: Ratio | None

    def _sides(self, model: Floats) -> Floats:
        own, (lower, upper) = (
            model[self.space.places["hypocentre"]],
            self.space.limits["hypocentre"],
        )
        return ((own >= upper) * 1 - (own <= lower)).reshape(-1, 3) * ~self.start.net.shots[:, None]

    def advice(self, model: Floats, predicted: Floats, errors: Floats, ranks: Ranks) -> list[str]:
        found = remarks.held_events(self.start, self._sides(model))
        if self.ratio is not None and (cells := self.ratio.held(model)):
            found.append(
                f"In {cells} of {len(self.space.mesh)} cells, Vp/Vs is held at a limit of what "
                "rocks have. Check the S picks there; earthquakes.vp_vs = 'free' lifts the limits."
            )
        found += remarks.large_delays(self.start.net, model[self.space.places["delay"]])
        places = model[self.space.places["hypocentre"]].reshape(-1, 3)
        return found + remarks.of_differences(self.start.net, places, predicted)

    def results(
        self, evaluation: EarthquakeEvaluation, model: Floats, ranks: Ranks
    ) -> dict[str, Variable]:
        net, values = self.start.net, {name: model[at] for name, at in self.space.places.items()}
        places = values["hypocentre"].reshape(-1, 3)
        times = [self.start.catalogue.events[number].time for number in net.kept]
        found = point_variables("event", places)
        found["time"] = Variable(("event",), times + values["origin_time"], "s")
        if net.projection is not None:
            for name, degrees in zip(
                ("longitude", "latitude"), net.in_catalogue(places).T[:2], strict=True
            ):
                found[name] = Variable(("event",), degrees, "degree")
        residuals, errors = ranks.concatenate(evaluation.predicted) - net.times, self.errors
        if self.reweigh is not None:
            errors = errors * self.reweigh(model, residuals / errors)
        expected = {part.name: part.deviation for part in self.space.classes}
        deviations = expected["hypocentre"], expected["origin_time"]
        slopes = ranks.concatenate(evaluation.slopes)
        doubts = Doubts.of(net, self.space, values, evaluation.problem.still)
        spread = covariances(net, slopes, residuals, errors, deviations, doubts)
        for name, (row, column) in COVARIANCES.items():
            found[name] = Variable(("event",), spread[:, row, column], "m2")
        found["time_error"] = Variable(("event",), np.sqrt(spread[:, 3, 3]), "s")
        return found | {"held": Variable(("event",), self._sides(model).any(axis=1))}
