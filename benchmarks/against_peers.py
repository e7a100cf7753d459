"""Whole processes of parinv, pyGIMLi and SimPEG in turn, on two cores. Usage: make bench.

parinv has its defaults and no launcher, once with PETSc and once as plain pip installs it.
pyGIMLi runs on its usual mesh, and "tuned" on the coarsest that was found to fit the data.
SimPEG has the fastest mesh, first weight and solver that were found to fit them.
A time counts only if its chi2 is at most 10 % over the target or, where that is out of reach, over
the best. SimPEG is ended once it has taken 20 seconds and cannot be fastest.
"""

import json
import os
import shutil
import statistics
import sys
from dataclasses import dataclass, field

import numpy as np
from common import (
    JOBS,
    PARINV,
    PEERS,
    ROOT,
    SCRATCH,
    core_volumes,
    field_file,
    plain_install,
    table,
    timed,
    timed_run,
)
from scipy.spatial import KDTree

import parinv
from parinv.job.jobfile import load_job
from parinv.toolkit.synthetic import true_values

COARSE = {"paraDX": 0.5, "quality": 28}
REFRACTION = {"lam": 20, "paraMaxCellSize": 5, "zWeight": 0.2, "vTop": 500, "vBottom": 5000}
LINE = {
    "synthetic.sensors": [{"start": [0, 0], "end": [94, 0], "count": 48}],
    "synthetic.array": "dipole-dipole",
    "synthetic.noise": "3%",
    "synthetic.refine": 2,
}


@dataclass
class Case:
    """source: a field file, or the changes to jobs/dc_3d.toml that make a synthetic."""

    source: str | dict
    pygimli: dict
    tuned: dict
    simpeg: dict | None = None
    error: float = 0.03
    flags: list = field(default_factory=lambda: ["--error", "3%"])


CASES = {
    "bedrock": Case(
        "ert/unified/bedrock.dat",
        {"lam": 20},
        COARSE | {"lam": 40},
        {"cell": 5, "depth": 60, "ratio": 0.01},
    ),
    "slagdump": Case(
        "ert/unified/slagdump.ohm", {"lam": 10}, COARSE, {"cell": 1, "depth": 30, "ratio": 0.1}
    ),
    "e01": Case(
        "ert/unified/e01_large_line.txt",
        {"lam": 20},
        COARSE,
        {"cell": 2.5, "depth": 150, "ratio": 0.1, "iterations": 4},
    ),
    "koenigsee": Case(
        "traveltime/koenigsee.sgt",
        REFRACTION | {"secNodes": 3},
        {"secNodes": 1},
        error=6e-4,
        flags=["--error", "0.6ms"],
    ),
    "synthetic 2d": Case(
        LINE, {"lam": 20}, COARSE, {"cell": 2, "depth": 15, "ratio": 0.1, "solver": "superlu"}
    ),
    "synthetic 3d": Case(
        {"synthetic.noise": "3%"},
        {},
        {"lam": 3, "cell": 4, "depth": 16},
        {"cell": 2, "depth": 20, "ratio": 0.1},
    ),
}


def data_file(case):
    path = SCRATCH / ("data.sgt" if case.simpeg is None else "data.dat")
    if isinstance(case.source, str):
        return shutil.copy(field_file(case.source), path)
    return parinv.forward(JOBS / "dc_3d.toml", path, settings=case.source, overwrite=True)


def arrays_for_simpeg(tree):
    data, path = tree["data"].to_dataset(), SCRATCH / "survey.npz"
    per_ohm = data.geometric_factor if tree.attrs["unit"] == "ohm m" else 1
    np.savez(
        path,
        electrodes=np.column_stack([data[f"sensor_{a}"] for a in "xyz" if f"sensor_{a}" in data]),
        abmn=np.column_stack([data[name] for name in "abmn"]),
        resistances=data.observed / per_ohm,
        start=tree["model"].resistivity[0, 0],
    )
    return path


def model_error(case, tree, cells=None):
    """The RMS log error over parinv's region of interest, down to the foot of the bodies twice."""
    if isinstance(case.source, str):
        return None
    mesh = tree["mesh"]
    places = np.column_stack([mesh[a] if a in mesh else 0 * mesh.x for a in "xyz"])
    settings = load_job([JOBS / "dc_3d.toml"], case.source).synthetic
    truth = true_values(settings, places[:, [a in mesh for a in "xyz"]], "resistivity")
    found = tree["model"].resistivity[-1].values
    if cells is not None:
        found = cells[KDTree(cells[:, :3]).query(places)[1], 3]
    weights = core_volumes(tree) * (places[:, 2] > 2 * min(body.z[0] for body in settings.bodies))
    return float(np.sqrt(np.average(np.log(found / truth) ** 2, weights=weights)))


def compare(name, case):
    peers = {"pyGIMLi": case.pygimli, "pyGIMLi tuned": case.pygimli | case.tuned}
    peers = {peer: o for peer, o in (peers | {"SimPEG": case.simpeg}).items() if o}
    path, runs, facts = data_file(case), {program: [] for program in OURS | peers}, {}
    flags = *case.flags, "--set", "misfit.measure=l2"  # the peers fit all data, outliers too
    for command in OURS.values():  # fills the disk's cache, and compiles what a first run must
        timed_run(None, path, *flags, program=command)
    for turn in range(3):
        for ours, command in OURS.items():
            timing, store = timed_run(None, path, *flags, program=command)
            runs[ours].append(timing)
            tree = parinv.open_store(store).load()
            facts[ours] = tree["mesh"].sizes["cell"], tree.attrs["chi2"], model_error(case, tree)
        for peer, options in peers.items():
            if turn and (runs[peer][0].seconds > 60 or peer not in facts):
                continue
            script = ROOT / "benchmarks" / "peers" / f"with_{peer.split()[0].lower()}.py"
            file, limit = path, 3600
            if peer == "SimPEG":
                fitted = [runs[p][0].seconds for p in facts if p in peers and fits(facts, p)]
                file, limit = arrays_for_simpeg(tree), max(20, 1.1 * min(fitted, default=300))
            words = script, file, case.error, json.dumps(options), SCRATCH / "model.npy"
            runs[peer].append(timing := timed(PEERS, *words, limit=limit))
            if timing.output:
                said = json.loads(timing.output.splitlines()[-1])
                error = model_error(case, tree, np.load(words[-1]))
                facts[peer] = said["cells"], said["chi2"], error
    seconds = {p: statistics.median(t.seconds for t in some) for p, some in runs.items() if some}
    counted = [p for p in facts if fits(facts, p)]
    rivals = {peer: seconds[peer] for peer in counted if peer in peers}
    bars = rivals.get("pyGIMLi tuned", np.nan), min(rivals.values(), default=np.nan)
    for program, time in seconds.items():
        ratios = None, None
        if program not in counted:
            ratios = "not counted: no fit" if program in facts else "ended unfinished", None
        elif program in OURS:
            ratios = [bar / time for bar in bars]
        memory = max(t.peak_mb for t in runs[program])
        yield name, program, time, memory, *facts.get(program, [None] * 3), *ratios


def fits(facts, program):
    return facts[program][1] <= 1.1 * max(1, min(chi2 for _, chi2, _ in facts.values()))


OURS = {"parinv": PARINV, "parinv, plain pip": plain_install()}
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
table(
    (
        *("Case", "Program", "Seconds", "MB a process", "Cells", "chi2", "Model error"),
        *("Times as fast as pyGIMLi tuned", "As the fastest peer"),
    ),
    (
        row
        for name, case in CASES.items()
        if any(word in name for word in sys.argv[1:] or [""])
        for row in compare(name, case)
    ),
)
