"""The sections of a job that concern the inverse problem and its optimizers."""

from typing import Literal

from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.krylov import KrylovName, Reorthogonalization
from parinv.settings import REQUIRED, setting

SECOND_ORDER = ("subspace", "gauss-newton")  # the optimizers that solve the linearized problem
FAIR_PRICE = 0.15  # of roughness, for data whose errors are far from independent: see `Objective`

Preconditioner = Literal["exact", "curved", "smooth", "cg", "none"]
Builder = Literal[
    "gradient",
    "sources",
    "offsets",
    "data",
    "norm",
    "norm_blocks",
    "constant",
    "ramps",
    "steps",
    "objective",
    "rates",
]


@frozen
class MisfitSettings:
    """How residuals are measured."""

    measure: Literal["auto", "l2", "huber", "l1"] = setting(
        "l2",
        "auto, the default for resistivity and refraction, is least squares but for outliers. "
        "`--robust` sets huber.",
        formerly="l2",
    )
    corner: float = setting(
        1.5,
        "Residual, in errors or in their scatter, where huber and l1 turn linear. auto keeps "
        "the full weight up to twice as far.",
        above=0,
    )
    rescale: bool = setting(
        True,
        "Take the scatter from the residuals where that is more than the errors say: to judge "
        "outliers by, and to stop at the fit that the data support.",
        formerly=False,
    )
    scale: Literal["auto", "linear", "log"] = setting(
        "auto", "Compare data as they are or by their logs; auto is log for resistivity."
    )


@frozen
class Coupling:
    """An off-diagonal block of the model covariance."""

    classes: tuple[str, str] = setting(REQUIRED, "Two classes of the same size.")
    correlation: float = setting(REQUIRED, "Of their departures.", least=-0.999, most=0.999)


@frozen
class RegularizationSettings:
    """The model norm. Its weight against the misfit is found by the inversion."""

    alpha_s: float | None = setting(
        None,
        "Weight of closeness to the reference; by default 1 / length^2 of the model or a wave.",
        above=0,
    )
    alpha_x: float = setting(1.0, "Weight of smoothness along x.", least=0)
    alpha_y: float = setting(1.0, "Weight of smoothness along y, in 3D.", least=0)
    alpha_z: float | Literal["auto"] = setting(
        "auto",
        "Weight of vertical smoothness; lower it for layers. auto is 1, unless the measure is "
        "auto too: then the data choose it.",
        least=0,
        formerly=1.0,
    )
    measure: Literal["auto", "l2", "huber", "l1"] = setting(
        "l2",
        "huber and l1 give blocky models. auto, the default for resistivity and refraction, lets "
        "the data choose between l2, l1 and a blend.",
        formerly="l2",
    )
    corner: float = setting(
        0.02,
        "Change across a smallest cell, in deviations of its class, where they turn linear.",
        above=0,
    )
    weighting: Literal["size", "unit"] = setting(
        "size", "Weigh by the cells' sizes, or count every cell and neighbour alike."
    )
    couplings: tuple[Coupling, ...] = setting((), "Correlations between parameter classes.")


@frozen
class InversionSettings:
    """The optimizer, and when it stops."""

    optimizer: Literal[
        "subspace",
        "gauss-newton",
        "lmqnb",
        "l-bfgs-b",
        "conjugate-gradients",
        "steepest-descent",
        "class-by-class",
        "landweber",
    ] = setting("subspace", "How steps are made.")
    beta: float | None = setting(
        None,
        "Minimize phi_d + beta phi_m with this weight, whatever chi2 that gives. Not for "
        "landweber, whose steps have no weight.",
        least=0,
    )
    objective_tolerance: float = setting(
        1e-3, "With a fixed weight, stop once the objective falls by less than this part.", least=0
    )
    target: float = setting(1.0, "The chi2 to reach.", above=0)
    tolerance: float = setting(0.02, "Relative excess over the target that is accepted.", least=0)
    norm_tolerance: float | None = setting(
        None,
        "At the target, subspace and gauss-newton stop once phi_m changes by less than this part: "
        "by default 0.02, or 0.001 if the job asks for huber or l1, which sharpen slowly.",
        least=0,
    )
    stall_tolerance: float = setting(
        0.01,
        "Above it, stop once the misfit keeps falling by less than this part, or up to four times "
        "that far from the target. With 0, a run stalls only when no step helps.",
        least=0,
        most=0.2,
    )
    max_iterations: int | None = setting(
        None,
        "By default 50, or 500 for optimizers that use gradients alone.",
        least=0,
        most=100_000,
    )
    stage_iterations: int = setting(
        5, "Iterations for each stage but the last; unused ones pass to the next.", least=1
    )

    @property
    def fixed_beta(self) -> float | None:
        """Landweber's steps have no weight, so only the target can end its run."""
        return None if self.optimizer == "landweber" else self.beta

    @property
    def most_iterations(self) -> int:
        usual = 50 if self.optimizer in SECOND_ORDER else 500
        return usual if self.max_iterations is None else self.max_iterations


@frozen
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
    reweight: int = setting(
        8,
        "Most times a blocky norm is reweighted within a step, which needs no forward solution.",
        least=0,
        most=100,
        formerly=0,
    )
    preconditioner: Preconditioner = setting(
        "exact",
        "Turns gradients into descent vectors; curved, for earthquakes and waveforms, adds the "
        "part of J that is sparse.",
    )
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
    damping: float = setting(0.0, "Least step damping, in units of the weight beta.", least=0)
    by_class: bool = setting(True, "Split every gradient by parameter class.")
    merge: tuple[tuple[str, ...], ...] = setting((), "Lists of classes that count as one.")
    coarsening: tuple[int, ...] = setting(
        (), "Begin with cells this many times larger, such as [8, 4, 2], and refine.", least=2
    )
    curvature_free: bool = setting(False, "Leave out the misfit's curvature while that works.")

    def __post_init__(self) -> None:
        if not {"gradient", "sources", "offsets", "data", "objective"} & set(self.basis):
            raise InputError(
                "subspace.basis needs one of gradient, sources, offsets, data, objective"
            )


@frozen
class CoolingSettings:
    """How optimizers other than subspace and landweber lower beta to reach the target."""

    start: float | None = setting(None, "The first weight; by default from ratio.", above=0)
    ratio: float = setting(
        0.01, "First weight, over that at which misfit and norm are equally curved.", above=0
    )
    factor: float = setting(0.25, "Multiplies the weight after each stage.", above=0, most=1)
    stage: int | None = setting(
        None, "Most iterations at a weight: by default 1 for gauss-newton, else 10.", least=1
    )


@frozen
class QuasiNewtonSettings:
    """The lmqnb and l-bfgs-b optimizers."""

    pairs: int = setting(10, "Correction pairs kept.", least=1, most=200)
    precondition: bool = setting(True, "Start lmqnb's matrix from (Wm^T Wm)^-1, not the identity.")


@frozen
class GaussNewtonSettings:
    """The gauss-newton optimizer."""

    curvature: Literal["reweighted", "exact"] = setting(
        "reweighted", "Of a blocky model norm: rho'/x, or rho'' as in Eso and others (2008)."
    )
    solver: KrylovName = setting("lsqr", "For the augmented system.")
    inner_iterations: int = setting(300, "Most iterations of that solver.", least=1)
    inner_tolerance: float = setting(1e-3, "Relative gradient at which it stops.", above=0, most=1)
    reorthogonalize: Reorthogonalization = setting(
        "full", "Against which earlier vectors; anything less lets rounding differ between runs."
    )
    keep: int = setting(10, "How many vectors first and last mean.", least=1)


@frozen
class ThresholdingSettings:
    """Soft thresholding of wavelet coefficients, for sparse, blocky models."""

    enabled: bool = setting(False, "After each gauss-newton step; landweber always does it.")
    wavelet: str = setting("haar", "A discrete wavelet of PyWavelets.")
    start: float = setting(
        0.3, "First shrinkage, over the largest coefficient of the first step.", least=0, most=1
    )
    cooling: float = setting(0.8, "Multiplies the threshold after each step.", above=0, most=1)


@frozen
class AppraisalSettings:
    """What to believe in the final model."""

    measures: tuple[Literal["coverage", "resolution", "posterior", "projector"], ...] = setting(
        ("coverage",),
        "resolution is the regularized one; projector that of Berryman and Fomel. Any of them "
        "brings resolved, by which pictures fade; an empty list turns that off too.",
    )
    points: tuple[tuple[float, ...], ...] = setting((), "Places for point-spread functions.")
    probes: int = setting(
        16,
        "Random vectors per estimate. Coverage is exact with as many as data; the posterior takes "
        "at least 512.",
        least=1,
    )
    rank: int = setting(200, "Eigenvectors for resolution and posterior.", least=1, most=2000)
    steps: int = setting(100, "Iterations that make the projector.", least=1, most=5000)
    solver: KrylovName = setting("lsqr", "For the projector.")
    reorthogonalize: Reorthogonalization = setting("full", "Against which earlier vectors.")
    keep: int = setting(10, "How many vectors first and last mean.", least=1)
    passes: int = setting(
        16, "The most iterations that find what is resolved; too few fade more.", least=1, most=500
    )
