"""The `[waveform]` section of a job."""

from dataclasses import dataclass
from typing import Literal

from parinv.errors import InputError
from parinv.settings import setting


@dataclass(frozen=True)
class WaveformSettings:
    """Waveform inversion."""

    physics: Literal["elastic", "acoustic"] = setting("elastic", "Only acoustic allows water.")
    parameters: Literal["velocities", "impedances"] = setting("velocities", "Beside density.")
    frequencies: tuple[float, ...] = setting((), "In Hz; by default from the records.", above=0)
    stages: int = setting(3, "Steps in which higher frequencies are added.", least=1)
    vp: float | None = setting(
        None, "Start value; by default twice vs, or from the records.", above=0
    )
    vs: float | None = setting(None, "Start value; by default from the records.", least=0)
    density: float = setting(2000.0, "Start value, in kg/m3.", above=0)
    q: float | None = setting(None, "Quality factor of both waves; by default no loss.", least=1)
    free_surface: bool = setting(True, "Else the top absorbs too.")
    source: Literal["vertical", "horizontal", "explosive"] = setting("vertical", "Force or blast.")
    component: Literal["vertical", "horizontal"] = setting("vertical", "Of elastic receivers.")
    wavelets: Literal["shared", "per-shot"] = setting("per-shot", "Source spectra to invert for.")
    window: tuple[float, float] | None = setting(
        None, "Seconds after the shot; tapered at its end."
    )
    offsets: tuple[float, float] | None = setting(None, "Use only these, in metres.", least=0)
    spreading: Literal["surface", "body", "none"] = setting(
        "surface", "Point to line source: times the root of offset, or of time."
    )

    def __post_init__(self) -> None:
        if self.physics == "elastic" and self.vs == 0:
            raise InputError(
                "elastic modelling takes no water (vs = 0): use waveform.physics = 'acoustic'"
            )
