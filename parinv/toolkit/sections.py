"""The part of a job that all methods share.

A method's `settings.py` subclasses `SharedJob` to add a section, and a section to add keys to it.
"""

from pathlib import Path
from typing import Literal

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.settings import (
    AppraisalSettings,
    CoolingSettings,
    GaussNewtonSettings,
    InversionSettings,
    MisfitSettings,
    QuasiNewtonSettings,
    RegularizationSettings,
    SubspaceSettings,
    ThresholdingSettings,
)
from parinv.io.settings import DataSettings
from parinv.io.uncertainty import ErrorModel
from parinv.numerics.mesh.settings import Box, MeshSettings
from parinv.settings import REQUIRED, setting


@frozen
class Region(Box):
    """Values for a class, or for its cells in a box; later regions override earlier ones."""

    name: str | None = setting(None, "The parameter class; by default the first.")
    deviation: float | None = setting(
        None, "Expected departure of the whole class, as a part for log classes.", above=0
    )
    start: float | None = setting(None, "Start value.")
    reference: float | None = setting(None, "Reference value; by default the start value.")
    lower: float | None = setting(None, "Lower bound.")
    upper: float | None = setting(None, "Upper bound.")
    weight: float | None = setting(None, "Multiplies the cells' share of the model norm.", above=0)
    fixed: bool | None = setting(
        None, "Keep the start value; this freezes a whole class if there is no box."
    )


@frozen
class ModelSettings:
    """Start, reference and bounds of the first parameter class, in its physical unit."""

    start: float | None = setting(None, "By default it comes from the data.")
    reference: float | None = setting(None, "By default the start model.")
    lower: float | None = setting(
        None,
        "Lower bound. Where a measure is auto, resistivity has one by default, 30 times under the "
        "apparent resistivities.",
    )
    upper: float | None = setting(None, "Upper bound; likewise, 30 times over them.")
    file: Path | None = setting(None, "A start model, as `parinv export` writes it in CSV.")
    regions: tuple[Region, ...] = setting((), "Classes and boxes with values of their own.")


@frozen
class Body(Box):
    """A box in the true model; later bodies cover earlier ones."""

    value: float = setting(REQUIRED, "Such as resistivity or velocity (Vp).", above=0)


@frozen
class SensorLine:
    """Evenly spaced sensors."""

    start: tuple[float, ...] = setting(REQUIRED, "[x, z], or [x, y, z].")
    end: tuple[float, ...] = setting(REQUIRED, "Likewise.")
    count: int = setting(REQUIRED, "Number of sensors.", least=1, most=5000)

    def __post_init__(self) -> None:
        if len(self.start) != len(self.end) or len(self.start) not in (2, 3):
            raise InputError("start and end of a sensor line must both be [x, z] or [x, y, z]")


@frozen
class SyntheticSettings:
    """A true model whose data are simulated, on these sensors or on those of data.files."""

    background: float = setting(REQUIRED, "Such as resistivity or velocity (Vp).", above=0)
    file: Path | None = setting(None, "A table of the true model, which replaces the background.")
    gradient: float = setting(0.0, "Increase of the background per metre below z = 0.")
    bodies: tuple[Body, ...] = setting((), "Boxes with other values.")
    sensors: tuple[SensorLine, ...] = setting((), "Lines of sensors, numbered from 1 in order.")
    shots: tuple[SensorLine, ...] = setting((), "Lines of shots, each recorded by all sensors.")
    noise: ErrorModel | None = setting(
        None, "Gaussian noise, which also becomes the errors, subject to data.error_floor."
    )
    outliers: float = setting(0.0, "Part of the data made 2 to 10 times off.", least=0, most=0.5)
    seed: int = setting(0, "Of the noise, and of a random network of earthquakes.", least=0)
    refine: int = setting(2, "Simulate on a mesh this many times finer.", least=1, most=8)


@frozen
class CheckerboardSettings:
    """Invert the data of a pattern on the start model instead, with the same survey and mesh."""

    size: tuple[float, ...] = setting(
        (), "Of the squares or spikes, in metres, by axis; by default from the mesh.", above=0
    )
    spikes: tuple[tuple[float, ...], ...] = setting((), "Their places; none gives a checkerboard.")
    contrast: float | None = setting(
        None, "Factor on the start model: by default 2 for resistivity, else 1.1.", above=0
    )
    seed: int = setting(0, "Of the noise.", least=0)


@frozen
class BatchSettings:
    """Many files, each a run of its own."""

    enabled: bool = setting(False, "As `--each`: the output is a folder with a store for each.")


@frozen
class TimeLapseSettings:
    """The data files as frames of one series, whose changes from the first are inverted."""

    enabled: bool = setting(False, "As `--time-lapse`.")
    error: ErrorModel | None = setting(
        None,
        "Of a reading's change from the first frame, such as \"1%\"; by default each frame's "
        "changes tell their own.",
    )
    smoothing: float = setting(
        0.0,
        "Weight of the change from frame to frame, over that of the change from the first. It "
        "ties all frames together; try 1.",
        least=0,
        most=10,
    )
    dates: tuple[str, ...] = setting(
        (), 'One a frame, such as "2008-05-09" or "2008-05-09T14:30"; by default from the files.'
    )


@frozen
class JointSettings:
    """Files of two methods, inverted on one mesh for models of like structure."""

    enabled: bool = setting(False, "As `--joint`.")
    errors: tuple[ErrorModel, ...] = setting(
        (), 'Replace the errors of each data set, in the order of their files: ["3%", "1ms"].'
    )


@frozen
class SolverSettings:
    """How the work is done. Beyond rounding, only petsc_options can change the result."""

    name: Literal[
        "auto",
        "petsc",
        "petsc-cholmod",
        "petsc-cholesky",
        "petsc-mumps",
        "petsc-amg",
        "scipy",
        "sksparse-cholmod",
        "mkl-pardiso",
        "cvxopt-cholmod",
    ] = setting(
        "auto",
        "auto is the best installed; with PETSc, mumps in a team and amg on large 3D meshes.",
    )
    petsc_options: str = setting(
        "", 'For the forward solves, such as "-pc_type hypre". Their residuals are then checked.'
    )
    memory: float | None = setting(
        None, "GB per rank; by default 85% of its share of the machine's.", above=0
    )
    team: int | None = setting(
        None,
        "Ranks that share one matrix and its solver; by default from memory, sources and ranks.",
        least=1,
    )
    wall_time: float | None = setting(
        None, "Seconds; stop, ready to resume, before an iteration that might overrun.", above=0
    )
    threads: int | None = setting(
        None, "BLAS threads per rank; by default 1, or what OMP_NUM_THREADS says.", least=1
    )
    processes: int | None = setting(
        None,
        "Ranks to start without a launcher; by default the command takes as many cores as help.",
        least=1,
        most=16,
    )


@frozen
class SharedJob:
    """The sections that every method has."""

    title: str = setting("", "Heads the report.")
    method: str | None = setting(None, "By default it follows from the data.")
    data: DataSettings = setting(DataSettings(), "")
    synthetic: SyntheticSettings | None = setting(None, "")
    recovery: CheckerboardSettings | None = setting(None, "")
    batch: BatchSettings = setting(BatchSettings(), "")
    time_lapse: TimeLapseSettings = setting(TimeLapseSettings(), "")
    joint: JointSettings = setting(JointSettings(), "")
    mesh: MeshSettings = setting(MeshSettings(), "")
    model: ModelSettings = setting(ModelSettings(), "")
    misfit: MisfitSettings = setting(MisfitSettings(), "")
    regularization: RegularizationSettings = setting(RegularizationSettings(), "")
    inversion: InversionSettings = setting(InversionSettings(), "")
    subspace: SubspaceSettings = setting(SubspaceSettings(), "")
    gauss_newton: GaussNewtonSettings = setting(GaussNewtonSettings(), "")
    quasi_newton: QuasiNewtonSettings = setting(QuasiNewtonSettings(), "")
    cooling: CoolingSettings = setting(CoolingSettings(), "")
    thresholding: ThresholdingSettings = setting(ThresholdingSettings(), "")
    appraisal: AppraisalSettings = setting(AppraisalSettings(), "")
    solver: SolverSettings = setting(SolverSettings(), "")

    def __post_init__(self) -> None:
        if self.batch.enabled + self.time_lapse.enabled + self.joint.enabled > 1:
            raise InputError(
                "--each, --time-lapse and --joint exclude each other, as do their job keys"
            )
        if self.thresholding.enabled and self.inversion.optimizer not in (
            "gauss-newton",
            "landweber",
        ):
            raise InputError(
                "thresholding needs inversion.optimizer = 'gauss-newton' or 'landweber'"
            )
