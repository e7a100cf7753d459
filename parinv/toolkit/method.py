"""What a method states about itself."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parinv.frozen import frozen

if TYPE_CHECKING:  # every command loads this file, and few need all of these
    from xarray import DataArray, Dataset

    from parinv.arrays import Bools, Floats, Ints
    from parinv.figures.charts import Chart, Layer, Panel
    from parinv.figures.model import Pictures
    from parinv.figures.volume import Points
    from parinv.io.text import Text
    from parinv.runtime.ranks import Ranks
    from parinv.runtime.solvers import Backend
    from parinv.store.result import Result
    from parinv.toolkit.sections import SharedJob
    from parinv.toolkit.setup import Setup

# Each method has classes of its own for these two.
OwnJob = Any
Survey = Any
Texts = dict[Path, str]


@frozen
class Later:
    """A function of a method, such as "setup.set_up". Its file is imported at the first call."""

    package: str
    name: str

    def load(self) -> Callable[..., Any]:
        module, _, function = self.name.rpartition(".")
        found: Callable[..., Any] = getattr(
            importlib.import_module(f"{self.package}.{module}"), function
        )
        return found

    def __call__(self, *arguments: Any) -> Any:
        return self.load()(*arguments)


@frozen
class Tables:
    """A method's survey as columns by name, from the file `tables.py` of its `package`.

    columns: those that its readers need in a table, for the message about one that none claims.
    """

    package: str
    columns: str

    def readings(self, job: OwnJob, survey: Survey) -> Mapping[str, Any]:
        """A row a reading, in SI units, under the headings that its readers know."""
        return Later(self.package, "tables.readings")(job, survey)

    def sensors(self, survey: Survey) -> Mapping[str, Any]:
        return Later(self.package, "tables.sensors")(survey)

    def taking(self, survey: Survey, rows: Ints) -> Survey:
        """With only these of its readings, whose numbers increase."""
        return Later(self.package, "tables.taking")(survey, rows)


@frozen
class Method:
    """All that the rest of parinv knows of a method.

    package: its folder, as a module name. The functions below are found in its files.
    job: its keys, as a subclass of `SharedJob`.
    formats: what it reads, for the message about a file that no method claims.

    The rest is optional.

    defaults: job keys whose defaults differ for this method.
    defaults_for: more of them, which depend on its survey (None if it is to be simulated), or on
        keys that a resumed run has at their former defaults.
    binary: whether a file is a binary one of its own, and the reader of all files if one is.
    folders: the formats that a folder may stand for, and whether a file in it is one of them.
    convert: the survey in the format named or implied by a path, as texts by path; and notes.
    overlay: its classes without cells, to lay over a section whose unit is so many metres.
    points: what else stands in the view of a volume, beside the sensors.
    labels: names that exported data get, each by the column of `data` that numbers them; or
        by a pair of that column and the variable with the names. The number -1 has no name.
    exports: writers of the kinds of export that only it has. One may instead return a table of
        places in the model, which is then put on the map and written.
    of_cells: further kinds of export, each as values for all cells that follow from a result.
    cell_panels: its pictures of those, for the report.
    model_panels: further views of the model, which follow it in a report.
    unread: the keys or sections of its job that have no effect on this set-up, each with the
        words that say when, such as "in 3D", or "" if it never reads them.
    data_units: the unit of each datum, if some have another than the store's.
    sensor_columns: exported data get the `sensor_label` of these columns, as `NAME_label`.
    writers: the survey as a text, by other file extensions than the usual one.
    units: those that its errors may be stated in, by which a joint run knows whose an error is.
    tables: what lets a `parinv.Survey` show and filter its readings.
    derived: values for all cells that are exported and drawn with the model, by `long_name`.
    focus: the box of cells that pictures cover, if not the region of interest; and that the grids
        and slices of a volume do.
    leading: the key of the data panels that open a report if every cell was held fixed.
    profile: its own form of the chart of a 1D model, given the name of the values.
    last_columns: those of the exported data that go after all others, where a run has them.
    """

    package: str
    job: type[SharedJob]
    formats: str
    defaults: Callable[[OwnJob], Mapping[str, Any]] = lambda job: {}
    defaults_for: Callable[[OwnJob, Survey], Mapping[str, Any]] | None = None
    binary: tuple[Callable[[Path], Any], Callable[[Sequence[Path], OwnJob], Survey]] | None = None
    folders: tuple[Sequence[str], Callable[[Path], Any]] | None = None
    convert: Callable[[OwnJob, Survey, str | None, Path], tuple[Texts, list[str]]] | None = None
    overlay: Callable[[Result, float], list[Layer]] | None = None
    points: Callable[[Result], list[Points]] = lambda result: []
    labels: Mapping[str, str | tuple[str, str]] = field(default_factory=dict)
    exports: Mapping[str, Callable[[Result, Path], Dataset | None]] = field(default_factory=dict)
    unread: Callable[[OwnJob, Setup], Mapping[str, str]] = lambda job, setup: {}
    data_units: Callable[[Result], Floats | None] = lambda result: None
    sensor_columns: Mapping[str, str] = field(default_factory=dict)
    writers: Mapping[str, Callable[[Survey], str]] = field(default_factory=dict)
    tables: Tables | None = None
    of_cells: Mapping[str, Callable[[Result], Mapping[str, DataArray]]] = field(
        default_factory=dict
    )
    cell_panels: Callable[[Pictures], list[Panel]] = lambda pictures: []
    model_panels: Callable[[Pictures], list[Panel]] = lambda pictures: []
    units: Sequence[str] = ()
    derived: Callable[[Result], Mapping[str, DataArray]] = lambda result: {}
    focus: Callable[[Result], Bools] | None = None
    leading: str = ""
    last_columns: Sequence[str] = ()
    profile: Callable[[Pictures, Chart, str], Chart] | None = None

    def claims(self, text: Text, job: OwnJob) -> bool:
        """Whether this text holds its readings. It then reads all the files given."""
        return Later(self.package, "formats.claims")(text, job)

    def read(self, texts: Sequence[Text], job: OwnJob) -> Survey:
        return Later(self.package, "formats.read")(texts, job)

    def write(self, survey: Survey) -> tuple[str, str]:
        """The usual file extension, and the survey as such a file."""
        return Later(self.package, "formats.write")(survey)

    def design(self, job: OwnJob, survey: Survey | None) -> Survey:
        """A synthetic job's survey, with the data of its background: on `survey` if not None."""
        return Later(self.package, "synthetic.design")(job, survey)

    def simulate(self, job: OwnJob, survey: Survey, ranks: Ranks, backend: Backend) -> Survey:
        """The survey with the noisy data of the job's true model. Collective."""
        return Later(self.package, "synthetic.simulate")(job, survey, ranks, backend)

    def set_up(self, job: OwnJob, survey: Survey) -> Setup:
        """Choose the data, errors, mesh and start model. The same on every rank."""
        return Later(self.package, "setup.set_up")(job, survey)

    def data_panels(self, result: Result) -> list[Panel]:
        """Its pictures of the data, for the report."""
        return Later(self.package, "figures.data_panels")(result)

    def preview(self, job: OwnJob, survey: Survey, setup: Setup) -> list[Panel]:
        """Its pictures of the data before any run, with those that a run would drop."""
        return Later(self.package, "preview.panels")(job, survey, setup)
