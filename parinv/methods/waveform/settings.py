"""The `[waveform]` section of a job, and this method's keys in the others."""

from pathlib import Path
from typing import Literal

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.settings import SECOND_ORDER
from parinv.io.settings import DataSettings
from parinv.settings import setting
from parinv.toolkit.sections import Body, SharedJob, SyntheticSettings

_WEIGHT = 100.0  # of the model norm: speeds may change by about a tenth over a wavelength
_LEVEL = 10.0  # times as smooth along the ground as down


@frozen
class WaveformSettings:
    """Waveform inversion."""

    structure: Literal["2d", "1d"] = setting(
        "2d", "1d stops at the layers that fit the dispersion of surface waves (MASW)."
    )
    physics: Literal["elastic", "acoustic"] = setting("elastic", "Only acoustic allows water.")
    parameters: Literal["velocities", "impedances"] = setting("velocities", "Beside density.")
    frequencies: tuple[float, ...] = setting((), "In Hz; by default from the records.", above=0)
    stages: int = setting(3, "Steps in which higher frequencies are added.", least=1)
    start: Literal["layers", "uniform"] = setting(
        "layers",
        "From the dispersion of surface waves, or a half-space. vp, vs and model.file overrule it.",
        formerly="uniform",
    )
    vp: float | None = setting(
        None, "Start value; by default twice vs, or from the records.", above=0
    )
    vs: float | None = setting(
        None, "Start value; by default half vp, or from the records.", least=0
    )
    density: float = setting(2000.0, "Start value, in kg/m3.", above=0)
    tied: bool = setting(
        True,
        "Density and Vp follow Vs, within physical bounds, unless the data object. false frees "
        "all four classes.",
        formerly=False,
    )
    q: float | None = setting(
        None, "Quality factor of both waves; by default see estimate_q.", least=1
    )
    estimate_q: bool = setting(
        True,
        "Without q, find it from the decay with offset; else there is no loss.",
        formerly=False,
    )
    coupling: bool = setting(
        True,
        "Invert for a gain and a phase of each receiver, except in a synthetic.",
        formerly=False,
    )
    screen: bool = setting(
        True,
        "Choose windows, frequencies, offsets and errors by signal and noise, and fit near offsets "
        "first.",
        formerly=False,
    )
    topography: bool = setting(
        True, "Follow the ground; else it is level at the highest sensor.", formerly=False
    )
    scheme: Literal["tuned", "plain"] = setting(
        "tuned",
        "Of the elements and the absorbing layer. plain fails for soft soil on stiff ground.",
        formerly="plain",
    )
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

    @property
    def finds_q(self) -> bool:
        return self.estimate_q and self.q is None

    def __post_init__(self) -> None:
        if self.structure == "1d" and not (self.physics == "elastic" and self.free_surface):
            raise InputError(
                "waveform.structure = '1d' takes surface waves: elastic, and with a free surface"
            )
        if self.physics == "elastic" and self.vs == 0:
            raise InputError(
                "elastic modelling takes no water (vs = 0): use waveform.physics = 'acoustic'"
            )


@frozen
class RecordData(DataSettings):
    """This method's keys of `[data]`."""

    geometry: Path | None = setting(None, "A table of sx, sz, rx, rz for each seismic trace.")
    picks: Path | None = setting(None, "For waveforms: first arrivals, which set the start of Vp.")


@frozen
class ElasticBody(Body):
    """This method's keys of a body."""

    vs: float | None = setting(
        None, "For waveforms; by default in the background's ratio.", least=0
    )
    density: float | None = setting(None, "For waveforms.", above=0)


@frozen
class WaveformSynthetic(SyntheticSettings):
    """This method's keys of `[synthetic]`."""

    bodies: tuple[ElasticBody, ...] = setting((), "")


@frozen
class WaveformJob(SharedJob):
    """A job, as this method sees it."""

    data: RecordData = setting(RecordData(), "")
    synthetic: WaveformSynthetic | None = setting(None, "")
    waveform: WaveformSettings = setting(WaveformSettings(), "")


def defaults(job: WaveformJob) -> dict[str, object]:
    second_order = job.inversion.optimizer in SECOND_ORDER
    if job.waveform.structure == "1d":
        return {"misfit.measure": "auto"} if second_order else {}
    return {
        "subspace.basis": ["objective", "steps"],
        "subspace.enrich": 2,
        "misfit.rescale": False,  # what one stage leaves says nothing of the noise in the next
        "subspace.reweight": 0,
        "subspace.preconditioner": "curved",
        "subspace.reduction": 0.2,
        "inversion.max_iterations": 20 if second_order else 60,
        "inversion.stage_iterations": 5 if second_order else 15,
        "appraisal.probes": 4,
    }


def defaults_for(job: WaveformJob, records: object) -> dict[str, object]:
    """Where the waves say little of Vp or density, those follow Vs, as in real ground."""
    settings, inversion = job.waveform, job.inversion
    if settings.structure == "1d":
        return {}
    *others, slowest = [name for name, _ in wave_properties(settings)]
    pairs = {(name, slowest): 0.95 if settings.tied else 0.8 for name in others}
    pairs |= {(name, "density"): 0.8 for name in (*others, slowest) if settings.tied}
    couplings = [{"classes": list(pair), "correlation": c} for pair, c in pairs.items()]
    found: dict[str, object] = {"regularization.couplings": couplings}
    if not settings.screen:  # the runs without it resume with the small basis that they had
        return found
    found |= {"subspace.basis": ["sources", "objective", "steps"], "subspace.groups": 12}
    found["subspace.enrich"] = 4
    if job.synthetic is not None:
        return found
    found["regularization.alpha_x"] = _LEVEL
    # No 2D model fits field records to their noise, and one that tries grows patches. So errors
    # follow the scatter of the residuals, and the norm counts as what is expected of the ground.
    if inversion.target == 1 and inversion.optimizer in SECOND_ORDER:
        found |= {"inversion.beta": _WEIGHT, "inversion.objective_tolerance": 0.01}
        found["inversion.stage_iterations"] = 3
    return found


def wave_properties(settings: WaveformSettings) -> list[tuple[str, str]]:
    """The name and unit of the class for P waves and, if there are any, for S waves."""
    names = [("vp", "m/s"), ("vs", "m/s")]
    if settings.parameters == "impedances":
        names = [("p_impedance", "kg/m2/s"), ("s_impedance", "kg/m2/s")]
    return names[: 2 if settings.physics == "elastic" else 1]
