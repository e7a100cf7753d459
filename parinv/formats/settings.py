"""The `[data]` section of a job."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from parinv.errors import InputError
from parinv.settings import setting
from parinv.surveys.uncertainty import ErrorModel


@dataclass(frozen=True)
class DataSettings:
    """The measurements."""

    files: tuple[Path, ...] = setting((), "Recognised by content; relative to the job file.")
    sensors: Path | None = setting(None, "A table of electrode positions, in order or by label.")
    topography: Path | None = setting(None, "A table of points on the ground.")
    geometry: Path | None = setting(None, "A table of sx, sz, rx, rz for each seismic trace.")
    error: ErrorModel | None = setting(None, 'Replaces all errors: "3%", "0.6ms", "3%+0.1mV".')
    error_floor: ErrorModel | None = setting(
        None, "Least error when errors come from the data; 1% for DC, 10% for MT."
    )
    dimension: int | None = setting(
        None, "2 for a section, 3 for a volume; by default from the sensors.", least=2, most=3
    )
    ground: float | None = setting(None, "Elevation of level ground above buried sensors.")
    spacing: float | None = setting(
        None, "Of a straight, level line, for a file that only numbers its electrodes.", above=0
    )
    along_ground: bool = setting(False, "x was measured along the ground, not horizontally.")
    y_is_elevation: bool | None = setting(
        None, "Whether the second of two coordinates is up; by default from their pattern."
    )
    quantity: Literal["resistance", "apparent_resistivity"] | None = setting(
        None, "What the values are, for a file that does not say."
    )
    seventh_column: Literal["error", "phase"] | None = setting(
        None, "What follows the resistance in an R2 protocol; by default from its values."
    )
    columns: tuple[str, ...] = setting(
        (), 'Names for the columns of a table of picks, such as ["sx", "sdepth", "rx", ...].'
    )
    time_unit: Literal["s", "ms", "us", "ns"] | None = setting(
        None, "Of picks and their errors; it overrides the file."
    )

    def __post_init__(self) -> None:
        if self.error is not None and not self.error:
            raise InputError(f"the error '{self.error}' is zero, and no model fits data exactly")
