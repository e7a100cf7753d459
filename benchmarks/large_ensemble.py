"""`compare` on an ensemble of 2 GB, by one Dask worker that may use 500 MB."""

import time

import numpy as np
from common import JOBS, SCRATCH, claims, invert
from distributed import LocalCluster

import parinv
from parinv.runtime.ranks import Ranks
from parinv.store.variables import Variable, mesh_variables
from parinv.store.writer import Writer

LIMIT, MEMBERS, SIDE, EVERY = 500e6, 512, 700, 4999


def written(folder):
    """Stores with random models on a large mesh, and otherwise the attributes of a real one.
    It yields a sample of each model."""
    mesh = parinv.Mesh.tensor(np.arange(SIDE + 1), np.arange(SIDE + 1))
    attributes = invert(JOBS / "dc_pole_pole.toml").attrs
    attributes |= {"mesh_digest": mesh.digest(), "iterations": 0}
    names, used = ("chi2", "phi_d", "phi_m", "beta"), attributes["used"]
    history = {f"history/{name}": Variable((), np.array(1.0)) for name in names}
    for number in range(MEMBERS):
        writer = Writer(folder / f"{number}.zarr", Ranks(), slice(0, used))
        shape = {f"mesh/{n}": v for n, v in mesh_variables(mesh).items() if not number}
        writer.create(attributes, shape, overwrite=False)
        model = 1 + np.random.default_rng(number).random(len(mesh))
        rows = history | {"model/resistivity": Variable(("cell",), model, "ohm m")}
        writer.append(0, rows, Variable(("datum",), np.zeros(used)), np.zeros((1, 1)))
        writer.commit()
        writer.close()
        yield model[::EVERY].copy()


def main():
    sample = np.array(list(written(folder := SCRATCH / "ensemble")))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, memory_limit=LIMIT, **options) as cluster:
        worker, start = set(cluster.scheduler.workers), time.perf_counter()
        found = parinv.compare(folder, scheduler=cluster.scheduler_address)
        print(f"{MEMBERS} models of {SIDE**2} cells: {time.perf_counter() - start:.0f} s")
        lasted = set(cluster.scheduler.workers) == worker
    expected = {
        "mean": sample.mean(axis=0),
        "std": sample.std(axis=0, ddof=1),
        "p90": np.percentile(sample, 90, axis=0),
    }
    right = all(np.allclose(found[f"resistivity_{n}"][::EVERY], v) for n, v in expected.items())
    claims({"the worker kept within its memory": lasted, "the statistics are NumPy's": right})


if __name__ == "__main__":
    main()
