"""IP on field data and known earths, what it adds to a run, and its speed against pyGIMLi.

Usage: induced_polarization.py [forward] [models] [cost] [peer]. The first and the last need
`make .peers/ready`.
"""

import json
import sys

import numpy as np
from common import PEERS, RESULTS, ROOT, SCRATCH, claims, field_file, table, timed, timed_run

import parinv
from parinv.methods.dc.formats import unified
from parinv.methods.dc.ip.header import IPHeader
from parinv.methods.dc.survey import ResistivitySurvey
from parinv.store.result import Result

CASES = {
    "century": [f"ert/ubc/century_46800E_{kind}.obs" for kind in ("dc", "ip")],
    "quay meadow": ["ip/quay_meadow_tdip.csv"],
    "campemoor": [f"ip/campemoor/campemoorC.{end}" for end in ("shm", "rhoa", "phia")],
    "res2dinv": ["ip/res2dinv_general_ip.dat"],
    "das-1": ["ip/das1_3d_tdip.data"],
    "spheres": [f"ip/spheres_3d/{n}" for n in ("dc_data.xyz", "ip_data.xyz", "topo_xyz.txt")],
}
# x, depth, and the median of UBC's model there, in mV/V
BOXES = {
    "western body": ((26900, 27250), (100, 250), 18.8),
    "eastern body": ((27550, 28150), (175, 325), 18.1),
    "western background": ((26100, 26400), (50, 250), 0.8),
}
# "usual" is pyGIMLi's own mesh, or for Century that which its reference values were made on.
# "tuned" is the coarsest mesh that was found to fit both kinds of data.
_FINE = {"paraDepth": 500, "paraDX": 0.25, "paraMaxCellSize": 2500, "quality": 33.5}
_COARSE = {"paraDX": 0.5, "quality": 30}
PYGIMLI = {
    "century": {
        "usual": {"lam": 5, "ip_lam": 10, **_FINE},
        "tuned": {"lam": 5, "ip_lam": 10, **_COARSE},
    },
    "quay meadow": {
        "usual": {"lam": 20, "ip_lam": 100},
        "tuned": {"lam": 20, "ip_lam": 100, **_COARSE},
    },
}
verdicts, reported = {}, {}


def files(name):
    return [field_file(file) for file in CASES[name]]


def inverted(name):
    store = SCRATCH / f"{name}.zarr"
    if not store.exists():
        parinv.run(files(name), store, quiet=True)
    return Result.open(store)


def forward():
    """UBC's Century models, by three programs."""
    folder, (dc, ip) = field_file("ip/century_46800E"), files("century")
    words, edges = iter((folder / "468MESH.DAT").read_text().split()), []
    for _ in "xz":
        count, lines = int(next(words)), [float(next(words))]
        for _ in range(count):
            lines += [*np.linspace(lines[-1], float(next(words)), int(next(words)) + 1)[1:]]
        edges.append(np.array(lines))
    x, depth = np.meshgrid(*((lines[1:] + lines[:-1]) / 2 for lines in edges))
    sigma, chargeability = (
        np.array((folder / name).read_text().split()[2:], float).reshape(x.shape)
        for name in ("DCMODA.CON", "IPMODA.CHG")
    )
    cells = np.column_stack([v.ravel() for v in (x, -depth, 1 / sigma, chargeability)])
    heading = "x,z,resistivity,chargeability"
    np.savetxt(SCRATCH / "ubc.csv", cells, delimiter=",", header=heading, comments="")
    settings = {"synthetic.background": 100, "synthetic.file": SCRATCH / "ubc.csv"}
    settings |= {"mesh.x": edges[0].tolist(), "mesh.depths": edges[1].tolist()}
    simulated = parinv.forward(dc, SCRATCH / "ubc.dat", settings=settings)
    found = {
        "parinv": parinv.Survey.read(simulated).readings.ip.values,
        "UBC": parinv.Survey.read([dc, folder / "IPMODA.PRE"]).readings.ip.values,
    }
    survey = parinv.Survey.read([dc, ip])
    places = survey.sensors.set_index("electrode").x
    places = np.column_stack([places[survey.readings[role]] for role in "abmn"])
    arrays = {"conductivity": sigma, "chargeability": chargeability, "places": places}
    np.savez(SCRATCH / "ubc.npz", x=edges[0], depth=edges[1], **arrays)
    for name, fine in {"SimPEG on UBC's mesh": 1, "SimPEG, 4 times finer": 4}.items():
        script = ROOT / "benchmarks" / "peers" / "ip_with_simpeg.py"
        timed(PEERS, script, SCRATCH / "ubc.npz", fine, SCRATCH / "simpeg.npy")
        found[name] = np.load(SCRATCH / "simpeg.npy")

    def apart(first, second):
        return float(np.sqrt(np.mean(((first - second) / survey.readings.iperr.values) ** 2)))

    rows = []
    for name, values in found.items():
        factor = float(np.median(found["UBC"] / values))
        rms = [apart(values, found[other]) for other in ("parinv", "UBC")]
        rows.append([name, *rms, factor, apart(factor * values, found["UBC"])])
    table(["Predicted by", "Errors from parinv", "From UBC", "UBC over it", "Then from UBC"], rows)
    verdicts["parinv predicts as SimPEG does on a fine mesh"] = rows[-1][1] < 0.5
    reported["parinv predicts as UBC does"] = rows[0][2] < 1


def models():
    rows = []
    RESULTS.mkdir(exist_ok=True)
    for name in CASES:
        part = inverted(name).parts["ip"]
        parinv.report(SCRATCH / f"{name}.zarr", RESULTS / f"ip_{name.replace(' ', '_')}.png")
        keys = ("unit", "used", "status", "iterations", "chi2", "chi2_inliers", "outliers")
        rows.append([name, *(part.attributes[key] for key in keys)])
    table(["Case", "Unit", "Used", "Status", "Iterations", "chi2", "Of inliers", "Outliers"], rows)

    part, rows = inverted("century").parts["ip"], []
    verdicts["Century's IP has a chi2 of at most 1.1"] = part.attributes["chi2"] <= 1.1
    for box, (xs, depths, theirs) in BOXES.items():
        x, depth = np.meshgrid(*(np.arange(a, b + 1, 12.5) for a, b in (xs, depths)))
        cells = part.mesh.locate(np.column_stack([x.ravel(), -depth.ravel()]))[0]
        ours = float(np.median(part.model.chargeability.values[cells]))
        rows.append([box, ours, theirs])
        verdicts[f"the {box} is as UBC's"] = abs(ours / theirs - 1) <= 0.25 or max(ours, theirs) < 5
    table(["Century", "parinv (mV/V)", "UBC"], rows)

    part = inverted("spheres").parts["ip"]
    values, centres, volumes = part.model.chargeability.values, part.mesh.centres, part.mesh.volumes
    middle = np.average(centres, axis=0, weights=volumes * values * (values > values.max() / 2))
    # The tutorial that inverts these data puts it at x = -300, and the one that makes them at -350.
    off = {x: np.linalg.norm(middle - [x, 0, 100]) for x in (-300, -350)}
    inside = [np.linalg.norm(centres - [x, 0, 100], axis=1) < 165 for x in (-300, 300)]
    means = [float(np.average(values[cells], weights=volumes[cells])) for cells in inside]
    print(f"Spheres: the part above half the peak is centred at {middle.round()}.")
    print(*(f"That is {metres:.0f} m from x = {x}." for x, metres in off.items()))
    print(f"Mean mV/V in the chargeable one {means[0]:.3g}, in the resistive {means[1]:.3g}.\n")
    verdicts["the chargeable sphere is within 100 m of where it was simulated"] = off[-350] <= 100
    verdicts["the resistive sphere is not chargeable"] = means[1] < 0.1 * means[0]


def medians(commands, turns):
    """Of whole processes, in turn; and what each printed last."""
    runs = [[command() for command in commands] for _ in range(turns)]
    seconds = np.median([[timing.seconds for timing in turn] for turn in runs], axis=0)
    return seconds.tolist(), [timing.output for timing in runs[-1]]


def cost():
    rows = []
    for name in CASES:
        commands = [
            lambda name=name, on=on: timed_run(2, *files(name), f"--set=ip.enabled={on}")[0]
            for on in ("false", "true")
        ]
        (without, both), _ = medians(commands, 3 if name in ("das-1", "spheres") else 9)
        rows.append([name, without, both, 100 * (both / without - 1)])
    table(["Case", "Seconds without IP", "With IP", "Added (%)"], rows)
    verdicts["IP adds at most half"] = max(row[-1] for row in rows) <= 50


def same_data(name):
    """A file of the readings and errors that parinv chose, for both programs."""
    result = inverted(name)
    ip = result.parts["ip"].data
    data = result.data.isel(datum=ip.row.values)
    survey = ResistivitySurvey(
        "",
        np.insert(result.sensors, 1, 0, axis=1),
        np.column_stack([data[role] for role in "abmn"]),
        data.observed.values,
        errors=data.error.values,
        ip={"ip": ip.observed.values, "iperr": ip.error.values},
        ip_header=IPHeader("mV/V"),
    )
    (path := SCRATCH / "same.dat").write_text(unified.write(survey))
    return path


def peer():
    rows, script = [], ROOT / "benchmarks" / "peers" / "ip_with_pygimli.py"
    for name, kinds in PYGIMLI.items():
        path, store = same_data(name), SCRATCH / "timed.zarr"
        commands = [lambda path=path: timed_run(2, path, "--set=misfit.measure=l2")[0]]
        commands += [
            lambda path=path, options=options: timed(PEERS, script, path, json.dumps(options))
            for options in kinds.values()
        ]
        (ours, *theirs), (_, *outputs) = medians(commands, 5)
        fits = [part["chi2"] for part in parinv.show(store).parts]
        rows.append([name, "parinv", ours, len(Result.open(store).mesh), *fits, None])
        for kind, seconds, output in zip(kinds, theirs, outputs, strict=True):
            found = json.loads(output.splitlines()[-1])
            fits += (own := [found["chi2"], found["ip"]])
            rows.append([name, f"pyGIMLi {kind}", seconds, found["cells"], *own, seconds / ours])
            reported[f"{name}: five times faster than pyGIMLi {kind}"] = seconds >= 5 * ours
        verdicts[f"{name}: all fit both kinds of data"] = max(fits) <= 1.1
    table(["Case", "Program", "Seconds", "Cells", "chi2", "chi2 of IP", "Ratio"], rows)


for section in sys.argv[1:] or ("forward", "models", "cost", "peer"):
    {"forward": forward, "models": models, "cost": cost, "peer": peer}[section]()
claims(verdicts, reported)
