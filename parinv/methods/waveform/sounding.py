"""MASW: the dispersion curve as data, and Vs by depth as the model.

A speed is predicted as it was measured, from the layers' waves at the same offsets. So the near
field and modes that the spread cannot tell apart bias both alike.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.methods.waveform import judging, meshing, replay
from parinv.methods.waveform.choices import Choices
from parinv.methods.waveform.dispersion import LEAST_TRACES, SPEEDS, Fans
from parinv.methods.waveform.layering import SLOWEST, waves_for
from parinv.methods.waveform.layers import Layers
from parinv.methods.waveform.site import MODES, Site
from parinv.methods.waveform.wavenumbers import SurfaceWaves
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend
from parinv.store.variables import Variable
from parinv.toolkit.setup import Cost, Data, ModelSpace, Setup, mesh_note

_PEAK = 0.12  # of an image's highest; side lobes are lower
_HIGHER = 0.3  # the least height of a peak that is picked beside the ridge
_LEAST_ERROR, _OF_WIDTH = 0.02, 0.08  # of a speed; and of its peak's width, wavelength over length
_STEP = 1e-4


@frozen
class Curve:
    """Picked speeds, each with its own copy of the fans; and how Vs in cells predicts them.

    cells: the start, with a layer for each.
    """

    fans: Fans
    speeds: Floats
    waves: SurfaceWaves
    cells: Layers

    def layers(self, model: Floats) -> Layers:
        """Vp follows Vs."""
        vs = np.exp(model)
        return replace(self.cells, vs=vs, vp=self.cells.vp * vs / self.cells.vs)

    def predicted(self, layers: Layers) -> Floats:
        """Of the peaks in the image of these layers, the nearest to each pick."""
        values = self.waves(layers)
        image = self.fans.image(values) * self.fans.measurable()
        peaks = _tops(image) & (image >= _PEAK * image.max(axis=1, keepdims=True))
        away = np.where(peaks, np.abs(np.log(SPEEDS / self.speeds[:, None])), np.inf)
        return self.fans.peaks(SPEEDS[away.argmin(axis=1)], values)


class SoundingProblem:
    """It costs so little that every rank solves all of it."""

    def __init__(self, curve: Curve, part: ParameterClass, ranks: Ranks, backend: Backend) -> None:
        self.curve, self.classes, self.sources = curve, [part], np.arange(len(curve.speeds))
        self.rows = ranks.deal(self.sources)

    def evaluate(self, model: Floats) -> "SoundingEvaluation":
        speeds = self.curve.predicted(self.curve.layers(model))
        return SoundingEvaluation(self.curve, self.rows, model.copy(), speeds)


@dataclass
class SoundingEvaluation:
    curve: Curve
    rows: slice
    model: Floats
    speeds: Floats

    @property
    def predicted(self) -> Floats:
        return self.speeds[self.rows]

    @cached_property
    def _jacobian(self) -> Floats:
        curve = self.curve

        def at(change: Floats) -> Floats:
            return curve.fans.peaks(self.speeds, curve.waves(curve.layers(self.model + change)))

        steps = _STEP * np.eye(len(self.model))
        return np.column_stack([(at(s) - at(-s)) / (2 * _STEP) for s in steps])[self.rows]

    def jvec(self, block: Floats) -> Floats:
        return self._jacobian @ block

    def jtvec(self, block: Floats) -> Floats:
        return self._jacobian.T @ block


def set_up(chosen: Choices) -> Setup:
    job, site, laid = chosen.job, chosen.site, chosen.dense
    if site is None:
        raise InputError(
            "the records show no surface wave whose dispersion could be measured. That takes a "
            f"shot on the ground with {LEAST_TRACES} or more receivers on one side"
        )
    mesh = _mesh(chosen, site)
    speeds = site.layers.between(mesh.axes[0])
    cells = replace(site.layers, tops=mesh.axes[0][:-1], vp=speeds[0], vs=speeds[1])
    curve, modes = _picked(chosen, site, cells)
    errors, origin = _errors(chosen, curve)
    part = ParameterClass("vs", "m/s", len(mesh), "log", mesh)
    data = Data(
        observed=curve.speeds,
        errors=errors,
        unit="m/s",
        format=chosen.records.format,
        sensors=len(laid.data.receivers),
        errors_guessed=job.data.error is None,
        offsets=curve.speeds / curve.fans.frequencies,
        columns={"frequency": Variable(("datum",), curve.fans.frequencies, "Hz")},
        positions={
            "mode": Variable(("datum",), modes),
            **replay.places(laid.data),
            **replay.positions(laid.data, chosen.records),
        },
    )
    bounds = np.log([[SLOWEST * site.ridge.speeds.min()], [SPEEDS[-1]]]) + np.zeros(len(mesh))
    space = ModelSpace([part], np.log(cells.vs), bounds=(bounds[0], bounds[1]), is_fitted=True)
    notes = [
        *chosen.records.notes,
        *laid.data.notes,
        *judging.notes(chosen, site.layers),
        f"Picks: {len(modes)} speeds, {(modes > 0).sum()} on higher modes.{chosen.left_out()}",
        f"Errors: {origin}.",
        mesh_note(mesh),
    ]
    return Setup(
        data,
        space,
        Cost(len(modes), np.inf),
        partial(SoundingProblem, curve, part),
        notes,
        results=lambda _, model, __: replay.of_layers(chosen, site, curve.layers(model)),
        warnings=[*chosen.warnings(), *laid.placed.warnings],
        advice=lambda *_: judging.of_layers(site),
        conclusions=lambda model: judging.conclusions(site, curve.layers(model)),
    )


def _mesh(chosen: Choices, site: Site) -> Mesh:
    """Its last cell stands for the half-space."""
    settings = chosen.job.mesh
    depth = settings.depth or max(site.depth, 1.1 * site.layers.tops[-1])
    first = settings.cell_height or float(f"{site.ridge.lengths.min() / 6:.2g}")
    depths = meshing.graded_depths(site.layers, first, np.inf, depth)
    return Mesh.tensor(depths, ground=float(np.median(chosen.dense.data.receivers[:, 1])))


def _tops(image: Floats) -> Floats:
    return (image >= np.roll(image, 1, axis=1)) & (image > np.roll(image, -1, axis=1))


def _picked(chosen: Choices, site: Site, cells: Layers) -> tuple[Curve, Ints]:
    """All of the ridge; and stronger, faster peaks that are no aliases, where the layers have a
    mode for them. With the number of the mode that is nearest to each."""
    fans, speeds, settings = site.ridge.fans, site.ridge.speeds, chosen.job.waveform
    image = fans.image() * fans.measurable()
    others = fans.peaks(SPEEDS[image.argmax(axis=1)])
    waves = waves_for(fans, speeds, settings, site.point)
    theirs = Curve(fans, others, waves, cells).predicted(cells)
    # In cycles along the fans, and from one receiver to the next.
    apart, missed = (fans.frequencies * (1 / own - 1 / others) for own in (speeds, theirs))
    higher = (apart * fans.lengths > 1.5) & (apart * fans.spacing < 0.8)
    higher &= (image.max(axis=1) > _HIGHER) & (np.abs(missed) * fans.lengths < 0.3)
    rows = np.r_[np.arange(len(speeds)), np.flatnonzero(higher)]
    picks = np.array([float(f"{speed:.5g}") for speed in np.r_[speeds, others[higher]]])
    modal = np.array([site.layers.rayleigh_speeds(fans.frequencies, n) for n in range(MODES)])
    modes = np.nan_to_num(np.abs(modal[:, rows] - picks), nan=np.inf).argmin(axis=0)
    fans = fans.at(rows)
    return Curve(fans, picks, waves_for(fans, speeds, settings, site.point), cells), modes


def _errors(chosen: Choices, curve: Curve) -> tuple[Floats, str]:
    fans, speeds = curve.fans, curve.speeds
    if (stated := chosen.job.data.error) is not None:
        if stated.unit:
            raise InputError(f"waveform errors are percentages, unlike '{stated}'")
        return stated.relative * speeds, f"{stated} of the speeds"
    shares = fans.weights.sum(axis=2) ** 2
    shares /= shares.sum(axis=1, keepdims=True)
    misses = np.log(fans.peaks(speeds, each=True) / speeds[:, None])
    scatter = (shares**2 * misses**2).sum(axis=1)
    width = _OF_WIDTH * speeds / fans.frequencies / fans.lengths
    relative = np.sqrt(_LEAST_ERROR**2 + width**2 + scatter).round(4)
    words = f"{100 * relative.min():.2g} to {100 * relative.max():.2g}% of the speeds"
    return relative * speeds, f"{words}, from their peaks' widths and the scatter between shots"
