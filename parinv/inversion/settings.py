"""The sections of a job that concern the inverse problem and its optimizers."""

from dataclasses import dataclass
from typing import Literal

from parinv.errors import InputError
from parinv.inversion.krylov import KrylovName, Reorthogonalization
from parinv.inversion.measures import MeasureName
from parinv.settings import setting

Preconditioner = Literal["exact", "smooth", "cg", "none"]
Builder = Literal[
    "gradient", "sources", "offsets", "data", "norm", "norm_blocks", "constant", "ramps", "steps"
]


@dataclass(frozen=True)
class MisfitSettings:
    """How residuals are measured."""

    measure: MeasureName = setting("l2", "`--robust` sets huber.")
    corner: float = setting(1.5, "Residual, in errors, where huber and l1 turn linear.", above=0)
    scale: Literal["auto", "linear", "log"] = setting(
        "auto", "Compare data as they are or by their logs; auto is log for resistivity."
    )


@dataclass(frozen=True)
class RegularizationSettings:
    """The model norm. Its weight against the misfit is found by the inversion."""

    alpha_s: float | None = setting(
        None, "Weight of closeness to the reference; by default 1 / (model length)^2.", above=0
    )
    alpha_x: float = setting(1.0, "Weight of smoothness along x.", least=0)
    alpha_y: float = setting(1.0, "Weight of smoothness along y, in 3D.", least=0)
    alpha_z: float = setting(1.0, "Weight of vertical smoothness; lower it for layers.", least=0)
    measure: MeasureName = setting("l2", "huber and l1 give blocky models.")
    corner: float = setting(
        0.02, "Change of the log model across a smallest cell where they turn linear.", above=0
    )


@dataclass(frozen=True)
class InversionSettings:
    """The optimizer, and when it stops."""

    optimizer: Literal["subspace", "gauss-newton", "landweber"] = setting(
        "subspace", "How steps are made."
    )
    target: float = setting(1.0, "The chi2 to reach.", above=0)
    tolerance: float = setting(0.02, "Relative excess over the target that is accepted.", least=0)
    norm_tolerance: float | None = setting(
        None,
        "At the target, stop once phi_m changes by less than this part: by default 0.02, or "
        "0.001 for a blocky norm, which sharpens slowly.",
        least=0,
    )
    stall_tolerance: float = setting(
        0.01,
        "Above it, stop once the misfit keeps falling by less than this part; 0 never does.",
        least=0,
        most=0.9,
    )
    max_iterations: int = setting(50, "Stop after this many.", least=0, most=100_000)


@dataclass(frozen=True)
class SubspaceSettings:
    """The subspace optimizer."""

    basis: tuple[Builder, ...] = setting(("sources", "norm", "constant"), "What spans it.")
    groups: int = setting(32, "Sources are merged into at most this many groups.", least=1)
    bands: int = setting(8, "Offsets are merged into at most this many bands.", least=1)
    blocks: int = setting(72, "About this many blocks of cells for norm_blocks.", least=1)
    steps: int = setting(2, "Earlier steps kept, if the basis names steps.", least=1, most=100)
    enrich: int = setting(
        6,
        "Most times the basis is enlarged by gradients of the linearized residual.",
        least=0,
        most=100,
    )
    preconditioner: Preconditioner = setting("exact", "Turns gradients into descent vectors.")
    norm_preconditioner: Preconditioner | None = setting(
        None, "Another one for the model-norm vector. Mixing them leaves models rough."
    )
    smoothing_passes: int = setting(1, "For the smooth preconditioner.", least=1, most=1000)
    cg_tolerance: float = setting(0.1, "For the cg preconditioner.", above=0, most=1)
    reduction: float = setting(
        0.05, "Each step aims at no less than this part of the misfit.", above=0, most=0.99
    )
    search: Literal["linear", "forward"] = setting(
        "linear", "Find the weight from the linearized misfit, or by forward modelling."
    )
    curvature_free: bool = setting(False, "Leave out the misfit's curvature while that works.")

    def __post_init__(self) -> None:
        if not {"gradient", "sources", "offsets", "data"} & set(self.basis):
            raise InputError("subspace.basis needs one of gradient, sources, offsets and data")


@dataclass(frozen=True)
class GaussNewtonSettings:
    """The gauss-newton optimizer."""

    beta: float | None = setting(None, "First regularization weight; else by beta_ratio.", above=0)
    beta_ratio: float = setting(
        0.01, "First weight, over that at which misfit and norm are equally curved.", above=0
    )
    cooling: float = setting(0.25, "Multiplies the weight after each stage.", above=0, most=1)
    stage: int = setting(1, "Iterations at each weight.", least=1)
    solver: KrylovName = setting("lsqr", "For the augmented system.")
    inner_iterations: int = setting(300, "Most iterations of that solver.", least=1)
    inner_tolerance: float = setting(1e-3, "Relative gradient at which it stops.", above=0, most=1)
    reorthogonalize: Reorthogonalization = setting(
        "full", "Against which earlier vectors; anything less lets rounding differ between runs."
    )
    keep: int = setting(10, "How many vectors first and last mean.", least=1)


@dataclass(frozen=True)
class ThresholdingSettings:
    """Soft thresholding of wavelet coefficients, for sparse, blocky models."""

    enabled: bool = setting(False, "After each gauss-newton step; landweber always does it.")
    wavelet: str = setting("haar", "A discrete wavelet of PyWavelets.")
    start: float = setting(
        0.3, "First shrinkage, over the largest coefficient of the first step.", least=0, most=1
    )
    cooling: float = setting(0.8, "Multiplies the threshold after each step.", above=0, most=1)
