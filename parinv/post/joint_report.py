"""Which panels a joint store has, their order in its report, and its words."""

from dataclasses import replace
from functools import cached_property

from parinv import methods
from parinv.arrays import Floats
from parinv.figures import unknown
from parinv.figures.appraisal import appraisal_panels
from parinv.figures.charts import Panel, sharing
from parinv.figures.colours import labelled
from parinv.figures.crossplot import crossplot, shared_cells
from parinv.figures.document import Document, Table
from parinv.figures.fit import fit_panels, histogram
from parinv.figures.model import Pictures
from parinv.frozen import frozen
from parinv.post import panels, verdict
from parinv.post.joint import sets_of
from parinv.store.result import Result


@frozen(eq=False)
class JointReport:
    pictures: Pictures

    @cached_property
    def sets(self) -> dict[str, Result]:
        return sets_of(self.pictures.result)

    def whole(self) -> Document:
        own = panels.whole(self.pictures, lambda result: [*self._data(), *self._alone()])
        second = appraisal_panels(self.pictures, 1) if self.pictures.moving else []
        fields = self.pictures.result.fields
        return replace(
            self._in_words(own),
            leading=[*self._models(), self._crossplot()],
            panels=[*own.panels, *second],
            volumes=[
                panels.turning(each, each.shading(name), labelled(name, ""))
                for name, each in zip(fields, self._by_field, strict=True)
                if own.volumes
            ],
        )

    def chosen(self, key: str) -> list[Panel]:
        """`data` is that of both sets, and `NAME_data` that of one."""
        look = self.pictures.look
        if key == "model":
            return self._models()
        if key == "crossplot":
            return panels.in_look([self._crossplot()], look, of_cells=True)
        if key == "alone" and (found := self._alone()):
            return panels.in_look(found, look, of_cells=True)
        data = self._data()
        data += [
            replace(p, key=f"{name}_{p.key}") for name in self.sets for p in self._of_set(name)
        ]
        others = ["crossplot", *["alone"] * bool(self._separate)]
        found = panels.chosen(self.pictures, key, lambda result: data, others)
        second = [panel for panel in appraisal_panels(self.pictures, 1) if panel.key == key]
        return found + (second and panels.in_look(second, look, of_cells=True))

    @cached_property
    def _by_field(self) -> list[Pictures]:
        """A range, colours or contours that were chosen are meant for the first field alone."""
        first, look = self.pictures, self.pictures.look
        plain = look.without_levels()
        return [first] + [replace(first, look=plain)] * (len(first.result.fields) - 1)

    def _models(self) -> list[Panel]:
        pairs = zip(self.pictures.result.fields, self._by_field, strict=True)
        return [panel for name, own in pairs for panel in own.model(name)]

    @cached_property
    def _separate(self) -> dict[str, Floats]:
        return {name: own.to_numpy() for name, own in self.pictures.result.separate.items()}

    def _alone(self) -> list[Panel]:
        return [
            replace(panel, caption="In the colours and the fading of the joint model.")
            for name, own in zip(self.pictures.result.fields, self._by_field, strict=True)
            if name in self._separate
            for panel in own.cells(
                "alone",
                f"{labelled(name, '')}, inverted alone",
                replace(own.shading(name), values=self._separate[name]),
                name,
            )
        ]

    def _crossplot(self) -> Panel:
        result = self.pictures.result
        fields = result.fields[:2]
        versions = {"Joint": {name: result.model[name].to_numpy() for name in fields}}
        if all(name in self._separate for name in fields):
            versions["Each alone"] = self._separate
        charts = [crossplot(self.pictures, values, title) for title, values in versions.items()]
        count = len(shared_cells(self.pictures))
        appraised = all(t is not None and t.max() >= 0.5 for t in self.pictures.trusts.values())
        caption = f"Of the {count:,} cells " + (
            "that both sets resolve." if appraised else "in view."
        )
        caption += f" {len(charts[0].layers[0].x):,} are drawn." * (
            len(charts[0].layers[0].x) < count
        )
        charts = sharing([replace(c, x=charts[0].x, y=charts[0].y) for c in charts])
        return Panel("crossplot", "Crossplot", charts, 2, 3.0, caption)

    def _title(self, name: str) -> str:
        """A set goes by what it tells of."""
        return " and ".join(self.sets[name].fields) or name

    def _of_set(self, name: str) -> list[Panel]:
        own = self.sets[name]
        drawn = (methods.of_store(own.attributes) or unknown).data_panels(own)
        return [replace(panel, title=f"{panel.title} ({self._title(name)})") for panel in drawn]

    def _data(self) -> list[Panel]:
        """The residuals of each set stand in place of those of both."""
        (fit,) = fit_panels(self.pictures.result)
        if self.sets:
            own = [
                replace(histogram(each), title=labelled(self._title(name), ""))
                for name, each in self.sets.items()
            ]
            fit = replace(fit, charts=[*fit.charts[:2], *own], columns=2)
        return [*(panel for name in self.sets for panel in self._of_set(name)), fit]

    def _in_words(self, whole: Document) -> Document:
        """The whole fits only if each set does."""
        facts = self.pictures.result.attributes
        if not self.sets:
            return replace(whole, figures=whole.figures[-3:])
        words = {self._title(name): verdict.in_words(own) for name, own in self.sets.items()}
        short = [
            f" The data for {self._title(name)} are not fitted to their errors."
            for name, own in self.sets.items()
            if (verdict.fit_of(own.attributes) or 0) > verdict.NEAR * own.attributes["target"]
        ]
        rows = [verdict.row_of(entry) for entry in facts["members"]]
        return replace(
            whole,
            verdict=whole.verdict + "".join(short),
            mood="doubtful" if short else whole.mood,
            figures=[
                *(
                    (value, f"{labelled(title, '')} data: {what}")
                    for title, own in words.items()
                    for value, what in own.figures[:-1]
                ),
                whole.figures[-1],
            ],
            findings=[
                f"{labelled(title, '')} data. {' '.join(own.findings)}"
                for title, own in words.items()
                if own.findings
            ],
            tables=[Table("The data sets", rows, ("Set", *verdict.HEADINGS)), *whole.tables],
        )
