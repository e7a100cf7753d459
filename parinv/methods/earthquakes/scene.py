"""The relocated events in the view of the volume."""

from parinv.figures.charts import PALETTE
from parinv.figures.misfits import labels_in
from parinv.figures.volume import Points
from parinv.store.result import Result


def events(result: Result) -> list[Points]:
    places = result.model.hypocentre.to_numpy().reshape(-1, 3)
    return [Points("Event", places, labels_in(result.data, "event_name", "event"), PALETTE[1])]
