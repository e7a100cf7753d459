"""When a run has converged, and when it has stalled."""

from parinv.inversion.linearization import Linearization
from parinv.inversion.objective import Objective, Point
from parinv.inversion.progress import UNSETTLED, Optimizer, Progress, State
from parinv.inversion.settings import InversionSettings

USUAL_SETTLING = 0.02  # of phi_m
_LEFT = 0.05  # the part of the objective that a step may still promise at a minimum
_ABOUT = 1.4  # a factor of chi2, or 1.2 of the residuals
_NEGLIGIBLE = 1e-3  # of the phi_d at the target


def fits_to(point: Point, target: float, settings: InversionSettings) -> bool:
    return point.effective_chi2 <= target * (1 + settings.tolerance)


def _enough(point: Point, settings: InversionSettings) -> float:
    """Far from the target, a small gain is not worth the roughness that it costs."""
    return settings.stall_tolerance * min(point.effective_chi2 / settings.target, 4)


def _norm_tolerance(objective: Objective, settings: InversionSettings) -> float:
    usual = USUAL_SETTLING if objective.stated_norm.measure.name == "l2" else 0.001
    return usual if settings.norm_tolerance is None else settings.norm_tolerance


def is_idle(
    objective: Objective, point: Point, changes: tuple[float, float], settings: InversionSettings
) -> bool:
    """Whether a step that promises these changes of phi_d and phi_m would only confirm that the
    run is over. It is then not worth its forward solution."""
    misfit, norm = map(abs, changes)
    fits = fits_to(point, objective.aim(settings.target), settings)
    enough = settings.tolerance if fits else _enough(point, settings)
    settled = norm < _norm_tolerance(objective, settings) / 2 * point.phi_m
    return settled and misfit < enough / 3 * point.phi_d


def judged(
    objective: Objective,
    optimizer: Optimizer,
    progress: Progress,
    after: Point,
    state: State,
    settings: InversionSettings,
) -> Progress:
    before, iteration = progress.point, progress.iteration + 1
    if (beta := settings.fixed_beta) is not None:
        gained = after.merit(beta) < (1 - settings.objective_tolerance) * before.merit(beta)
        idle, status = 0 if gained else progress.idle + 1, "running"
        if idle >= min(optimizer.patience - 1, 5):
            status = "converged" if is_least(objective, after, beta, settings) else "stalled"
        return Progress(iteration, after, state, idle, 0.0, status)

    enough, mark = _enough(after, settings), progress.mark or before.phi_d
    fits = fits_to(after, settings.target, settings)
    gained = fits or not enough or after.phi_d <= (1 - enough) * mark
    idle, mark = (0, after.phi_d) if gained else (progress.idle + 1, mark)
    settled = abs(after.phi_m - before.phi_m) < _norm_tolerance(objective, settings) * after.phi_m
    settled &= not state.numbers.get(UNSETTLED)
    status = "stalled" if idle >= optimizer.patience else "running"
    reached = fits_to(after, objective.aim(settings.target), settings)
    if fits and (closer := objective.findings.closer):  # that is only an estimate
        reached = after.effective_chi2 < _ABOUT * closer or _ABOUT * after.phi_d > before.phi_d
    if reached and (settled or not optimizer.holds_target):
        status = "converged" if fits else "stalled"
    return Progress(iteration, after, state, idle, mark, status)


def is_least(objective: Objective, point: Point, beta: float, settings: InversionSettings) -> bool:
    """Whether the objective has stopped falling because little is left to gain, and not because
    steps fail. Collective."""
    from parinv.inversion.gauss_newton import promised_gain

    left = promised_gain(Linearization(objective, point, beta), beta)
    allowed = max(_LEFT, 10 * settings.objective_tolerance) * point.merit(beta)
    return left <= max(allowed, _NEGLIGIBLE * settings.target * objective.misfit.active_count)
