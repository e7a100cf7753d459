"""Which panels a time-lapse store has, and their order in its report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

from parinv.errors import InputError
from parinv.figures.changes import Timeline, fit_by_frame
from parinv.figures.charts import Chart, Panel
from parinv.figures.document import Document
from parinv.figures.model import Pictures
from parinv.figures.plots import spaced
from parinv.figures.sections import Shading, depths_of
from parinv.frozen import frozen
from parinv.post import panels
from parinv.post.over_time import cell_at
from parinv.post.series import Series
from parinv.post.series_pictures import Changes
from parinv.post.series_verdict import in_words

_MOST_VALUES = 1_200_000  # in all the sliders over time of a page; each takes 5.3 bytes
_FEWEST_STEPS, _MOST_STEPS = 8, 400
_ON_A_SHEET = {1: 6, 2: 6, 3: 4}  # frames, by dimension


@frozen(eq=False)
class SeriesReport:
    """first: the pictures of the whole store. frame, place: as the user chose them, if at all."""

    first: Pictures
    frame: int | None = None
    place: Sequence[float] | None = None

    @cached_property
    def series(self) -> Series:
        return Series(self.first.result)

    @cached_property
    def number(self) -> int:
        """By default the last frame that has a model. Every title names it."""
        return self.series.having()[-1] if self.frame is None else self.series.chosen(self.frame)

    @cached_property
    def timeline(self) -> Timeline:
        series = self.series
        labels = [series.label(number) for number in range(len(series.entries))]
        return Timeline.of(series.days, [entry["date"] for entry in series.entries], labels)

    @cached_property
    def _unplaced(self) -> list[Changes]:
        series, own = self.series, _by_part(self.first)
        return [Changes.of(series, q, own[q.part], self.timeline) for q in series.quantities]

    @cached_property
    def cell(self) -> int:
        if self.place is None:
            return self._unplaced[0].liveliest()
        return cell_at(self.first.mesh, self.place, "--cell")

    @cached_property
    def changes(self) -> list[Changes]:
        """In pictures that reach the cell, and that cut a volume through it. Contours and
        logs are of the model's values, and not of changes."""
        look, mesh = replace(self.first.look, contours=False), self.first.mesh
        if mesh.dimension == 3 and not look.slices:
            look = replace(look, slices=[depths_of(mesh)[self.cell]])
        own = _by_part(replace(self.first, look=look, holes=(), through=self.cell))
        return [replace(each, base=own[each.quantity.part]) for each in self._unplaced]

    @cached_property
    def pictures(self) -> Pictures:
        """Of the chosen frame, in colours that suit all."""
        spans = {each.quantity.name: each.span for each in self._unplaced}
        frame = self.series.frame(self.number)
        return replace(self.first, result=frame, through=self.cell, spans=spans)

    def whole(self) -> Document:
        own = panels.whole(self.pictures)
        leading = [p for each in self.changes for p in self._with_history(each)]
        volumes = [
            panels.turning(each.base, each.shading(self.number), each.title)
            for each in self.changes[:1]
            if own.volumes and self.number
        ]
        return replace(
            in_words(self.series),
            leading=[*leading, *self._models(own.leading)],
            before_volumes=len(leading),
            panels=[
                *(each.over_time() for each in self.changes if len(self.series.having()) > 2),
                self._fit(),
                *map(self._titled, own.panels),
            ],
            volumes=[{**v, "title": self._of_frame(v["title"])} for v in (*volumes, *own.volumes)],
        )

    def chosen(self, key: str) -> list[Panel]:
        ways = {"frames": self._fit}
        for place, each in enumerate(self._unplaced):
            ways[each.quantity.change] = partial(self._part, place, "change")
            ways |= {each.key(k): partial(self._part, place, k) for k in ("history", "statistics")}
        of_cell = key in ways and key != "frames" and not key.endswith("statistics")
        if self.frame is not None and key in ways and not key.endswith(("ratio", "change")):
            raise InputError(f"--frame does not apply to the panel '{key}', which has all frames")
        if key in ways:
            of_cells = key != "frames" and not key.endswith("history")
            found = panels.in_look([ways[key]()], self.first.look, of_cells)
        else:
            found = self._models(panels.chosen(self.pictures, key, others=[*ways]))
        if self.place is not None and not of_cell:
            raise InputError(f"--cell does not apply to the panel '{key}'")
        return found

    def _part(self, place: int, kind: str) -> Panel:
        each = self.changes[place]
        if kind == "change":
            return self._change(each, alone=True)
        return each.history(self.cell) if kind == "history" else each.over_time()

    def _with_history(self, each: Changes) -> list[Panel]:
        return [self._change(each, alone=False), each.history(self.cell)]

    def _change(self, each: Changes, alone: bool) -> Panel:
        """alone: it has no history beside it, so only a cell that was asked for is marked."""
        cell = None if alone and self.place is None else self.cell
        if self.first.moving:
            return each.on_page(self._steps, self.number, cell, picking=not alone)
        frames = self.series.having(each.quantity.part)
        if alone and self.frame is not None:
            if self.number not in frames:
                raise InputError(f"frame {self.number} has no {each.quantity.name}")
            return each.on_sheet([self.number], cell)
        most = _ON_A_SHEET[self.first.mesh.dimension]
        return each.on_sheet(self._selection(frames[1:] or frames, most), cell)

    def _selection(self, frames: Sequence[int], most: int) -> list[int]:
        """Evenly from the first to the last; the chosen frame takes the place of its nearest."""
        found = [frames[place] for place in spaced(len(frames), most)]
        if self.number in frames and self.number not in found:
            found[min(range(1, len(found)), key=lambda n: abs(found[n] - self.number))] = (
                self.number
            )
        return found

    @cached_property
    def _steps(self) -> list[int]:
        main = self.changes[0]
        cells = sum(len(chart.layers[0].x) for chart in main.charts(main.shading(0)))
        sliders = len(self.changes) * (1 if self.first.mesh.dimension == 3 else 2)
        most = min(max(_MOST_VALUES // (cells * sliders), _FEWEST_STEPS), _MOST_STEPS)
        return self._selection(self.series.having(), most)

    def _models(self, of_frame: Sequence[Panel]) -> list[Panel]:
        """On a page, a section's slider goes over time in place of the iterations."""
        own = _by_part(self.pictures)
        sliding = {
            own[each.quantity.part].shading(each.quantity.name).scale.label: each
            for each in self._unplaced
            if each.quantity.part in own and self.first.moving and self.first.mesh.dimension == 2
        }
        found = []
        for panel in of_frame:
            scale = panel.charts[0].scale
            if panel.key != "model" or scale is None or (each := sliding.get(scale.label)) is None:
                found.append(self._titled(panel))
                continue
            draw = partial(_model_at, own[each.quantity.part], each, panel.charts[0])
            found.append(each.sliding(panel, self._steps, self.number, draw))
        return found

    def _fit(self) -> Panel:
        target = self.series.first.attributes["target"]
        return fit_by_frame(self.timeline, self.series.entries, target)

    def _of_frame(self, title: str) -> str:
        return f"{title}, frame {self.series.label(self.number)}"

    def _titled(self, panel: Panel) -> Panel:
        """What is resolved, and the rest of the appraisal, holds for all frames."""
        shared = panel.key in ("resolved", "coverage", "resolution", "posterior", "projector")
        return panel if shared else replace(panel, title=self._of_frame(panel.title))


def _by_part(pictures: Pictures) -> dict[str, Pictures]:
    return {"": pictures, **panels.of_parts(pictures)}


def _model_at(pictures: Pictures, changes: Changes, like: Chart, frame: int) -> Sequence[Chart]:
    name = changes.quantity.name
    assert like.scale is not None
    shading = Shading(changes.values(frame), like.scale, pictures.trusts[name])
    return pictures.cells("", "", shading, name)[0].charts
