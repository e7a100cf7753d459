"""Waveform inversion. Usage: waveforms.py [synthetic] [marmousi] [wghs]; by default all."""

import sys

import numpy as np
from common import (
    JOBS,
    RESULTS,
    SCRATCH,
    SOLVER,
    claims,
    field_file,
    invert,
    log_error,
    table,
    timed_run,
)
from scipy.io import loadmat

import parinv
from parinv.methods.waveform.helmholtz import Helmholtz
from parinv.methods.waveform.settings import WaveformSettings
from parinv.store.variables import mesh_from

ERRORS = "chi2 before", "After", "Vp error before (%)", "After", "Vs error before (%)", "After"


def progress(tree):
    errors = [100 * log_error(tree, name, at) for name in ("vp", "vs") for at in (0, -1)]
    return *tree["history"].chi2.values[[0, -1]], *errors


def synthetic():
    """Within each pair, only the split of the gradients by class differs."""
    long = {
        "inversion.max_iterations": 120,
        "inversion.stage_iterations": 30,
        "inversion.stall_tolerance": 0,
    }
    plain = long | {"subspace.basis": ["objective"], "subspace.enrich": 0}
    whole = {"subspace.by_class": False}
    runs = {
        "The example job": {},
        "Enriched basis, four classes": long,
        "Enriched basis, unsplit": long | whole,
        "Gradient alone, four classes": plain,
        "Gradient alone, unsplit": plain | whole,
        "The same, for longer": plain | whole | {"inversion.max_iterations": 220},
    }
    trees = {name: invert(JOBS / "waveform.toml", settings) for name, settings in runs.items()}
    solves = {name: int(tree["ranks"].solutions.sum()) for name, tree in trees.items()}
    table(
        ("Scheme", "Iterations", "Solves", *ERRORS),
        ((n, tree.attrs["iterations"], solves[n], *progress(tree)) for n, tree in trees.items()),
    )
    before, after, vp0, vp1, vs0, vs1 = progress(trees["The example job"])
    pairs = (
        ("Enriched basis, four classes", "Enriched basis, unsplit"),
        ("Gradient alone, four classes", "The same, for longer"),
    )
    return {
        "the misfit falls tenfold, and the Vp and Vs errors fall": (
            after < before / 10 and vp1 < vp0 and vs1 < vs0
        ),
        "the split by class fits better, in no more solves": all(
            trees[split].attrs["chi2"] < trees[one].attrs["chi2"] and solves[split] <= solves[one]
            for split, one in pairs
        ),
    }


def marmousi():
    """Below the water and its blended row, with Vs of at least 600 m/s, on cells of 157 m."""
    for name in ("true", "smooth"):
        model = loadmat(field_file(f"waveform/marmousi2/marmousi2-model-{name}.mat"))
        vp, vs, density = (model[key][:, 9:] for key in ("vp", "vs", "rho"))
        x, depth = 52.222 * (np.indices(vp.shape) + 0.5)
        columns = np.column_stack(
            [a.ravel() for a in (x, -depth, vp, np.maximum(vs, 600), density)]
        )
        np.savetxt(
            SCRATCH / f"{name}.csv", columns, delimiter=",", header="x,z,vp,vs,density", comments=""
        )
    job = SCRATCH / "marmousi.toml"
    job.write_text("""
title = "Marmousi-II"
method = "waveform"
[synthetic]
sensors = [{ start = [200, 0], end = [10_300, 0], count = 102 }]
shots = [{ start = [450, 0], end = [10_050, 0], count = 12 }]
background = 3000
file = "true.csv"
noise = "5%"
[model]
file = "smooth.csv"
[waveform]
frequencies = [0.1, 0.18, 0.3, 0.45, 0.7, 1]
wavelets = "shared"
q = 100
[mesh]
cell_width = 156.666
depth = 3000
[inversion]
max_iterations = 18
stage_iterations = 6
""")
    runs = {ranks: timed_run(ranks, job, name="marmousi", folder=RESULTS) for ranks in (1, 2)}
    store = runs[2][1]
    parinv.report(store, store.with_suffix(".png"))
    figures = progress(parinv.open_store(store).load())
    table(
        ("Ranks", "Seconds", "MB a rank", *ERRORS),
        ((n, t.seconds, t.peak_mb, *figures) for n, (t, _) in runs.items()),
    )
    before, after, *_, vs0, vs1 = figures
    return {
        "on Marmousi the misfit falls tenfold, and the Vs error falls": after < before / 10
        and vs1 < vs0
    }


def rayleigh_speed(tree, iteration, frequency=20.0):
    """The phase speed along the geophones of a wave from a shot in that model."""
    mesh, speeds = mesh_from(tree["mesh"]), np.arange(100, 400, 0.25)
    waves = Helmholtz(mesh, WaveformSettings(q=20))
    logs = np.log([tree["model"][name][iteration] for name in ("vp", "vs", "density")])
    solver = waves.solver(SOLVER)
    solver.factorize(waves.matrix(waves.coefficients(logs, frequency, np.exp(logs[0].max()))[0]))
    x, shots = np.arange(0, 47.0, 2), np.array([-10, 56.0])
    fields = solver.solve(
        waves.sampling(np.column_stack([shots, [0, 0]]), "vertical").toarray().T + 0j
    )
    records = waves.sampling(np.column_stack([x, 0 * x]), "vertical") @ fields
    shifts = np.exp(2j * np.pi * frequency * np.abs(x[:, None] - shots) / speeds[:, None, None])
    return speeds[
        (np.abs((shifts * records / np.abs(records)).sum(axis=1)) ** 2).sum(axis=1).argmax()
    ]


def wghs():
    shots = [field_file(f"waveform/wghs/{number}.dat") for number in (6, 7, 11, 16, 26, 31)]
    keys = "vs=250", "q=20", "frequencies=12,14,17,20,24", "stages=4", "window=0,0.7"
    flags = [word for key in keys for word in ("--set", f"waveform.{key}")]
    timing, store = timed_run(2, *shots, *flags, name="wghs", folder=RESULTS)
    parinv.report(store, store.with_suffix(".png"))
    tree = parinv.open_store(store).load()
    chi2, start, end = (
        tree["history"].chi2.values,
        rayleigh_speed(tree, 0),
        rayleigh_speed(tree, -1),
    )
    table(
        ("chi2 before", "After", "Rayleigh speed at 20 Hz before (m/s)", "After", "Seconds"),
        [(chi2[0], chi2[-1], start, end, timing.seconds)],
    )
    close = chi2[-1] < chi2[0] and abs(start / 199 - 1) > 0.1 and abs(end / 199 - 1) < 0.05
    return {"from over 10 % off, the speed ends within 5 % of the published 199 m/s": close}


parts = [
    part
    for part in (synthetic, marmousi, wghs)
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]
]
claims({text: holds for part in parts for text, holds in part().items()})
