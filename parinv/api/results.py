"""The summary of a run, which also knows its store. It loads as quickly as `show` must."""

from __future__ import annotations

from collections import Counter
from dataclasses import FrozenInstanceError
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parinv.errors import InputError
from parinv.store import layout, verifying

if TYPE_CHECKING:
    from xarray import Dataset


class Summary(layout.Summary):
    """The keys of `parinv show --json`, and the way to the model and its pictures."""

    # In a slot, the store is no part of its fields, `vars`, equality or hash.
    __slots__ = ("_store",)
    _store: Path

    @classmethod
    def of(cls, attributes: dict[str, Any]) -> Summary:
        return cls(**vars(layout.Summary.of(attributes)))

    def __eq__(self, other: object) -> bool:
        """Also with the pickles of earlier releases, which are of the base class."""
        return vars(self) == vars(other) if isinstance(other, layout.Summary) else NotImplemented

    __hash__ = layout.Summary.__hash__

    def __setattr__(self, name: str, value: Any) -> None:
        """A frozen dataclass lets its subclasses set all but its fields."""
        if name != "_store":
            raise FrozenInstanceError(f"cannot assign to field '{name}'")
        object.__setattr__(self, name, value)

    def __getstate__(self) -> object:
        """Without this, pickle's first two protocols refuse a class with slots."""
        return object.__getstate__(self)

    @property
    def model(self) -> Dataset:
        """The last model on a grid of z, [y] and x, with NaN in the air. Each use reads it anew.

        Of a series it is the last frame that has a model, with its `ratio` to the first.
        """
        from parinv.api.gridding import gridded

        return gridded(self._unchanged_store())

    def plot(self, panel: str = "model", ax: Any = None, **look: Any) -> Any:
        """Draw a panel of the report on Matplotlib's axes `ax`, or on new ones, and return them.

        look: range, colours, depth, contours, exaggeration, logs, at, slices, frame or cell, as
            for `report`.
        """
        from parinv.post.report import plot

        return plot(self._unchanged_store(), panel, ax, **look)

    def _repr_html_(self) -> str:
        from parinv.api.display import card

        fit = "" if self.chi2 is None else f"{self.chi2:.4g}, for a target of {self.target:g}"
        if self.outliers and self.chi2_inliers is not None:
            fit += f"; {self.chi2_inliers:.4g} without {self.outliers} of the data as outliers"
        rms = "" if self.rms is None else f"{self.rms:.4g} {self.unit}".strip()
        framed = bool(self.parts and "store" in self.parts[0] and not self.parts[0]["store"])
        tally = Counter(part["status"] for part in self.parts)
        facts = {
            "Why it ended": self.reason or "",
            "Data used": str(self.used),
            "chi2": fit,
            "RMS": rms + ("" if self.relative_rms is None else f", or {self.relative_rms:.3g} %"),
            "Suspects": ", ".join(self.suspects),
            "Model norm": self.measure or "",
            **{
                f"Part {part['name']}": part["status"]
                + ("" if part["chi2"] is None else f", chi2 {part['chi2']:.4g}")
                for part in (() if framed else self.parts[1:4])
            },
            "Frames": ", ".join(f"{count} {status}" for status, count in tally.items()) * framed,
            "Time": f"{self.seconds:.1f} s on {self.ranks} rank{'s' * (self.ranks > 1)}",
            "Store": str(getattr(self, "_store", "")),
        }
        title = f"Result: {self.method}, {self.status} at iteration {self.iterations}"
        return card(title, facts, self.warnings)

    def _unchanged_store(self) -> Path:
        """A notebook's cell may have run again, and this summary must not give that run's model."""
        if not hasattr(self, "_store"):
            raise InputError("this summary knows no store: use parinv.show(store)")
        if self.status != "running" and self != verifying.summary(self._store):
            cause = "a later run has changed it; parinv.show gives that run's result"
            raise InputError.at(self._store, None, cause)
        return self._store


def with_store(summary: layout.Summary, store: Path) -> Summary:
    found = Summary(**vars(summary))
    found._store = store.absolute()
    return found


def show(store: str | PathLike[str]) -> Summary:
    """The state of a run, also while it goes on, as `parinv show` prints it."""
    return with_store(verifying.show(store), Path(store))
