"""Usage: .peers/bin/python make_earths.py FOLDER [--only STAGE] [--cases NAME ...|--held-out]

Simulates surveys over known earths with pyGIMLi, for benchmarks/known_earths.py. FOLDER gets
NAME.ohm or NAME.sgt, NAME.truth.csv, NAME.interfaces.csv for layered refraction earths, spoilt
copies in spoilt/, and in peer.tsv the model error of pyGIMLi's default inversion.
"""

# ruff: noqa: E402
import argparse
import os
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

# Unless it is told its threads, pyGIMLi 1.6.1 computes a Jacobian of zeros on two cores.
os.environ |= {"BERT_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
Path("~/.cache").expanduser().mkdir(exist_ok=True)

import numpy as np
import pygimli
from pygimli import meshtools
from pygimli.physics import ert, traveltime
from scipy.interpolate import griddata
from scipy.spatial import KDTree


@dataclass(frozen=True)
class Earth:
    """`value(x, d)` is the resistivity or velocity at a depth d below the ground. `edges` are
    the lines (x, d) where it jumps, which the mesh follows; `interfaces` are depths d(x)."""

    array: str
    sensors: int
    spacing: float
    noise: float  # a fraction of the reading, or seconds
    depth: float  # of the zone that the survey sees
    value: Callable
    interfaces: tuple = ()
    edges: tuple = ()
    relief: Callable = np.zeros_like

    @property
    def x(self):
        return self.spacing * np.arange(self.sensors)

    def ground(self, x):
        """Straight between the sensors and level beyond them, as a survey file implies."""
        return np.interp(x, self.x, self.relief(self.x))


def layered(values, *interfaces):
    def value(x, d):
        layer = sum((d > depth(x)).astype(int) for depth in interfaces)
        return np.choose(layer, [v(x, d) if callable(v) else v for v in values]).astype(float)

    return {"value": value, "interfaces": interfaces}


def level(depth):
    return lambda x: np.full_like(x, depth)


def bell(x, d, x0, d0, width, height):
    return np.exp(-(((x - x0) / width) ** 2) - ((d - d0) / height) ** 2)


def random_field(seed, width, height):
    """Of unit variance, with a Gaussian covariance."""
    random = np.random.default_rng(seed)
    kx, kd = random.normal(size=(2, 80)) / [[width], [height]]
    phase = random.uniform(0, 2 * np.pi, 80)
    return lambda x, d: np.cos(np.outer(x, kx) + np.outer(d, kd) + phase).sum(axis=1) / 40**0.5


def dyke(x, d):
    return np.where(d < 6, 80, np.where((x > 88) & (x < 103), 2000, 200.0))


def cavity(x, d):
    return np.where(np.hypot((x - 14) / 2.2, (d - 2.6) / 1.3) < 1, 1e4, 150.0)


def landfill_floor(x):
    return np.interp(x, [30, 42, 75, 92], [1.5, 9, 9, 1.5])


def wedge(x, d):
    saline = (1 + np.tanh((d - 4 - 0.13 * x) / 5)) / 2
    return 120 * (3 / 120) ** saline


def boulders(x, d):
    inside = sum(np.hypot(x - a, d - b) < r for a, b, r in BOULDERS)
    return np.where(inside, 1500, 40 * np.exp(0.12 * np.minimum(d, 12)))


def ellipse(x, d, width, height):
    turn = np.linspace(0, 2 * np.pi, 25)
    return x + width * np.cos(turn), d + height * np.sin(turn)


def box(x, d, width, height):
    return x + width * np.array([-1, 1, 1, -1, -1]), d + height * np.array([-1, -1, 1, 1, -1])


BOULDERS = (16, 2.4, 1.5), (33, 3.4, 2.0), (47, 1.8, 1.1)
PATCHES, STREAKS, DRIFT = random_field(1, 14, 7), random_field(2, 7, 1.2), random_field(3, 22, 7)
SOIL, SILT = random_field(4, 5, 2), random_field(5, 12, 2.5)

# fmt: off
EARTHS = {
    "dyke": Earth(
        "dipole-dipole", 40, 5, 0.03, 28, dyke, (level(6),),
        (([88, 88], [6, 150]), ([103, 103], [6, 150])),
    ),
    "cavity": Earth("dipole-dipole", 32, 1, 0.02, 5, cavity, (), (ellipse(14, 2.6, 2.2, 1.3),)),
    "dipping_beds": Earth(
        "schlumberger", 48, 3, 0.02, 20, relief=lambda x: 0.06 * x + 1.5 * np.sin(x / 19),
        **layered([400, 50, 600, 90], *(lambda x, a=a: 0.45 * (a - x) for a in (45, 72, 102))),
    ),
    "flat_layers": Earth(
        "wenner", 36, 10, 0.01, 50, **layered([250, 25, 800], level(9), level(32))
    ),
    "patches": Earth(
        "gradient", 50, 4, 0.03, 26, lambda x, d: 300 * np.exp(0.9 * PATCHES(x, d)),
        relief=lambda x: 9 * np.exp(-(((x - 110) / 45) ** 2)),
    ),
    "saline_wedge": Earth("wenner", 48, 5, 0.04, 32, wedge),
    "infiltration": Earth(
        "dipole-dipole", 24, 0.5, 0.01, 1.8,
        lambda x, d: 500 * np.exp(-2 * bell(x, d, 5, 0.3, 1.6, 0.8) - 0.3 * np.minimum(d, 4)),
    ),
    "landfill": Earth(
        "gradient", 42, 3, 0.05, 16, relief=lambda x: 3 * np.exp(-(((x - 60) / 28) ** 4)),
        **layered([120, 12, 350], level(1.5), landfill_floor),
    ),
    "boulders": Earth(
        "schlumberger", 64, 1, 0.02, 7, boulders, (),
        tuple(ellipse(a, b, r, r) for a, b, r in BOULDERS),
    ),
    "streaks": Earth(
        "wenner", 40, 1.5, 0.025, 8, lambda x, d: 60 * np.exp(0.7 * STREAKS(x, d)),
        relief=lambda x: -0.15 * x + 0.5 * np.sin(x / 6),
    ),
    "dipping_rock": Earth(
        "refraction", 24, 3, 3e-4, 12, **layered([500, 2200], lambda x: 3 + 0.07 * x)
    ),
    "buried_valley": Earth(
        "refraction", 48, 5, 1e-3, 34, relief=lambda x: 4 * np.cos(x / 40),
        **layered([900, 3800], lambda x: 8 + 13 * np.exp(-(((x - 115) / 30) ** 2))),
    ),
    "water_table": Earth(
        "refraction", 48, 2.5, 5e-4, 22,
        **layered([350, 1550, 4000], level(3), lambda x: 13 + 2 * np.sin(x / 17)),
    ),
    "rock_step": Earth(
        "refraction", 36, 1, 2e-4, 7, relief=lambda x: 0.08 * x,
        **layered(
            [lambda x, d: 380 + 3 * x, 1700], lambda x: np.interp(x, [16, 18], [1.8, 3.6])
        ),
    ),
    "compaction": Earth(
        "refraction", 32, 4, 6e-4, 22,
        lambda x, d: 400 * np.sqrt(1 + d) * (1 + 0.35 * bell(x, d, 70, 8, 16, 5)),
    ),
    "hillside": Earth(
        "refraction", 60, 3, 8e-4, 28,
        lambda x, d: (4200 - 3500 * np.exp(-d / 22)) * np.exp(0.14 * DRIFT(x, d)),
        relief=lambda x: 11 * np.tanh((x - 90) / 50),
    ),
    "permafrost": Earth(
        "wenner", 41, 2, 0.02, 12,
        **layered([300, 40_000], lambda x: 1.6 + 2.5 * np.exp(-(((x - 50) / 9) ** 2))),
    ),
    "ore": Earth(
        "dipole-dipole", 36, 10, 0.03, 50,
        lambda x, d: np.where(np.hypot((x - 160) / 24, (d - 26) / 11) < 1, 3, 1200.0),
        (), (ellipse(160, 26, 24, 11),),
    ),
    "karst": Earth(
        "schlumberger", 48, 2, 0.02, 14, relief=lambda x: 0.8 * np.sin(x / 11),
        **layered([35, 1800], lambda x: 3.5 + 2.5 * np.sin(x / 5) * np.cos(x / 13)),
    ),
    "soil": Earth(
        "dipole-dipole", 48, 1, 0.015, 6, lambda x, d: 90 * np.exp(0.6 * SOIL(x, d)),
    ),
    "saprolite": Earth(
        "gradient", 44, 5, 0.02, 30, relief=lambda x: 0.05 * x,
        value=lambda x, d: 40 * np.exp(3 * np.tanh(d / (22 + 9 * np.sin(x / 30)))),
    ),
    "two_clouds": Earth(
        "wenner", 50, 2, 0.03, 14,
        lambda x, d: 100 * np.exp(1.6 * (bell(x, d, 32, 5, 9, 4) - bell(x, d, 66, 6, 11, 4))),
    ),
    "levee": Earth(
        "dipole-dipole", 40, 1.5, 0.025, 8, relief=lambda x: 3 * np.exp(-(((x - 29) / 10) ** 2)),
        **layered([250, 20, 120], lambda x: 1 + 2 * np.exp(-(((x - 29) / 8) ** 2)), level(5.5)),
    ),
    "terrace": Earth(
        "refraction", 48, 2, 4e-4, 16,
        **layered([550, 2600], lambda x: np.interp(x, [30, 55], [8, 3.5])),
    ),
    "regolith": Earth(
        "refraction", 40, 3, 6e-4, 20,
        lambda x, d: (600 + 110 * np.minimum(d, 30)) * np.exp(0.12 * SOIL(x / 3, d / 3)),
    ),
}
# No default was chosen with these. One that helps to choose a default belongs above.
HELD_OUT = {
    "clay_lens": Earth(
        "schlumberger", 42, 2.5, 0.03, 15,
        lambda x, d: np.where(np.hypot((x - 48) / 16, (d - 6) / 2) < 1, 18, 220.0),
        (), (ellipse(48, 6, 16, 2),),
    ),
    "walls": Earth(
        "dipole-dipole", 44, 0.5, 0.02, 2.5,
        lambda x, d: np.where((abs(abs(x - 10) - 3) < 0.6) & (d > 0.4) & (d < 1.6), 900, 55.0),
        (), tuple(box(x, 1, 0.6, 0.6) for x in (7, 13)),
    ),
    "esker": Earth(
        "wenner", 56, 4, 0.02, 28, relief=lambda x: 7 * np.exp(-(((x - 120) / 30) ** 2)),
        **layered([2500, 70], lambda x: 1.5 + 14 * np.exp(-(((x - 120) / 34) ** 2))),
    ),
    "floodplain": Earth(
        "gradient", 48, 2, 0.02, 12,
        lambda x, d: 45 * np.exp(0.5 * SILT(x, d) + 0.05 * d.clip(0, 20)),
    ),
    "hot_spring": Earth(
        "dipole-dipole", 30, 20, 0.05, 90, relief=lambda x: -0.04 * x,
        value=lambda x, d: 600 * np.exp(-3.2 * bell(x - 0.6 * d, d, 260, 70, 55, 90)),
    ),
    "thrust": Earth(
        "gradient", 60, 5, 0.03, 35,
        **layered([900, 25, 300], lambda x: 0.3 * (x - 90), lambda x: 0.3 * (x - 50)),
    ),
    "peat": Earth(
        "refraction", 36, 2, 5e-4, 12,
        **layered([250, 1700], lambda x: 2 + 3 * np.exp(-(((x - 40) / 18) ** 2))),
    ),
    "moraine": Earth(
        "refraction", 48, 4, 1e-3, 28, relief=lambda x: 3 * np.sin(x / 23),
        value=lambda x, d: 700 * (1 + d.clip(0, 50) / 2) ** 0.5 * np.exp(0.1 * SILT(x / 2, d / 3)),
    ),
}
EARTHS |= HELD_OUT
# fmt: on


def quadrupoles(array, count):
    """Rows of a, b, m, n, from 0."""
    if array == "wenner":
        shapes = [(0, 3 * a, a, 2 * a) for a in range(1, count // 3 + 1)]
    elif array == "dipole-dipole":
        sizes = [(1, n) for n in range(1, 7)] + [(a, n) for a in (2, 3) for n in range(4, 7)]
        shapes = [(a, 0, a * (n + 1), a * (n + 2)) for a, n in sizes]
    elif array == "schlumberger":
        sizes = [(1, n) for n in range(1, 7)] + [(3, n) for n in range(3, 8)]
        shapes = [(0, a * (2 * n + 1), a * n, a * (n + 1)) for a, n in sizes]
    else:
        shapes = [(0, 9 * a, a * n, a * (n + 1)) for a in (1, 2, 3, 4) for n in range(1, 8)]
    step = 2 if array == "gradient" else 1
    return np.array([np.add(s, i) for s in shapes for i in range(0, count - max(s), step)])


def fine_mesh(earth, margin, size):
    """Triangles that follow every edge, of about `size` under the line and growing beyond it."""
    length, a = earth.x[-1], earth.spacing
    beyond = np.cumsum(size * 1.3 ** np.arange(40))
    beyond = beyond[: np.searchsorted(beyond, margin) + 1]

    def along(step):
        return np.r_[
            -beyond[::-1], np.linspace(0, length, round(length / step) + 1), length + beyond
        ]

    top, bottom = along(a / 4), max(margin, 0.45 * length)
    outline = [*zip(top, earth.ground(top), strict=True), (top[-1], -bottom), (top[0], -bottom)]
    outline = meshtools.createPolygon(outline, isClosed=True)
    for side in outline.boundaries():
        surface = side.id() < len(top) - 1
        side.setMarker(
            pygimli.core.MARKER_BOUND_HOMOGEN_NEUMANN
            if surface
            else pygimli.core.MARKER_BOUND_MIXED
        )
    x, drawn = along(a / 2), [np.empty((0, 2))]
    for xs, ds in (*earth.edges, *((x, depth(x)) for depth in earth.interfaces)):
        xs, ds = np.array(xs, float), np.array(ds, float)
        # A bed that crops out ends just short of the ground, which spares the mesh a sliver.
        inside = (ds > a / 20) & (ds < 0.8 * bottom)
        points = np.column_stack([xs, earth.ground(xs) - ds])[inside]
        nodes = [outline.createNodeWithCheck([*point, 0.0]) for point in points]
        for first, second in pairwise(nodes):
            outline.createEdge(first, second, 9)
        drawn += [np.linspace(p, q, 200) for p, q in pairwise(points)]
    taken, depth, step = KDTree(np.vstack(drawn)), size, size
    while depth < 2 * earth.depth:
        row = np.arange(step / 3, length, step)
        points = np.column_stack([row, earth.ground(row) - depth])
        for point in points[taken.query(points)[0] > step / 2]:
            outline.createNode([*point, 0.0])
        step *= 1.06 if depth < earth.depth else 1.3
        depth += step
    return meshtools.createMesh(outline, quality=31)


def in_cells(earth, mesh):
    x, z, _ = np.array(mesh.cellCenters()).T
    return earth.value(x, earth.ground(x) - z)


def container(kind, earth, columns):
    data = kind()
    for x, z in zip(earth.x, earth.ground(earth.x), strict=True):
        data.createSensor([x, z])
    data.resize(len(next(iter(columns.values()))))
    for name, column in columns.items():
        data[name] = column
    data["valid"] = np.ones(data.size())
    return data


def resistances(earth):
    rows = quadrupoles(earth.array, earth.sensors)
    scheme = container(pygimli.DataContainerERT, earth, dict(zip("abmn", rows.T, strict=True)))
    scheme["k"] = np.ones(len(rows))
    mesh = fine_mesh(earth, 5 * earth.x[-1], earth.spacing / 2)
    values = in_cells(earth, mesh)
    data = ert.simulate(mesh.createP2(), scheme, values, sr=False, calcOnly=True, verbose=False)
    return rows, np.array(data["u"])


def first_arrivals(earth):
    shots = np.unique(np.r_[0 : earth.sensors : 4, earth.sensors - 1])
    rows = np.array([(s, g) for s in shots for g in range(earth.sensors) if g != s])
    scheme = container(traveltime.DataContainerTT, earth, dict(zip("sg", rows.T, strict=True)))
    mesh = fine_mesh(earth, 2 * earth.spacing, earth.spacing / 3)
    data = traveltime.TravelTimeManager().simulate(
        mesh=mesh, scheme=scheme, vel=in_cells(earth, mesh), secNodes=6, verbose=False
    )
    return rows, np.array(data["t"])


def write_survey(path, earth, rows, values, error=None):
    names = ("s g t" if path.suffix == ".sgt" else "a b m n r") + (" err" if error else "")
    lines = [earth.sensors, "# x y"]
    lines += [f"{x:g}\t{z:.6f}" for x, z in zip(earth.x, earth.ground(earth.x), strict=True)]
    lines += [len(rows), f"# {names}"]
    for row, value in zip(rows + 1, values, strict=True):
        lines.append("\t".join(map(str, [*row, f"{value:.6g}", *([error] if error else [])])))
    path.write_text("\n".join(map(str, [*lines, 0])) + "\n")


def write_table(path, heading, *columns):
    np.savetxt(path, np.column_stack(columns), "%.6g", ",", header=heading, comments="")


def write_truth(folder, name, earth):
    refraction = earth.array == "refraction"
    along = earth.x[-1] * np.linspace(0.1, 0.9, 68)
    x, d = (a.ravel() for a in np.meshgrid(along, earth.depth * (np.arange(24) + 0.5) / 24))
    heading = "x,z," + ("velocity" if refraction else "resistivity")
    write_table(folder / f"{name}.truth.csv", heading, x, earth.ground(x) - d, earth.value(x, d))
    if refraction and earth.interfaces:
        z = np.concatenate([earth.ground(along) - depth(along) for depth in earth.interfaces])
        number, x = np.meshgrid(1 + np.arange(len(earth.interfaces)), along, indexing="ij")
        write_table(
            folder / f"{name}.interfaces.csv", "interface,x,z", number.ravel(), x.ravel(), z
        )


def spoilt_readings(random, earth, rows, values):
    """3 % of the readings 2 to 10 times off, and those of one electrode scattered by 30 %."""
    bad = random.integers(earth.sensors // 5, earth.sensors - earth.sensors // 5)
    values = values * np.exp(0.3 * random.normal(size=len(rows)) * (rows == bad).any(axis=1))
    wild = random.choice(len(rows), round(0.03 * len(rows)), replace=False)
    values[wild] *= random.uniform(2, 10, len(wild)) ** random.choice([-1, 1], len(wild))
    return values, bad, "scattered electrode"


def spoilt_picks(random, earth, rows, times, late_shot):
    """3 % of the picks 15 to 40 errors off, and one shot late, or one geophone scattered, by 10."""
    shots = np.unique(rows[:, 0])
    if late_shot:
        bad = random.choice(shots[1:-1])
        times = times + 10 * earth.noise * (rows[:, 0] == bad)
    else:
        bad = random.choice(np.setdiff1d(np.arange(3, earth.sensors - 3), shots))
        times = np.abs(
            times + 10 * earth.noise * random.normal(size=len(rows)) * (rows[:, 1] == bad)
        )
    wild = random.choice(len(rows), round(0.03 * len(rows)), replace=False)
    shift = earth.noise * random.uniform(15, 40, len(wild))
    # A pick cannot come before the shot, so the shortest times are only ever late.
    early = (random.random(len(wild)) < 0.5) & (times[wild] > 1.5 * shift)
    times[wild] += np.where(early, -shift, shift)
    return times, bad, "late shot" if late_shot else "scattered geophone"


def make(folder, name):
    earth, random = EARTHS[name], np.random.default_rng(zlib.crc32(name.encode()))
    if earth.array == "refraction":
        file, (rows, values) = f"{name}.sgt", first_arrivals(earth)
        values = np.abs(values + earth.noise * random.normal(size=len(rows)))
        spoilt, bad, fault = spoilt_picks(random, earth, rows, values, list(EARTHS).index(name) % 2)
    else:
        file, (rows, values) = f"{name}.ohm", resistances(earth)
        values = values * (1 + earth.noise * random.normal(size=len(rows)))
        spoilt, bad, fault = spoilt_readings(random, earth, rows, values)
    write_survey(folder / file, earth, rows, values, earth.noise)
    write_survey(folder / "spoilt" / file, earth, rows, spoilt)
    write_truth(folder, name, earth)
    enter(folder / "spoilt" / "electrodes.tsv", name, bad_electrode=bad + 1, fault=fault)


def invert(folder, name):
    """Enter the model error of pyGIMLi's defaults, with the file's own errors."""
    if (folder / f"{name}.sgt").exists():
        data, manager = traveltime.load(str(folder / f"{name}.sgt")), traveltime.TravelTimeManager()
    else:
        data, manager = ert.load(str(folder / f"{name}.ohm")), ert.ERTManager()
        uneven = np.ptp(np.array(data.sensors())[:, 1:], axis=0).any()
        data["k"] = ert.createGeometricFactors(data, numerical=bool(uneven), skipCache=True)
        data["rhoa"] = data["k"] * data["r"]
    model = np.log(np.array(manager.invert(data, verbose=False)))
    centres = np.array(manager.paraDomain.cellCenters())[:, :2]
    truth = np.loadtxt(folder / f"{name}.truth.csv", delimiter=",", skiprows=1)
    linear, nearest = (griddata(centres, model, truth[:, :2], way) for way in ("linear", "nearest"))
    error = np.sqrt(
        np.mean((np.where(np.isnan(linear), nearest, linear) - np.log(truth[:, 2])) ** 2)
    )
    enter(folder / "peer.tsv", name, default=f"{error:.3f}", chi2=f"{manager.inv.chi2():.2f}")


def enter(path, name, **columns):
    """Add or replace one case's row, so that a table can be used while it is being made."""
    lines = path.read_text().splitlines()[1:] if path.exists() else []
    rows = {line.split("\t")[0]: line for line in lines}
    rows[name] = "\t".join(map(str, [name, *columns.values()]))
    path.write_text("\n".join(["\t".join(["case", *columns]), *rows.values()]) + "\n")
    print(f"{path.name}: {rows[name]}\t({time.process_time():.0f} s so far)", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=["surveys", "peer"])
    parser.add_argument("--cases", nargs="+", default=[n for n in EARTHS if n not in HELD_OUT])
    parser.add_argument("--held-out", dest="cases", action="store_const", const=list(HELD_OUT))
    arguments = parser.parse_args()
    (arguments.folder / "spoilt").mkdir(parents=True, exist_ok=True)
    for stage, work in {"surveys": make, "peer": invert}.items():
        for case in arguments.cases if arguments.only in (None, stage) else ():
            work(arguments.folder, case)
