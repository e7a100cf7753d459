"""A resistivity survey before any run: its pseudosection, electrodes, reciprocals and faults."""

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.figures import places
from parinv.figures.charts import Axis, Chart, Panel
from parinv.figures.colours import colour_scale
from parinv.figures.dropped import Dropped
from parinv.figures.plots import Plot, taken
from parinv.figures.reciprocals import reciprocal_panel
from parinv.io.exclusion import BY_RECIPROCAL
from parinv.methods.dc import repeats
from parinv.methods.dc.numbering import labels_of
from parinv.methods.dc.pseudosections import RESISTIVITY, Readings, in_holes, label_ranks, with_maps
from parinv.methods.dc.quality import MERGED
from parinv.methods.dc.settings import DCJob
from parinv.methods.dc.sorting import Sorted, sort_out
from parinv.methods.dc.survey import REMOTE, ResistivitySurvey
from parinv.toolkit.setup import Data, Setup


def panels(job: DCJob, survey: ResistivitySurvey, setup: Setup) -> list[Panel]:
    found = sort_out(job, survey)
    electrodes = _electrodes(survey, found)
    every = _readings(survey, found, electrodes)
    assert survey.values is not None
    columns = {**every.readout, f"In the file ({survey.unit})": survey.values}
    if not survey.apparent:
        columns[RESISTIVITY] = survey.values * found.factors
    dropped = Dropped(found.chosen.reasons, columns)
    ip: list[Panel] = []
    if survey.ip and job.ip.enabled:
        from parinv.methods.dc.ip import preview

        ip = preview.panels(job, found, every, setup.data.columns["reading"].values)
    return [
        *_data(every, found, setup.data),
        *ip,
        places.place_panel([electrodes], setup.model.mesh),
        _reciprocals(every, survey, found, setup.data),
        *dropped.panels([dropped.chart(every.plot())]),
    ]


def _electrodes(survey: ResistivitySurvey, found: Sorted) -> places.Places:
    """All of the file's."""
    screening, placed, count = found.screening, found.placed, len(survey.electrodes)
    points = survey.electrodes.copy()
    points[screening.kept] = screening.survey.electrodes
    near = screening.kept[placed.first]
    standing = np.isin(np.arange(count), near)
    model = places.in_model(points, standing, placed.layout.sensors[np.argsort(near)])
    fitted = np.isin(found.chosen.reasons, ["", MERGED])
    states = places.states_of(
        count,
        (places.EXCLUDED, screening.excluded),
        (places.MISPLACED, screening.misplaced),
        (places.REMOTE, np.isin(np.arange(count), survey.abmn[_remote(found)])),
        (places.UNUSED, ~np.isin(np.arange(count), survey.abmn[fitted])),
    )
    return places.Places("Electrode", np.array(labels_of(survey)), points[:, :2], model, states)


def _remote(found: Sorted) -> Bools:
    """(N, 4): where the model puts an electrode of the file at infinity."""
    return np.asarray((found.placed.abmn == REMOTE) & (found.screening.survey.abmn != REMOTE))


def _readings(survey: ResistivitySurvey, found: Sorted, electrodes: places.Places) -> Readings:
    """All of the file's. An electrode that was taken away stands between its neighbours."""
    sensors, count = electrodes.model.copy(), len(electrodes.labels)
    rank = label_ranks(electrodes.labels)
    gone = ~np.isin(np.arange(count), found.screening.kept)
    sound = np.flatnonzero(~gone & (electrodes.states != places.REMOTE))
    sound = sound[np.argsort(rank[sound])]
    for axis in sensors.T:
        axis[gone] = np.interp(rank[gone], rank[sound], axis[sound])
    remote = np.r_[electrodes.states == places.REMOTE, True][survey.abmn]
    holes = in_holes(found.placed.layout.sensors)
    abmn = np.where(remote, REMOTE, survey.abmn)
    return Readings(sensors, electrodes.labels, abmn, np.arange(len(abmn)), holes)


def _data(every: Readings, found: Sorted, data: Data) -> list[Panel]:
    used = every.taking(data.columns["reading"].values)
    drawn, thinning = used.thinned()
    apparent = np.abs(data.observed * (found.factors / found.scale)[used.numbers])[drawn]
    errors, used = 100 * np.abs(data.errors / data.observed)[drawn], used.taking(drawn)
    scales = (
        colour_scale(apparent, True, RESISTIVITY),
        colour_scale(errors, True, "Error (%)", "magma_r"),
    )

    def charts(plot: Plot, rows: Ints) -> list[Chart]:
        told = plot.reading_out({"Error (%)": errors[rows]})
        return [told.chart(apparent[rows], scales[0], "Observed")]

    plot = used.plot()
    whole = charts(plot, np.arange(len(drawn)))
    if errors.max() > 1.2 * errors.min():
        whole.append(plot.chart(errors, scales[1], "Errors that a run would assume"))
    caption = f"The readings that a run would use. {used.caption}{thinning}"
    panel = Panel("data", "Apparent resistivity", whole, 1, 2.6, caption)
    return with_maps(panel, used, charts, thinning.strip())


def _reciprocals(every: Readings, survey: ResistivitySurvey, found: Sorted, data: Data) -> Panel:
    assert survey.values is not None
    reasons, abmn = found.chosen.reasons, found.placed.abmn
    rows = np.flatnonzero(np.isin(reasons, ["", MERGED, BY_RECIPROCAL]))
    group = repeats.groups(abmn[rows], survey.apparent)[0]
    _, first, group = np.unique(group, return_index=True, return_inverse=True)
    currents = np.sort(abmn[rows, :2], axis=1)
    turned = (currents != currents[first[group]]).any(axis=1)
    if repeated := not turned.any():
        turned = np.arange(len(rows)) != first[group]
    paired = np.bincount(group, turned) > 0
    resistances = np.abs(survey.values / found.scale)[rows]

    def means(values: Floats, chosen: Bools) -> Floats:
        counts = np.bincount(group, chosen)[paired]
        return np.bincount(group, values * chosen)[paired] / np.where(counts, counts, np.nan)

    there, back = means(resistances, ~turned), means(resistances, turned)
    errors = np.zeros(len(survey))
    errors[data.columns["reading"].values] = 100 * np.abs(data.errors / data.observed)
    other = np.zeros(len(paired), int)
    other[group[turned]] = rows[turned]
    readout = {**taken(every.readout, rows[first[paired]]), "Other reading": other[paired] + 1}
    mean, assumed = (there + back) / 2, means(errors[rows], reasons[rows] == "")
    across = Axis("Resistance (ohm)", log=True)
    differences = 100 * (there - back) / mean
    return reciprocal_panel(across, mean, differences, "%", assumed, readout, repeated)
