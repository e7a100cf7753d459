"""Soundings before any run: their curves and pseudosections, stations and faults."""

from itertools import compress

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.figures import places
from parinv.figures.charts import GREY, Axis, Chart, Dots, Panel
from parinv.figures.dropped import Dropped
from parinv.figures.plots import Plot
from parinv.io.exclusion import BY_SENSOR
from parinv.methods.mt.choices import Choices, choose
from parinv.methods.mt.curves import (
    OF_TIPPER,
    PERIOD,
    QUANTITIES,
    Curves,
    as_drawn,
    decoded,
    mode_name,
    resistivity_and_phase,
)
from parinv.methods.mt.ellipses import PhaseTensors
from parinv.methods.mt.line import east_and_north
from parinv.methods.mt.modes import MODES, TIPPER, Readings, readings_of
from parinv.methods.mt.selection import Selection
from parinv.methods.mt.settings import MTJob
from parinv.methods.mt.survey import Sounding, Soundings
from parinv.methods.mt.tensors import strike_weights
from parinv.toolkit.setup import Data, Setup

_COUNTING = "An impedance or a tipper counts as two readings."


def panels(job: MTJob, survey: Soundings, setup: Setup) -> list[Panel]:
    every, chosen = survey.stations, choose(job, survey)
    names, line = [station.name for station in chosen.stations], chosen.data.line
    curves, tensors = _curves(names, chosen.data, setup.data), _tensors(names, chosen)
    caption = "The data that a run would use, with the errors that it would assume."
    if line.is_layered:
        return [curves.panel(caption), *tensors, *_dropped(job, every, chosen, None)]
    stations = _stations(every, chosen)
    caption += f" They are turned to a strike of {line.strike:.1f} degrees."
    origin = f"The plan counts from station {names[0]}."
    return [
        _pseudosections(curves),
        curves.panel(caption),
        *tensors,
        places.place_panel([stations], setup.model.mesh, ("East", "North"), origin),
        *_dropped(job, every, chosen, stations.model[:, 0]),
    ]


def _curves(names: list[str], used: Selection, data: Data) -> Curves:
    order, kinds = np.argsort(used.line.places[:, 0]), (used.frequency, used.is_tipper)
    values, errors = as_drawn(*decoded(data.observed, data.errors, *kinds, data.unit), *kinds)
    return Curves(
        [names[n] for n in order],
        np.argsort(order)[used.station],
        np.array(MODES)[used.mode],
        1 / used.frequency,
        values,
        errors,
        np.zeros(values.shape, bool),
    )


def _pseudosections(curves: Curves) -> Panel:
    modes = curves.by_mode()
    pairs = [(mode, part) for part in (0, 1) for mode in modes if mode != "tipper"]
    pairs += [("tipper", part) for part in (0, 1) if "tipper" in modes]
    charts = [
        curves.plot(modes[mode]).chart(
            curves.values[part, modes[mode]], curves.scale(part, mode), mode_name(mode)
        )
        for mode, part in pairs
    ]
    caption = "The data that a run would use, with the stations in their order along the line."
    return Panel("data", "Pseudosections", charts, 2, 2.2, caption)


def _tensors(names: list[str], chosen: Choices) -> list[Panel]:
    own, line = chosen.tensors, chosen.data.line
    order = np.argsort(line.places[:, 0])
    drawn = PhaseTensors(
        [names[n] for n in order],
        np.argsort(order)[own.station],
        *(own.frequency, own.major, own.minor, own.azimuth, own.skew, strike_weights(own)),
    )
    return drawn.panels(None if line.is_layered else line.strike, line.bearing)


def _stations(every: list[Sounding], chosen: Choices) -> places.Places:
    points, used = np.array([station.place for station in every]), ~chosen.unwanted
    points[used] = [station.place for station in chosen.stations]
    points[:, :2] = east_and_north(points[used][0], points)
    points[~np.isfinite(points)] = np.nan
    states = places.states_of(len(every), (places.EXCLUDED, chosen.unwanted))
    labels = np.array([station.name for station in every])
    model = places.in_model(points, used, chosen.data.line.places)
    return places.Places("Station", labels, points[:, :2], model, states, "v")


def _all_readings(job: MTJob, every: list[Sounding], chosen: Choices) -> tuple[Readings, Floats]:
    """Also of the excluded stations, numbered as in the survey; and why each is dropped."""
    data, unwanted = chosen.data, chosen.unwanted
    parts: list[tuple[Readings, Bools]] = [(data.every, ~unwanted)]
    if unwanted.any():
        way = data.line.strike, job.mt, data.line.is_layered, not job.data.as_given
        parts.append((readings_of(list(compress(every, unwanted)), *way), unwanted))
    tables = [
        (own.frequency, own.mode, np.flatnonzero(of)[own.station], own.values, own.errors)
        for own, of in parts
    ]
    found = Readings(*map(np.concatenate, zip(*tables, strict=True)))
    return found, np.r_[data.reasons, np.full(len(found) - len(data.every), BY_SENSOR, object)]


def _dropped(job: MTJob, every: list[Sounding], chosen: Choices, x: Floats | None) -> list[Panel]:
    """x: the stations' places along the line, if there is one."""
    found, reasons = _all_readings(job, every, chosen)
    names, modes = np.array([s.name for s in every]), np.array([*map(mode_name, MODES)])[found.mode]
    tipper, values, periods = found.mode == TIPPER, found.values, 1 / found.frequency
    columns = {"Station": names[found.station], "Mode": modes, "Frequency (Hz)": found.frequency}
    curves = np.where(tipper, np.nan, resistivity_and_phase(values, found.frequency))
    columns |= dict(zip(QUANTITIES, curves, strict=True))
    if tipper.any():
        parts = np.where(tipper, [values.real, values.imag], np.nan)
        columns |= dict(zip(OF_TIPPER, parts, strict=True))
    dropped = Dropped(reasons, columns, _COUNTING)
    if x is None:
        return dropped.panels([_on_sounding(dropped, periods, name) for name in QUANTITIES])
    order = np.argsort(x)
    across, place = Axis("Station", names=names[order].tolist()), np.argsort(order)[found.station]
    plot = Plot(across, Axis(PERIOD.label, True, inverted=True), place, periods, upright=True)
    return dropped.panels([dropped.chart(plot, modes == name, name) for name in np.unique(modes)])


def _on_sounding(dropped: Dropped, periods: Floats, quantity: str) -> Chart:
    values = dropped.columns[quantity]
    used = Dots(periods[dropped.used], values[dropped.used], GREY, label="Used")
    up = Axis(quantity, log=quantity == QUANTITIES[0])
    return Chart(
        PERIOD, up, [used, *dropped.marks(periods, np.where(values < 1e20, values, np.nan))]
    )
