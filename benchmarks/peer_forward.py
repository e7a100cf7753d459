"""The chi2 that pyGIMLi computes for our final models (after `make bench`).

It gets each model as an export, looked up by nearest centre, and as the very cells.
"""

import json

import numpy as np
from common import PEERS, PLAIN, ROOT, SCRATCH, claims, field_file, invert, table, timed

from parinv.store.variables import mesh_from


def chi2_by_mesh(name):
    tree, path = invert(field_file(f"ert/unified/{name}"), PLAIN, error="3%"), SCRATCH / "model.npz"
    data, mesh, values = tree["data"], mesh_from(tree["mesh"]), tree["model"].resistivity[-1].values
    np.savez(
        path,
        electrodes=np.column_stack([data.sensor_x, data.sensor_z]),
        abmn=np.column_stack([data[role] for role in "abmn"]),
        centres=mesh.centres[mesh.core],
        values=values[mesh.core],
        grid_x=mesh.axes[0],
        grid_z=mesh.elevation,
        grid_values=values[mesh.owner],
    )
    said = timed(PEERS, ROOT / "benchmarks" / "peers" / "forward_with_pygimli.py", path).output
    per_ohm = data.geometric_factor if tree.attrs["unit"] == "ohm m" else 1
    return {"parinv": tree.attrs["chi2"]} | {
        how: float((((np.array(found) * per_ohm - data.observed) / data.error) ** 2).mean())
        for how, found in json.loads(said.splitlines()[-1]).items()
    }


fits = {name: chi2_by_mesh(name) for name in ("bedrock.dat", "slagdump.ohm")}
table(("File", *fits["bedrock.dat"]), ((name, *chi2.values()) for name, chi2 in fits.items()))
claims(
    {
        "on our cells, pyGIMLi finds our chi2 to within 5 %": all(
            abs(chi2["Our cells"] / chi2["parinv"] - 1) < 0.05 for chi2 in fits.values()
        )
    }
)
