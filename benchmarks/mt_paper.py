"""The 1D example of Avdeeva and Avdeev (2006)."""

import numpy as np
from common import JOBS, claims, invert, table

PAPER = {
    "inversion.objective_tolerance": 0,
    "inversion.max_iterations": 700,
}
SCIPY = {"inversion.optimizer": "l-bfgs-b"}
RUNS = {
    **{f"LMQNB, {n} pairs": PAPER | {"quasi_newton.pairs": n} for n in (2, 5, 20)},
    "L-BFGS-B, 5 pairs": PAPER | SCIPY,
    "Subspace": {"inversion.optimizer": "subspace"},
    "LMQNB, weight 0": PAPER | {"inversion.beta": 0},
    "L-BFGS-B, weight 0": PAPER | SCIPY | {"inversion.beta": 0},
}
trees = {name: invert(JOBS / "mt_1d.toml", settings) for name, settings in RUNS.items()}
weights = {name: 9600 * ("weight 0" not in name) for name in trees}
objectives = {
    n: (t["history"].phi_d + weights[n] * t["history"].phi_m).values / 30 for n, t in trees.items()
}


def evaluations(name):
    """To within 5 % of the objective at which L-BFGS-B ends with the same weight."""
    near = 1.05 * objectives["L-BFGS-B, 5 pairs" if weights[name] else "L-BFGS-B, weight 0"][-1]
    reached = np.flatnonzero(objectives[name] <= near)
    return int(trees[name]["history"].forward_solves[reached[0]]) if len(reached) else None


def upper_error(tree):
    """Over the 197 thin layers; the periods do not reach under them."""
    model = tree["model"]
    return float(
        np.sqrt((np.log(model.conductivity[-1] / model.true_conductivity)[:197] ** 2).mean())
    )


counts = {name: evaluations(name) for name in trees}
table(
    (
        "Optimizer",
        "Evaluations to within 5 %",
        "Last objective",
        "chi2",
        "Roughness",
        "Log model error",
    ),
    (
        (
            n,
            counts[n],
            objectives[n][-1],
            t.attrs["chi2"],
            t.attrs["phi_m"],
            upper_error(t),
        )
        for n, t in trees.items()
    ),
)

ratio = counts["LMQNB, 5 pairs"] and counts["LMQNB, 5 pairs"] / counts["L-BFGS-B, 5 pairs"]
claims(
    {
        f"LMQNB needs fewer evaluations than L-BFGS-B: {ratio}": bool(ratio and ratio < 1),
        "weight 0 gives a rougher model": trees["LMQNB, weight 0"].attrs["phi_m"]
        > trees["LMQNB, 5 pairs"].attrs["phi_m"],
    }
)
