"""The `[data]` section of a job."""

from dataclasses import dataclass
from pathlib import Path

from parinv.errors import InputError
from parinv.io.uncertainty import ErrorModel
from parinv.settings import setting


@dataclass(frozen=True)
class DataSettings:
    """The measurements."""

    files: tuple[Path, ...] = setting((), "Recognised by content; relative to the job file.")
    sensors: Path | None = setting(
        None, "A table of electrodes or earthquake stations, in order or by label."
    )
    topography: Path | None = setting(
        None, "For resistivity and traveltimes: a table of points on the ground."
    )
    error: ErrorModel | None = setting(None, 'Replaces all errors: "3%", "0.6ms", "3%+0.1mV".')
    error_floor: ErrorModel | None = setting(
        None,
        "Least error, unless data.error is set: by default 1% for DC, and 10% in resistivity "
        "for MT. Not for waveforms, or the default errors of earthquakes.",
    )
    dimension: int | None = setting(
        None,
        "For resistivity and traveltimes: 2 for a section, 3 for a volume; by default from the "
        "sensors.",
        least=2,
        most=3,
    )
    ground: float | None = setting(None, "Elevation of level ground above buried sensors.")
    y_is_elevation: bool | None = setting(
        None, "Whether the second of two coordinates is up; by default from their pattern."
    )

    def __post_init__(self) -> None:
        if self.error is not None and not self.error:
            raise InputError(f"the error '{self.error}' is zero, and no model fits data exactly")
