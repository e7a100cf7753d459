"""The `[dc]` section of a job, and this method's keys in the others."""

from itertools import pairwise
from typing import Literal

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.settings import DataSettings
from parinv.io.uncertainty import ErrorModel
from parinv.settings import setting
from parinv.toolkit.sections import Body, SharedJob, SyntheticSettings


@frozen
class DCSettings:
    """Resistivity surveys."""

    drop_invalid: bool = setting(True, "Drop readings that the file flags as invalid.")
    drop_zero_current: bool = setting(True, "Drop readings whose current is zero.")
    wrong_sign: Literal["auto", "drop", "keep", "flip"] = setting(
        "auto",
        "For readings whose sign is against the geometry's. auto drops them, unless their file "
        "has no signs or has them all reversed.",
        formerly="drop",
    )
    sequence: int | None = setting(
        None,
        "Which pass to use where a file's sequence starts again with other values; by default the "
        "longest.",
        least=1,
    )
    min_apparent_resistivity: float | None = setting(
        None, "Leave out readings below it, in ohm m.", least=0
    )
    max_apparent_resistivity: float | None = setting(None, "Likewise, those above it.", above=0)
    max_geometric_factor: float | None = setting(
        None, "Leave out readings whose factor is larger, whatever its sign; in metres.", above=0
    )
    max_stacking_error: ErrorModel | None = setting(
        None, 'Leave out readings whose cycles scatter by more, such as "2%".'
    )
    merge: bool = setting(True, "Average repeats and reciprocals, and fit errors to their scatter.")
    water_level: float | None = setting(None, "Elevation of the surface of a lake or river.")
    water_resistivity: float | None = setting(None, "Of that water, in ohm m.", above=0)
    water_fixed: bool = setting(True, "Keep the water at that resistivity.")
    refine_slopes: bool = setting(
        True, "Put more cells between electrodes on ground steeper than 37 degrees.", formerly=False
    )
    elements: Literal["auto", "quadratic", "linear"] = setting(
        "auto",
        "In 3D. auto takes linear ones for a large tensor mesh with four cells or more between "
        "electrodes.",
        formerly="quadratic",
    )
    off_grid: Literal["harmonic", "interpolated"] = setting(
        "harmonic",
        "How an electrode between grid lines is allowed for; interpolated is up to 8 % off.",
        formerly="interpolated",
    )
    wavenumber_tolerance: float = setting(
        3e-4, "Relative error of the 2.5D transform.", least=1e-6, most=0.01
    )
    fit_differences: bool = setting(
        True,
        "Without pole-pole readings, fit that transform to differences, which spares a wavenumber.",
        formerly=False,
    )

    def __post_init__(self) -> None:
        if (self.water_level is None) != (self.water_resistivity is None):
            raise InputError("dc.water_level and dc.water_resistivity go together")


IPUnit = Literal["auto", "mV/V", "V/V", "%", "ms", "s", "V/A", "mrad", "rad", "deg"]


@frozen
class IPSettings:
    """Induced polarization, which is inverted after the resistivity and with its settings."""

    enabled: bool = setting(True, "Invert the IP values, if they are usable.", formerly=False)
    unit: IPUnit = setting(
        "auto", "Of the file's values; auto is the format's, or else follows from the values."
    )
    sign: Literal["auto", "positive", "negative"] = setting(
        "auto", "Of the file's values over polarizable ground."
    )
    error: ErrorModel | None = setting(
        None,
        'Such as "5%+1mV/V" or "3%+0.5mrad"; by default the file\'s, or fitted to reciprocals.',
    )
    window_edges: tuple[float, ...] = setting(
        (), "In ms after the current is cut, for a file that does not time its windows.", least=0
    )
    span: tuple[float, ...] = setting(
        (), "[from, to] in ms, to integrate decays over; by default the file's total.", least=0
    )
    drop_non_decaying: bool = setting(True, "Drop the IP of readings whose curve does not decay.")
    frequency: float | None = setting(
        None, "Of a spectrum, in Hz; the nearest is taken. By default 1.", above=0
    )
    each: bool = setting(False, "Also invert each window or frequency, for the cells' spectra.")
    form: Literal["auto", "linear", "nonlinear"] = setting(
        "auto",
        "linear solves nothing anew. auto turns nonlinear where the model spans over 80 mV/V or "
        "200 mrad.",
    )
    start: float | None = setting(
        None, "Start and reference value, in mV/V or mrad; by default from the data.", least=0
    )

    def __post_init__(self) -> None:
        for name in ("window_edges", "span"):
            times = getattr(self, name)
            if times and (len(times) < 2 or any(a >= b for a, b in pairwise(times))):
                raise InputError(f"ip.{name} must be times in ms that increase, at least two")
        if len(self.span) > 2:
            raise InputError("ip.span must be two times in ms: [from, to]")
        if self.error is not None and self.error.unit not in ("V/V", "rad"):
            raise InputError(
                f"ip.error = '{self.error}' needs a part in mV/V or mrad, as in 5%+1mV/V, since "
                "IP values pass through zero"
            )


@frozen
class DCData(DataSettings):
    """This method's keys of `[data]`."""

    spacing: float | None = setting(
        None, "Of a straight, level line, for a file that only numbers its electrodes.", above=0
    )
    along_ground: bool = setting(False, "x was measured along the ground, not horizontally.")
    quantity: Literal["resistance", "apparent_resistivity"] | None = setting(
        None, "What the values are, for a file that does not say."
    )
    seventh_column: Literal["error", "phase"] | None = setting(
        None, "What follows the resistance in an R2 protocol; by default from its values."
    )


@frozen
class PolarizableBody(Body):
    """This method's keys of a body."""

    chargeability: float | None = setting(None, "For IP, in mV/V.", least=0, most=999)
    phase: float | None = setting(None, "For IP, in mrad.", least=0, most=1000)


@frozen
class DCSynthetic(SyntheticSettings):
    """This method's keys of `[synthetic]`."""

    bodies: tuple[PolarizableBody, ...] = setting((), "")
    chargeability: float | None = setting(
        None, "Of the background, in mV/V, for IP in the time domain.", least=0, most=999
    )
    phase: float | None = setting(
        None, "Of the background, in mrad, for IP in the frequency domain.", least=0, most=1000
    )
    ip_noise: ErrorModel | None = setting(
        None, 'Gaussian noise of the IP, such as "2%+0.2mV/V", which also becomes its errors.'
    )
    array: Literal[
        "dipole-dipole", "pole-dipole", "pole-pole", "wenner", "schlumberger", "pairs"
    ] = setting("dipole-dipole", "Electrode array; pairs reads all dipoles for each current pair.")
    levels: int = setting(8, "Largest n of the array; pole-pole and pairs read all.", least=1)
    current_pairs: tuple[tuple[int, int], ...] = setting((), "For pairs; 0 is remote.", least=0)


@frozen
class DCJob(SharedJob):
    """A job, as this method sees it."""

    data: DCData = setting(DCData(), "")
    synthetic: DCSynthetic | None = setting(None, "")
    dc: DCSettings = setting(DCSettings(), "")
    ip: IPSettings = setting(IPSettings(), "")
