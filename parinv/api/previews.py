"""The picture of a job's data before any run, as `parinv check -o` draws it."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from parinv.figures.charts import Axis, Chart, Dots, Panel
from parinv.figures.colours import labelled
from parinv.figures.document import Document, Table, require_picture
from parinv.figures.dropped import DroppedPanel
from parinv.figures.places import Places, place_panel, states_of
from parinv.figures.plots import thinned
from parinv.job.inputs import Inputs
from parinv.toolkit.joint import JointSetup
from parinv.toolkit.setup import Data, Setup

__all__ = ["draw", "preview", "require_picture"]

_SYNTHETIC = (
    "This job is synthetic, and its data are simulated only when it runs. The values here stand "
    "in for them: as a rule they are those of the background, without bodies or noise."
)


def draw(path: Path, read: Inputs, setup: Setup, notes: Sequence[str]) -> None:
    preview(read, setup, notes).save(path)


def preview(read: Inputs, setup: Setup, notes: Sequence[str] = ()) -> Document:
    data, every = setup.data, _panels(read, setup)
    panels = [panel for panel in every if panel.charts]
    dropped = data.readings - len(data)
    figures = {"sensors": data.sensors, "readings": data.readings, "used": len(data)}
    return Document(
        title=read.job.title or "Data",
        verdict=_verdict(read, setup),
        mood="doubtful" if setup.warnings else "good",
        warnings=setup.warnings,
        figures=[(str(n), name) for name, n in (figures | {"dropped": dropped}).items()],
        leading=panels[:1],
        findings=[*_findings(read, data), *(panel.caption for panel in every if not panel.charts)],
        panels=panels[1:],
        tables=[
            _reasons(data),
            *(panel.table for panel in panels if isinstance(panel, DroppedPanel)),
            Table("What a run would assume", notes=notes),
        ],
    )


def _panels(read: Inputs, setup: Setup) -> list[Panel]:
    if isinstance(setup, JointSetup):
        return [
            replace(panel, title=f"{panel.title} ({name})")
            for name, own in setup.sets.items()
            for panel in _panels(read.sets[name], own.alone)
        ]
    own = find_spec(f"{read.method.package}.preview") is not None
    return read.method.preview(read.job, read.survey, setup) if own else _plain_panels(setup)


def _verdict(read: Inputs, setup: Setup) -> str:
    data, count = setup.data, len(setup.warnings)
    share = f"{len(data)} of the" if data.dropped else "all"
    model = f", for a {setup.model.dimension}D model" if setup.model.dimension else ""
    warned = {0: "are no warnings", 1: "is one warning"}.get(count, f"are {count} warnings")
    verdict = f"A run would use {share} {data.readings} readings{model}. There {warned}."
    return verdict + f" {_SYNTHETIC}" * (read.job.synthetic is not None)


def _findings(read: Inputs, data: Data) -> list[str]:
    counts = ", ".join(f"{count} {reason}" for reason, count in data.dropped.items())
    lines = [f"Dropped: {counts}." if counts else "No reading would be dropped."]
    if read.swept:
        lines.append(
            f"The job sweeps over {', '.join(read.swept)}. All here is without the sweep's values, "
            "so a member that changes the choice of data will differ."
        )
    return lines


def _reasons(data: Data) -> Table:
    counts = [("used", len(data)), *data.dropped.items(), ("in all", data.readings)]
    rows = [(name, count, f"{100 * count / data.readings:.3g}") for name, count in counts]
    return Table("Data used and dropped", rows, ("Readings", "Count", "Per cent"))


def _plain_panels(setup: Setup) -> list[Panel]:
    """For a method without pictures of its own: its data along their first measure, and its
    sensors."""
    data, columns = setup.data, setup.data.columns
    across, x = Axis("Datum", whole=True), np.arange(len(data)) + 1
    for name, column in columns.items():
        if column.dims == ("datum",) and column.values.dtype.kind == "f":
            across, x = Axis(labelled(name, column.unit)), column.values
            break
    rows, thinning = thinned(np.arange(len(data)), "datum")
    dots = Dots(x[rows], data.observed[rows], errors=data.errors[rows], readout={"Datum": rows + 1})
    up = Axis(labelled("observed", data.unit), log=data.log and bool((data.observed > 0).all()))
    caption = f"Bars give the errors that a run would assume.{thinning}"
    panels = [Panel("data", "The data", [Chart(across, up, [dots])], caption=caption)]
    if "sensor_x" not in columns or "sensor_z" not in columns:
        return panels
    model = np.column_stack([columns[n].values for a in "xyz" if (n := f"sensor_{a}") in columns])
    plan = model[:, :2] * [1, model.shape[1] == 3]
    named = columns.get("sensor_label")
    labels = (np.arange(len(model)) + 1).astype(str) if named is None else named.values
    places = Places("Sensor", labels, plan, model, states_of(len(model)))
    return [*panels, place_panel([places], setup.model.mesh)]
