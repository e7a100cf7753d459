"""SIGKILL a random rank at 50 seeded random moments, resuming each time on 1 to 3 ranks."""

import random
import subprocess
import time

import numpy as np
import psutil
from common import ENVIRONMENT, JOBS, PARINV, SCRATCH, claims, invert, table, timed

import parinv

KEYS = {
    "inversion.optimizer": "landweber",
    "inversion.target": 1e-6,
    "inversion.stall_tolerance": 0,
}
data, store = parinv.forward(JOBS / "dc_pole_pole.toml", SCRATCH / "a.dat"), SCRATCH / "a.zarr"
chance, seen, damaged, early = random.Random(0), np.empty((0, 0)), 0, 0


def command(iterations):
    keys = KEYS | {"inversion.max_iterations": iterations}
    flags = [f"--set={key}={value}" for key, value in keys.items()] + ["--resume"] * store.exists()
    return "mpirun", "-n", str(chance.randint(1, 3)), PARINV, "run", data, "-o", store, *flags


for _ in range(50):
    process = subprocess.Popen(command(100_000), stderr=subprocess.DEVNULL, env=ENVIRONMENT)
    time.sleep(chance.uniform(0.7, 2.2))
    ranks = psutil.Process(process.pid).children()
    chance.choice(ranks).kill()
    process.wait()
    psutil.wait_procs(ranks)
    try:
        tree = parinv.open_store(store).load()
    except parinv.InputError:
        damaged += len(seen) > 0
        continue
    models = tree["model"].resistivity.values
    whole = np.isfinite(models).all() and np.isfinite(tree["data"].predicted).all()
    kept = not len(seen) or np.array_equal(models[: len(seen)], seen)
    damaged += not (whole and kept and tree.attrs["status"] == "interrupted")
    early, seen = early + (len(models) == len(seen)), models

timed(*command(len(seen)))
straight = invert(data, KEYS | {"inversion.max_iterations": len(seen)})["model"].resistivity
resumed = parinv.open_store(store)["model"].resistivity
difference = float(np.abs(np.log(resumed[-1] / straight[-1])).max())
table(
    ("Kills", "Before a new iteration", "Iterations", "Damaged stores", "Log model difference"),
    [(50, early, len(seen), damaged, difference)],
)
claims(
    {"no store is damaged": not damaged, "the model is the uninterrupted one": difference < 1e-6}
)
