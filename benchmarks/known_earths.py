"""How near the defaults come to known earths that another program simulated.

Usage: known_earths.py [FOLDER] [--cases NAME ...]. The folder is shared/data/earths, or one made
by peers/make_earths.py. Model error is the RMS of ln(model / truth) on the truth's grid.
"""

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

from common import SCRATCH, field_file, invert, np, parinv, table
from scipy.interpolate import griddata

METHODS = {"Resistivity": ".ohm", "Refraction": ".sgt"}
SHARP = 1.3  # a velocity that grows by this factor from one row of the grid to the next jumps


@dataclass(frozen=True)
class Run:
    store: Path
    facts: dict
    error: float

    @property
    def suspects(self):
        return self.facts.get("suspects") or []


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def by_case(path, column):
    lines = path.read_text().splitlines() if path.exists() else []
    return {row["case"]: row[column] for row in csv.DictReader(lines, delimiter="\t")}


def run(file, truth, settings=None):
    facts, store = invert(file, settings).attrs, SCRATCH / "run.zarr"
    model = read_csv(parinv.export(store, SCRATCH / "model.csv", padding=True))
    name = truth.dtype.names[2]
    linear, nearest = (
        griddata((model["x"], model["z"]), np.log(model[name]), (truth["x"], truth["z"]), way)
        for way in ("linear", "nearest")
    )
    difference = np.where(np.isnan(linear), nearest, linear) - np.log(truth[name])
    return Run(store, facts, rms(difference))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def geometric_mean(values):
    values = [value for value in values if value is not None]
    return float(np.exp(np.mean(np.log(values)))) if values else None


def with_means(rows, *columns):
    """The rows, and then one with the geometric means of these columns."""
    made = []
    for row in rows:
        made.append(row)
        yield row
    means = {column: geometric_mean(row[column] for row in made) for column in columns}
    yield "Geometric mean", *(means.get(column, "") for column in range(1, len(made[0])))


def true_layers(file, truth):
    """How many layers there are, and x and z of the first interface; None for a smooth earth."""
    listed = file.with_suffix(".interfaces.csv")
    if listed.exists():
        points = read_csv(listed)
        first = points[points["interface"] == 1]
        return int(points["interface"].max()) + 1, first["x"], first["z"]
    counts, first = [], []
    for x in np.unique(truth["x"]):
        column = np.sort(truth[truth["x"] == x], order="z")[::-1]
        jumps = np.flatnonzero(column["velocity"][1:] > SHARP * column["velocity"][:-1])
        counts.append(len(jumps))
        if len(jumps):
            first.append((x, column["z"][jumps[0] : jumps[0] + 2].mean()))
    count = int(np.median(counts))
    return (count + 1, *np.transpose(first)) if count else None


def clean_rows(truths, peer, runs):
    for file, truth in truths.items():
        found = runs[file] = run(file, truth)
        theirs = float(peer[file.stem]) if file.stem in peer else None
        yield (
            file.stem,
            found.error,
            theirs,
            theirs and found.error / theirs,
            *map(found.facts.get, ("measure", "status", "iterations", "chi2", "outliers")),
            ", ".join(found.suspects) or "none",
        )


def spoilt_rows(spoilt, truths, bad, clean):
    for file, copy in spoilt.items():
        found, sensor = run(copy, truths[file]), bad.get(file.stem)
        yield (
            file.stem,
            found.error,
            found.error / clean[file].error,
            *map(found.facts.get, ("measure", "status", "outliers")),
            sensor,
            ", ".join(found.suspects) or "none",
            "yes"
            if found.suspects == [sensor]
            else "with others" * (sensor in found.suspects) or "no",
        )


def layered_rows(layered, truths, clean):
    for file, (count, x, z) in layered.items():
        found = run(file, truths[file], {"traveltime.layers": count})
        points = read_csv(parinv.export(found.store, SCRATCH / "layers.csv", what="interfaces"))
        first = np.sort(points[points["interface"] == 1], order="x")
        yield (
            file.stem,
            count,
            found.error,
            found.error / clean[file].error,
            rms(np.interp(x, first["x"], first["z"]) - z),
            *map(found.facts.get, ("status", "chi2")),
        )


def compare(method, files, folder):
    truths, clean = {file: read_csv(file.with_suffix(".truth.csv")) for file in files}, {}
    rows = clean_rows(truths, by_case(folder / "peer.tsv", "default"), clean)
    heading = "Model error, pyGIMLi, Ratio, Norm, Status, Iterations, chi2, Outliers, Suspects"
    table([method, *heading.split(", ")], with_means(rows, 1, 2, 3))
    copies = {file: folder / "spoilt" / file.name for file in files}
    if spoilt := {file: copy for file, copy in copies.items() if copy.exists()}:
        bad = by_case(folder / "spoilt" / "electrodes.tsv", "bad_electrode")
        heading = "Spoilt, Model error, To clean, Norm, Status, Outliers, Bad, Suspects, Named"
        table(heading.split(", "), with_means(spoilt_rows(spoilt, truths, bad, clean), 1, 2))
    layers = {file: true_layers(file, truths[file]) for file in files if file.suffix == ".sgt"}
    if layered := {file: known for file, known in layers.items() if known}:
        heading = "Layered, Layers, Model error, To default, First interface (m), Status, chi2"
        table(heading.split(", "), with_means(layered_rows(layered, truths, clean), 2, 3, 4))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--cases", nargs="+")
    arguments = parser.parse_args()
    folder = arguments.folder or field_file("earths")
    every = [file for suffix in METHODS.values() for file in sorted(folder.glob(f"*{suffix}"))]
    names = {file.stem for file in every}
    if missing := sorted(set(arguments.cases or ()) - names) or ["survey"] * (not names):
        parser.error(f"{folder} has no {', '.join(missing)}")
    for method, suffix in METHODS.items():
        chosen = [f for f in every if f.suffix == suffix and f.stem in (arguments.cases or names)]
        if chosen:
            compare(method, chosen, folder)
