"""The `[data]` section of a job."""

from pathlib import Path

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.labels import Label
from parinv.io.uncertainty import ErrorModel
from parinv.settings import REQUIRED, setting


@frozen
class Line:
    """Where the line of one data file lies. Its sensors are spread from start to end."""

    file: Path = setting(REQUIRED, "The file; it need not be among data.files.")
    start: tuple[float, ...] = setting(REQUIRED, "[x, y] of its first sensor, or [x, y, z].")
    end: tuple[float, ...] = setting(REQUIRED, "Likewise, of its last sensor.")

    def __post_init__(self) -> None:
        if len(self.start) != len(self.end) or len(self.start) not in (2, 3):
            raise InputError("start and end of a line must both be [x, y] or [x, y, z]")
        if self.start[:2] == self.end[:2]:
            raise InputError(f"the line of {self.file.name} ends where it starts")


@frozen
class DataSettings:
    """The measurements."""

    files: tuple[Path, ...] = setting((), "Recognised by content; relative to the job file.")
    sensors: Path | None = setting(
        None, "A table of electrodes or earthquake stations, in order or by label."
    )
    topography: Path | None = setting(
        None, "Except for reflections: a table of points on the ground."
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
    ground: float | None = setting(
        None, "Elevation of level ground above buried sensors, or above earthquakes."
    )
    y_is_elevation: bool | None = setting(
        None, "Whether the second of two coordinates is up; by default from their pattern."
    )
    crs: str | None = setting(
        None,
        'The system of x and y, such as "EPSG:32632"; for MT, the map of exports. For resistivity '
        'and traveltimes, degrees ("EPSG:4326", with the longitude as x) are projected to UTM.',
    )
    lines: tuple[Line, ...] = setting(
        (), "For resistivity and traveltimes: places for files that each count x from 0."
    )
    as_given: bool = setting(
        False,
        "For resistivity, traveltimes, MT and waveforms: only warn of misplaced or miswired "
        "sensors, missing elevations, repeats that differ and impossible values; neither mend nor "
        "refuse them.",
        formerly=True,
    )
    exclude: tuple[Label, ...] = setting(
        (), "Sensors or stations to leave out, by their numbers or names in the files."
    )
    exclude_readings: tuple[int, ...] = setting(
        (),
        "For resistivity and traveltimes: readings to leave out, counted from 1 through the files.",
        least=1,
    )
    min_offset: float | None = setting(
        None,
        "For resistivity and traveltimes: leave out readings whose source and receiver are closer, "
        "in metres; for dipoles, on average.",
        least=0,
    )
    max_offset: float | None = setting(None, "Likewise, those that are further apart.", above=0)
    max_reciprocal_error: ErrorModel | None = setting(
        None,
        "For resistivity and traveltimes: leave out both of a reading and its reciprocal if they "
        'differ by more: "5%", "1ms".',
    )

    def __post_init__(self) -> None:
        if self.max_offset is not None and (self.min_offset or 0) > self.max_offset:
            raise InputError("data.min_offset is more than data.max_offset")
        if self.error is not None and not self.error:
            raise InputError(f"the error '{self.error}' is zero, and no model fits data exactly")
