"""A small line with IP, over a body whose resistivity and chargeability change."""

from methods.dc.ip.polarized import JOB

import parinv

# By date: the body's resistivity in ohm m, and its chargeability in mV/V.
BODY = {"2024-03-01": (30, 40), "2024-03-08": (20, 40), "2024-04-05": (10, 70)}


def frame(path, resistivity, chargeability, seed, noise="0.5%"):
    job = path.with_suffix(".toml")
    body = f"value = {resistivity}, chargeability = {chargeability}"
    job.write_text(JOB.replace("value = 10, chargeability = 40", body))
    return parinv.forward(job, path, settings={"synthetic.seed": seed, "synthetic.noise": noise})


def frames(folder):
    return [
        frame(folder / f"line_{date}.dat", *body, seed)
        for seed, (date, body) in enumerate(BODY.items())
    ]
