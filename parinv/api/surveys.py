"""A survey in memory, for scripts and notebooks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from parinv import methods
from parinv.api.arguments import File, Settings, as_paths
from parinv.api.display import card
from parinv.errors import InputError
from parinv.io import held
from parinv.io.text import Text
from parinv.job import loaded
from parinv.job.loaded import Loaded
from parinv.runtime.ranks import Ranks
from parinv.toolkit.method import Tables

if TYPE_CHECKING:  # a run of files does without pandas
    import pandas as pd  # type: ignore[import-untyped,unused-ignore]


class Survey:
    """Readings and their sensors, which `run`, `check`, `sweep` and `forward` take for files.

    readings: a DataFrame or a dict of arrays, with the headings and units of a CSV file.
    sensors: for readings that number or name them. Such a table, or its file, or an array with
        x, z or x, y, z in each row.
    topography: points on the ground, likewise.
    settings: dotted job keys. Those that decide how data are read, such as "data.crs", go here.

    A survey never changes. `survey[mask]` is a new one, with the readings where `mask` is true.
    """

    __iter__ = None  # or Python would try to go through it by `__getitem__`

    def __init__(
        self,
        readings: Any,
        sensors: Any = None,
        *,
        topography: Any = None,
        settings: Settings = None,
    ) -> None:
        from parinv.api.frames import frame_of, text_of

        frame = frame_of(readings, held.READINGS)
        beside: dict[str, Text | Path] = {}
        for key, name, table in (
            ("sensors", held.SENSORS, sensors),
            ("topography", held.TOPOGRAPHY, topography),
        ):
            if isinstance(table, str | PathLike):
                beside[key] = Path(table)
            elif table is not None:
                beside[key] = text_of(frame_of(table, name), name)
        self._loaded = loaded.from_tables(text_of(frame, held.READINGS), beside, settings or {})
        self._index: pd.Index | None = frame.index

    @classmethod
    def read(cls, inputs: File | Sequence[File], *, settings: Settings = None) -> Survey:
        """The survey in data files, or in those of a job file, as `run` would read it."""
        survey = cls.__new__(cls)
        survey._loaded, survey._index = loaded.from_files(as_paths(inputs), settings or {}), None
        return survey

    @property
    def method(self) -> str:
        return str(self._loaded.job.method)

    @property
    def readings(self) -> pd.DataFrame:
        """A new table with a row a reading, in SI units. A filter keeps their index."""
        kept = self._loaded.kept
        return (self._all if kept is None else self._all[kept]).copy()

    @property
    def sensors(self) -> pd.DataFrame:
        """A new table with a row a sensor. A filter keeps them all."""
        import pandas as pd

        return pd.DataFrame(self._tables.sensors(self._loaded.survey), copy=True)

    def __len__(self) -> int:
        kept = self._loaded.kept
        return len(self._all) if kept is None else int(kept.sum())

    def __getitem__(self, mask: Any) -> Survey:
        from parinv.api.frames import mask_of

        kept = np.ones(len(self._all), bool) if self._loaded.kept is None else self._loaded.kept
        kept = kept.copy()
        kept[kept.copy()] = mask_of(mask, self._all.index[kept])
        if not kept.any():
            raise InputError(f"the filter keeps none of the {len(self)} readings")
        survey = object.__new__(type(self))
        vars(survey).update(vars(self))
        survey._loaded = replace(self._loaded, kept=None if kept.all() else kept)
        return survey

    def __repr__(self) -> str:
        return f"<Survey: {self._described()[0]}>"

    def _repr_html_(self) -> str:
        words, table, doubts = self._described()
        own = self._loaded.survey
        facts = {"Read from": ", ".join(path.name for path in self._loaded.job.data.files)}
        facts |= {"Notes": " ".join(getattr(own, "notes", ()))}
        return card(f"Survey: {words}", facts, [*getattr(own, "warnings", ()), *doubts], table)

    def _described(self) -> tuple[str, pd.DataFrame | None, list[str]]:
        """A few words, and the readings or else why there is no table of them."""
        try:
            table = self.readings
        except InputError as error:
            return self.method, None, [f"There is no table of readings: {error}."]
        of = f" of {len(self._all)}" * (len(table) < len(self._all))
        return f"{self.method}, {len(table)}{of} readings, {len(self.sensors)} sensors", table, []

    @property
    def _tables(self) -> Tables:
        if (tables := methods.named(self.method).tables) is None:
            raise InputError(f"the method '{self.method}' gives no tables to look at or filter by")
        return tables

    @cached_property
    def _all(self) -> pd.DataFrame:
        """Before any filter."""
        import pandas as pd

        with np.errstate(all="ignore"):
            columns = self._tables.readings(self._loaded.job, self._loaded.survey)
        return pd.DataFrame(columns, index=self._index)


Given = File | Survey | Sequence[File | Survey]


def sorted_out(
    inputs: Given, settings: dict[str, Any], ranks: Ranks | None = None
) -> tuple[list[Path], dict[str, Any], Loaded | None]:
    """The files among the inputs, the settings, and the survey. Collective over `ranks`."""
    ranks = ranks or Ranks()
    with ranks.together():
        items = [inputs] if isinstance(inputs, str | PathLike | Survey | None) else inputs
        if hasattr(items, "columns"):
            raise InputError("make the table a survey first: parinv.Survey(readings, sensors)")
        items = list(items)
        surveys = [item._loaded for item in items if isinstance(item, Survey)]
        files = [item for item in items if not isinstance(item, Survey)]
        own = [list(survey.digests.values()) for survey in surveys]
        if own != ranks.on_root(lambda: own):
            raise InputError(
                f"ranks 0 and {ranks.rank} were given different surveys, but share one run: "
                "make the same survey on all ranks, and seed any random numbers"
            )
        if len(surveys) > 1:
            raise InputError("give one survey: read the files together, or join the tables")
        paths = as_paths(files)
        if not surveys:
            return paths, settings, None
        return *surveys[0].beside(paths, settings), surveys[0]
