"""A run over two network namespaces that stand for hosts, so that MPI crosses TCP.

It needs root, iproute2 and Open MPI. The namespaces are joined only to each other.
"""

import json
import os

import numpy as np
from common import JOBS, PARINV, SCRATCH, claims, invert, table, timed

import parinv

HOSTS = {f"parinv{os.getpid()}{name}": f"10.77.0.{n}" for n, name in enumerate("ab", 1)}
(first, _), (second, far) = HOSTS.items()
# In place of ssh: enter the second namespace, under a host name of its own.
agent = SCRATCH / "enter"
agent.write_text(
    f'#!/bin/sh\nshift\nexec ip netns exec {second} unshare -u sh -c "hostname {second}; $*"\n'
)
agent.chmod(0o755)
job, store = JOBS / "dc_pole_pole.toml", SCRATCH / "a.zarr"
try:
    for host in HOSTS:
        timed("ip", "netns", "add", host)
    timed(*f"ip link add wire netns {first} type veth peer wire netns {second}".split())
    for host, address in HOSTS.items():
        for words in (f"addr add {address}/24 dev wire", "link set wire up", "link set lo up"):
            timed("ip", "-n", host, *words.split())
    timing = timed(
        *("ip", "netns", "exec", first, "mpirun", "--host", f"localhost:2,{far}:2", "-n", 4),
        *("--mca", "plm_rsh_agent", agent, "--mca", "pml", "ob1", "--mca", "btl", "self,vader,tcp"),
        *("--bind-to", "none", "--mca", "mpi_yield_when_idle", 1, PARINV, "run", job, "-o", store),
        limit=120,
    )
    counts = json.loads(timed("ip", "-n", first, "-j", "-s", "link", "show", "wire").output)
finally:
    for host in HOSTS:
        timed("ip", "netns", "delete", host)

crossed = sum(counts[0]["stats64"][way]["bytes"] for way in ("rx", "tx")) / 1e6
models = [tree["model"].resistivity[-1] for tree in (parinv.open_store(store), invert(job))]
difference = float(np.abs(np.log(models[0] / models[1])).max())
table(
    ("Ranks", "Seconds", "MB over the wire", "Log model difference from one rank"),
    [(parinv.show(store).ranks, timing.seconds, crossed, difference)],
)
claims({"data crossed the wire": crossed > 1, "the model is the same": difference < 1e-6})
