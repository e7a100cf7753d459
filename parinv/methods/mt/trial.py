"""A rough inversion, to tell a strike from the one at right angles to it."""

from dataclasses import replace

import numpy as np

from parinv.errors import InputError
from parinv.methods.mt.forward import MTProblem, real_data
from parinv.methods.mt.line import Line
from parinv.methods.mt.meshing import sounding_mesh
from parinv.methods.mt.selection import select
from parinv.methods.mt.settings import MTSettings
from parinv.methods.mt.surroundings import Sea
from parinv.methods.mt.survey import Sounding
from parinv.methods.mt.weights import FLOOR
from parinv.numerics.mesh.settings import MeshSettings
from parinv.problem import ParameterClass
from parinv.runtime.plain_solvers import SCIPY
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend

_MOST_STATIONS, _FREQUENCIES = 12, 6
_BETAS = (30, 10, 3, 3, 3, 3)  # the weight of roughness at each step
_SHIFT = 0.5  # the usual size of the log of a static shift


def cost_of(stations: list[Sounding], line: Line, settings: MTSettings, sea: Sea | None) -> float:
    """Misfit and roughness of a smooth section, a datum, for some stations and frequencies. The
    ground is free to shift each curve. It takes about a second, and is the same on every rank."""
    evenly = np.linspace(0, len(stations) - 1, min(len(stations), _MOST_STATIONS)).round()
    chosen = np.sort(np.argsort(line.places[:, 0])[evenly.astype(int)])
    line, stations = replace(line, places=line.places[chosen]), [stations[n] for n in chosen]
    settings = replace(settings, tipper=False, modes=("te", "tm"), per_decade=0)
    try:
        decades = np.ptp(np.log10(select(stations, line, settings, True, True).frequency))
        settings = replace(settings, per_decade=max(1, round(_FREQUENCIES / max(decades, 1))))
        data = select(stations, line, settings, True, True)
    except InputError:
        return np.inf
    width = np.ptp(line.places[:, 0]) / (len(chosen) - 1) / 2
    coarse = MeshSettings(cell_width=width, growth=1.5)
    mesh = sounding_mesh(line.places, data.skin_depths, coarse)
    cells, shifts = len(mesh), 2 * len(chosen)
    classes = [ParameterClass("resistivity", "ohm m", cells, "neglog", mesh)]
    problem = MTProblem(classes, data, False, sea, True, Ranks(), Backend(SCIPY))
    observed = real_data(data.values, data.frequency, data.is_tipper, False)
    errors = 2 * np.fmax(data.errors, FLOOR).repeat(2)

    from scipy.sparse import block_diag, csr_array, eye_array
    from scipy.sparse.linalg import splu

    pairs = mesh.faces.cells
    signs = np.tile([1.0, -1.0], len(pairs)), pairs.ravel(), np.arange(0, pairs.size + 1, 2)
    steps = csr_array(signs, (len(pairs), cells))
    smooth = steps.T @ steps + 1e-3 * eye_array(cells)
    norm = block_diag([smooth, eye_array(shifts) / (_SHIFT**2 * _BETAS[-1])], "csc")
    inverse = splu(norm)
    start = np.r_[np.full(cells, -np.log(np.median(data.resistivities))), np.zeros(shifts)]
    change, least = 0 * start, np.inf
    for beta in (*_BETAS, None):
        at = problem.evaluate(start + change)
        left, slopes = (observed - at.predicted) / errors, at.jacobian / errors[:, None]
        # Huber's measure, so that a few wild data do not decide.
        misfit = np.where(np.abs(left) < 2, left**2, 4 * np.abs(left) - 4).sum()
        least = min(least, (misfit + _BETAS[-1] * change @ norm @ change) / len(left))
        if beta is not None:
            spread = inverse.solve(slopes.T)
            matrix = slopes @ spread + beta * np.diag(np.maximum(np.abs(left) / 2, 1))
            step = spread @ np.linalg.solve(matrix, left + slopes @ change) - change
            change = change + step * min(1, 2.5 / np.abs(step).max(initial=1e-9))
    return float(least)
