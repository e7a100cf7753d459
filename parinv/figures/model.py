"""The model's panels: how deep they reach, their colours, and what is laid over them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from itertools import chain

import numpy as np
from xarray import DataArray

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.figures import boreholes, slices
from parinv.figures.charts import GREY, Cells, Chart, Layer, Lines, Panel, Scale, Step, sharing
from parinv.figures.colours import colour_scale, labelled, number
from parinv.figures.contours import contours, usual_levels
from parinv.figures.look import Look
from parinv.figures.outliers import sets_outliers_apart
from parinv.figures.sections import Shading, View, depths_of, ground_at
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh
from parinv.store.result import Result

Overlay = Callable[[Result, float], list[Layer]]

_FADING = (0.35, 0.65)  # of resolved: from the palest to full colour
_LITTLE = 0.1  # of the cells
_BELOW = 1.2  # times the resolved depth is drawn, so that the fading shows
PALE = "Pale parts are not resolved by the data."
FIXED = "The model was held fixed, and is no result of this run."
_MOST_FRAMES = 16
_PROFILE_HEIGHT = 4.0
_MEANINGLESS = {
    1: ("colours", "contours", "exaggeration", "at", "slices"),
    2: ("at", "slices"),
    3: (),
}


def is_fixed(result: Result) -> bool:
    """Whether it has cells, and the run could change none of them."""
    held = [bool(np.all(result.model.get(f"fixed_{name}", False))) for name in result.fields]
    return bool(held) and all(held)


def trust(result: Result, name: str) -> Floats | None:
    """How much of its colour each cell keeps. More than half means that it is resolved."""
    if is_fixed(result):
        return None
    appraisal = result.group("appraisal")
    if f"resolved_{name}" in appraisal:
        resolved = appraisal[f"resolved_{name}"].to_numpy()
        # A model of which next to nothing is resolved is pale all over, yet can still be read.
        least = np.interp(_resolved_part(result, name), (0, _LITTLE), (0.45, 0))
        return np.maximum(np.interp(resolved, _FADING, (0, 1)), least)
    if f"coverage_{name}" in appraisal:  # a store of the first release
        unseen = appraisal[f"coverage_{name}"].to_numpy() == 0
        return np.where(unseen, result.model[f"fixed_{name}"], 1.0)
    return None


def _resolved_part(result: Result, name: str) -> float:
    assert result.mesh is not None
    resolved = result.group("appraisal")[f"resolved_{name}"].to_numpy()
    return float(np.mean(resolved[result.mesh.core] >= 0.5))


def model_chart(result: Result, name: str, overlay: Overlay | None = None) -> Chart:
    """The section of a 2D model, to draw more on."""
    return Pictures(result, overlay=overlay).model(name)[0].charts[0]


@frozen(eq=False)
class Pictures:
    """Of the cells of one store, all to the same depth and through the same places.

    moving: whether they are for a page, which has sliders.
    through: a cell that is to be in view, and where the sections of a volume cross.
    spans: by field, the models that its colours must suit, in place of the store's own.
    derived: values that follow from all the fields, each with its `long_name`.
    profile: a method's own form of the chart of a 1D model.
    """

    result: Result
    look: Look = Look()
    overlay: Overlay | None = None
    moving: bool = False
    holes: Sequence[boreholes.Hole] = ()
    through: int | None = None
    spans: Mapping[str, Sequence[Floats]] = field(default_factory=dict)
    derived: Mapping[str, DataArray] = field(default_factory=dict)
    profile: Callable[["Pictures", Chart, str], Chart] | None = None

    @property
    def mesh(self) -> Mesh:
        assert self.result.mesh is not None
        return self.result.mesh

    @cached_property
    def view(self) -> View:
        look, mesh = self.look, self.mesh
        if unfit := [n for n in look.chosen if n in _MEANINGLESS[mesh.dimension]]:
            raise InputError(f"--{unfit[0]} does not apply to a {mesh.dimension}D model")
        view = View.of(mesh, None, self.result.sensors, look.exaggeration)
        if mesh.dimension == 1:
            view = replace(view, depth=float(mesh.axes[0][-1]))
        depth = look.depth or min(view.depth, self._resolved_depth(view.unit))
        if look.depth is None:
            holes = (hole for hole in self.holes if boreholes.in_view(view, hole))
            foot = self.foot if mesh.dimension == 2 else view.depth
            depth = max([depth, *(min(foot, h.collar - h.ends.min()) for h in holes)])
            depth = max([depth, *(depths_of(mesh) + mesh.sizes[:, -1] / 2)[self._through]])
        view = replace(view, depth=min(max([depth, *look.slices]), float(mesh.axes[-1][-1])))
        if mesh.dimension < 3 or look.at or self.holes or view.sensors is None:
            return view
        seen = np.any([self.believed(name) for name in self.result.fields], axis=0)
        seen[self._through] = True
        return view.around(np.vstack([mesh.centres[seen], view.sensors])[:, :2])

    @cached_property
    def foot(self) -> float:
        """The depth of the store's region of interest, which a method's focus may have narrowed."""
        return View.of(replace(self.mesh, core=self.result.group("mesh").core.to_numpy())).depth

    @property
    def _through(self) -> list[int]:
        return [] if self.through is None else [self.through]

    @cached_property
    def cuts(self) -> slices.Cuts:
        first = self.shading(self.result.fields[0])
        drilled = (hole.place for hole in self.holes if boreholes.in_view(self.view, hole))
        at = self.look.at or next(chain(self.mesh.centres[self._through, :2], drilled), ())
        return slices.choose(self.view, first, at, self.look.slices)

    def _resolved_depth(self, unit: float) -> float:
        """But no sensor, interface or known body is cut off."""
        result, mesh, reach = self.result, self.mesh, []
        depths = depths_of(mesh) + mesh.sizes[:, -1] / 2
        for name in result.fields:
            believed = self.trusts[name]
            if believed is None or not (seen := mesh.core & (believed > 0.5)).any():
                return np.inf
            reach.append(
                np.percentile(depths[seen], 99.5) * _BELOW ** (1 + 5 * (mesh.dimension == 1))
            )
        if mesh.dimension > 1 and (points := result.sensors) is not None:
            for layer in self._overlaid(unit):
                points = np.vstack([points, unit * np.c_[np.ravel(layer.x), np.ravel(layer.y)]])
            points = points[np.isfinite(points).all(axis=1)]
            reach.append(1.1 * (ground_at(mesh, points) - points[:, -1]).max())
        return float(max(reach))

    def _overlaid(self, unit: float) -> list[Layer]:
        return self.overlay(self.result, unit) if self.overlay and self.mesh.dimension == 2 else []

    @cached_property
    def trusts(self) -> dict[str, Floats | None]:
        return {name: trust(self.result, name) for name in self.result.fields}

    def believed(self, name: str) -> Bools:
        """The resolved cells of the region of interest, or all if there are none."""
        core, believed = self.mesh.core, self.trusts[name]
        return core if believed is None or believed[core].max() < 0.5 else core & (believed >= 0.5)

    def shading(self, name: str) -> Shading:
        result, mesh, shown = self.result, self.mesh, self.believed(name)
        versions = [
            result.model[n].to_numpy()[shown] for n in (name, f"true_{name}") if n in result.model
        ]
        versions = [values[shown] for values in self.spans.get(name, ())] or versions
        log = result.attributes["classes"][name] != "linear" or mesh.dimension == 1
        colours = result.attributes.get("part", {}).get("colours", "viridis")
        label = labelled(name, result.model[name].attrs.get("units", ""))
        sizes = np.tile(mesh.volumes[shown], len(versions)) if mesh.dimension > 1 else None
        scale = colour_scale(np.concatenate(versions), log, label, colours, sizes)
        scale = self.look.applied_to(scale, log)
        return Shading(result.model[name].to_numpy(), scale, self.trusts[name])

    def models(self) -> list[Panel]:
        """A range, colours or contour levels that were chosen are meant for the fields."""
        plain = replace(self, look=self.look.without_levels()) if self.derived else self
        fields = [panel for name in self.result.fields for panel in self.model(name)]
        return fields + [panel for name in self.derived for panel in plain.model(name)]

    def model(self, name: str) -> list[Panel]:
        """Of a field, or of values derived from the fields."""
        if name in self.derived:
            return self._of_derived(name)
        panels = self._sliced(labelled(name, ""), self.shading(name), name)
        if self.mesh.dimension < 3 and self.moving:
            panels = [self._by_iteration(panels[0], name)]
        return [*panels[:-1], replace(panels[-1], caption=self._caption(name))]

    def _sliced(self, title: str, shading: Shading, name: str) -> list[Panel]:
        if self.mesh.dimension == 3 and self.moving:
            return slices.movable(self.view, self.cuts, shading, title, self._decorator(name))
        return self.cells("model", title, shading, name)

    def _of_derived(self, name: str) -> list[Panel]:
        """They are as well resolved as the worst of the fields."""
        values, title = self.derived[name].to_numpy(), self.derived[name].attrs["long_name"]
        trusts = [each for each in self.trusts.values() if each is not None]
        believed = np.all([self.believed(each) for each in self.result.fields], axis=0)
        shown = values[believed if believed.any() else self.mesh.core]
        scale = self.look.applied_to(colour_scale(shown, False, title, "plasma"))
        least = np.min(trusts, axis=0) if trusts else None
        panels = self._sliced(title, Shading(values, scale, least), name)
        sentences = [FIXED] * is_fixed(self.result) + [PALE] * bool(trusts)
        caption = " ".join(sentences + _left_out(shown, scale, "") * (self.mesh.dimension > 1))
        return [*panels[:-1], replace(panels[-1], caption=caption)]

    def iterations(self) -> list[Panel]:
        """A volume's sliders move its slices, so its iterations have a panel of their own."""
        if self.mesh.dimension < 3 or not self.moving:
            return []
        name = self.result.fields[0]
        title = f"{labelled(name, '')}, by iteration"
        panel = self.cells("iterations", title, self.shading(name), name)[-1]
        return [self._by_iteration(replace(panel, title=title), name)]

    def _by_iteration(self, panel: Panel, name: str) -> Panel:
        """On the colour scale of the last one."""
        history, shading = self.result.tree["history"].to_dataset(), self.shading(name)
        chi2 = history["chi2_inliers" if sets_outliers_apart(self.result) else "chi2"].to_numpy()
        shown = np.arange(len(chi2))
        if len(chi2) > _MOST_FRAMES:
            shown = np.unique(np.geomspace(1, len(chi2), _MOST_FRAMES).round().astype(int) - 1)
        models = self.result.group("model")[name][shown].to_numpy()
        steps = [
            Step(
                f"{step}: chi2 {number(chi2[step], (0, 0), True)}",
                self.cells("", "", replace(shading, values=values), name)[-1].charts,
            )
            for step, values in zip(shown, models, strict=True)
        ]
        if self.mesh.dimension == 1:
            x = panel.charts[0].limits[0]
            steps = [Step(s.label, [_within(c, x) for c in s.charts]) for s in steps]
        return replace(panel, slider="Iteration", steps=steps, start=len(steps) - 1)

    def truths(self) -> list[Panel]:
        model = self.result.model
        return [
            panel
            for name in self.result.fields
            if self.mesh.dimension > 1 and f"true_{name}" in model
            for panel in self.cells(
                "truth",
                f"True {name.replace('_', ' ')}",
                Shading(model[f"true_{name}"].to_numpy(), self.shading(name).scale),
            )
        ]

    def cells(self, key: str, title: str, shading: Shading, name: str = "") -> list[Panel]:
        """name: the class that the values are of, which has the overlays."""
        decorated = self._decorator(name)
        if self.mesh.dimension == 3:
            return slices.fixed(self.view, self.cuts, shading, key, title, decorated)
        if self.mesh.dimension == 2:
            return [Panel(key, title, [decorated(self.view.section(shading), None, 0)])]
        chart = self.view.profile(shading)
        if self.profile is not None:
            chart = self.profile(self, chart, name)
        if f"true_{name}" in self.result.model:
            line = chart.layers[0]
            truth = self.result.model[f"true_{name}"].to_numpy().repeat(2)
            chart = chart.adding(Lines(truth, line.y, GREY, style="--", label="True"))
        chart = decorated(chart, None, 0)
        if name and self.look.range:
            chart = _within(chart, (shading.scale.low, shading.scale.high))
        return [Panel(key, title, sharing([chart]), 2, _PROFILE_HEIGHT)]

    def _decorator(self, name: str) -> slices.Decorator:
        overlaid = self._overlaid(self.view.unit) if name else []

        def decorated(chart: Chart, axis: int | None, position: float) -> Chart:
            if not name:
                return chart
            if chosen := self.look.contours:
                assert chart.scale is not None
                levels = usual_levels(chart.scale) if chosen is True else chosen
                chart = chart.adding(*contours(chart, levels))
            chart = _overlaid_with(chart, overlaid)
            if self.mesh.dimension == 1:
                return boreholes.on_profile(chart, self.view, self.holes, name)
            if axis == 2:
                return boreholes.on_map(chart, self.view, self.holes)
            return boreholes.on_section(chart, self.view, self.holes, name, axis, position)

        return decorated

    def _caption(self, name: str) -> str:
        result, sentences = self.result, []
        appraisal = result.group("appraisal")
        if is_fixed(result):
            sentences.append(FIXED)
        elif f"resolved_{name}" in appraisal:
            sentences.append(PALE)
            if _resolved_part(result, name) < _LITTLE:
                sentences.append("That is nearly all of the model.")
        elif f"coverage_{name}" in appraisal:
            sentences.append(
                "Only areas with no coverage are pale; --resume finds what is resolved."
            )
        if self.mesh.dimension > 1:
            values = result.model[name]
            shown, unit = values.to_numpy()[self.believed(name)], values.attrs.get("units", "")
            sentences += _left_out(shown, self.shading(name).scale, unit)
        sentences += self._cut_off()
        if self.mesh.dimension > 1 and result.sensors is not None:
            sentences.append("White dots are the sensors.")
        if away := [h.name or "unnamed" for h in self.holes if not boreholes.in_view(self.view, h)]:
            sentences.append(f"Boreholes off the model are not drawn: {', '.join(away)}.")
        return " ".join(sentences)

    def _cut_off(self) -> list[str]:
        """A sentence, if a section's method has narrowed the region of interest."""
        view = self.view
        if self.mesh.dimension != 2 or self.look.depth is not None:
            return []
        if self.foot <= max(View.of(self.mesh).depth, view.depth):
            return []
        drawn, foot = (
            f"{number(depth / view.unit, (0, 0), True)} {view.unit_name}"
            for depth in (view.depth, self.foot)
        )
        ends = f"The section ends at a depth of {drawn}, and the model at {foot}"
        return [f"{ends}; --depth draws more."]


def _overlaid_with(chart: Chart, layers: Sequence[Layer]) -> Chart:
    """Areas, such as water, lie under all marks, and the section grows upwards to hold them."""
    if areas := [layer for layer in layers if isinstance(layer, Cells)]:
        (low, high), top = chart.limits[1], max(float(area.y.max()) for area in areas)
        up = replace(chart.y, limits=(low, max(high, top + 0.04 * (top - low))))
        chart = replace(chart, y=up, layers=[chart.layers[0], *areas, *chart.layers[1:]])
    return chart.adding(*(layer for layer in layers if layer not in areas))


def _left_out(values: Floats, scale: Scale, unit: str) -> list[str]:
    """A sentence, if the scale does not span them."""
    if not (values.min() < scale.low or values.max() > scale.high):
        return []
    span = " to ".join(number(end, (end, end), True) for end in (values.min(), values.max()))
    span += f" {unit}" * (unit not in ("", "1"))
    return [f"The colours leave out the extremes: values span {span}."]


def _within(chart: Chart, limits: tuple[float, float]) -> Chart:
    return replace(chart, x=replace(chart.x, limits=limits))
