"""The start values, and a mesh fine enough for their waves."""

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.methods.waveform import processing
from parinv.methods.waveform.helmholtz import CELLS_PER_WAVELENGTH
from parinv.methods.waveform.processing import Gathers
from parinv.methods.waveform.settings import WaveformJob
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.grading import refuse_huge

_RAYLEIGH = 0.92  # of Vs
_SLACK = 1.5  # the automatic mesh suits waves this much slower than the start model's


def start_values(job: WaveformJob, data: Gathers) -> Floats:
    """A column of Vp, [Vs] and density."""
    settings, elastic = job.waveform, job.waveform.physics == "elastic"
    vp = settings.vp or (job.synthetic.background if job.synthetic else None)
    vs = settings.vs or (vp / 2 if vp else None)
    if vs is None:
        speed = float(
            np.median([processing.phase_speed(data, f) for f in np.unique(data.frequency)])
        )
        vs = speed / _RAYLEIGH if elastic else speed / 2
    return np.array([vp or 2 * vs, *[vs] * elastic, settings.density])[:, None]


def wave_mesh(job: WaveformJob, data: Gathers, start: Floats) -> Mesh:
    settings, points = job.mesh, np.vstack([data.shots, data.receivers])
    slowest = start[-2, 0] * (_RAYLEIGH if len(start) == 3 else 1)
    width = settings.cell_width or slowest / data.frequency.max() / CELLS_PER_WAVELENGTH / _SLACK
    height = settings.cell_height or width
    top = (
        max(points[:, 1].max(), 0.0 if points[:, 1].max() <= 0 else -np.inf)
        if job.data.ground is None
        else job.data.ground
    )
    if top < points[:, 1].max():
        raise InputError("data.ground lies below a shot or receiver")
    if len(start) == 2 and job.waveform.free_surface and points[:, 1].max() == top:
        raise InputError(
            "pressure is zero on a free surface: lower the sensors, "
            "or set waveform.free_surface = false"
        )
    usual = slowest / data.frequency.min() if len(start) == 3 else data.offsets.max() / 3
    depth = max(settings.depth or usual, top - points[:, 1].min() + 2 * height)
    refuse_huge((np.ptp(points[:, 0]) / width + 4) * depth / height)
    x = points[:, 0].min() + width * np.arange(-2, np.ceil(np.ptp(points[:, 0]) / width) + 3)
    return Mesh.tensor(x, height * np.arange(np.ceil(depth / height) + 1), ground=top)


def slowest_allowed(job: WaveformJob, mesh: Mesh, data: Gathers) -> float:
    surface_waves = job.waveform.physics == "elastic" and job.waveform.free_surface
    return float(
        CELLS_PER_WAVELENGTH
        * mesh.sizes.max()
        * data.frequency.max()
        / (_RAYLEIGH if surface_waves else 1)
    )


def refuse_unfit(job: WaveformJob, mesh: Mesh, data: Gathers, physical: Floats) -> None:
    if len(physical) == 3 and (physical[1] < physical[0] / 30).any():
        raise InputError(
            "elastic modelling takes no water (Vs near 0): remove it, "
            "or set waveform.physics = 'acoustic'"
        )
    if len(physical) == 3 and (physical[1] > physical[0] / 1.16).any():
        raise InputError("Vp must be more than 1.16 times Vs everywhere")
    slowest, allowed = physical[-2].min(), slowest_allowed(job, mesh, data)
    if slowest < allowed * (1 - 1e-9):
        enough = 0.99 * mesh.sizes.max() * slowest / allowed
        raise InputError(
            f"cells of {mesh.sizes.max():.3g} m are too coarse for {slowest:.0f} m/s at "
            f"{data.frequency.max():g} Hz: mesh.cell_width = {enough:.3g} would do"
        )
