"""Records what a release promises, in tests/release/COMMIT. Run it once, on that release's code.

python scripts/record_release.py COMMIT
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))

from cases import CASES  # noqa: E402
from release import stores, surface  # noqa: E402

import parinv  # noqa: E402

_OPTIMIZER = "inversion.optimizer"
_EVERY_MEASURE = {"appraisal.measures": ["coverage", "resolution", "posterior", "projector"]}
_SLOW = {"subspace.enrich": 0, "subspace.reduction": 0.3}
# By name: the case (None for a physics from a script), and its settings.
FINISHED: dict[str, tuple[str | None, dict[str, Any]]] = {
    "dc": ("dc", _EVERY_MEASURE | {"appraisal.points": [[10, -2]], "appraisal.steps": 5}),
    "dc-3d": ("dc-3d", {}),
    "traveltime": ("traveltime", {}),
    "reflection": ("reflection", {}),
    "earthquakes": ("earthquakes", {}),
    "mt-1d": ("mt-1d-linear", {}),
    "mt-2d": ("mt-2d", {}),
    "waveform": ("waveform", {}),
    "checkerboard": ("dc", {"recovery.seed": 1}),
    "script": (None, {}),
}
INTERRUPTED: dict[str, tuple[str | None, dict[str, Any]]] = {
    "subspace-steps": ("dc", _SLOW | {"subspace.basis": ["gradient", "norm", "steps"]}),
    "subspace-coarse": ("dc", {"subspace.coarsening": [16, 8, 4], "subspace.enrich": 1}),
    "subspace-curvature-free": ("dc", _SLOW | {"subspace.curvature_free": True}),
    "subspace-stages": ("waveform", {"inversion.stage_iterations": 2}),
    "gauss-newton": ("dc", {_OPTIMIZER: "gauss-newton", "cooling.ratio": 1}),
    "thresholding": ("dc", {_OPTIMIZER: "gauss-newton", "thresholding.enabled": True}),
    "lmqnb": ("mt-2d", {_OPTIMIZER: "lmqnb"}),
    "l-bfgs-b": ("dc", {_OPTIMIZER: "l-bfgs-b"}),
    "conjugate-gradients": ("dc", {_OPTIMIZER: "conjugate-gradients"}),
    "steepest-descent": ("dc", {_OPTIMIZER: "steepest-descent"}),
    "class-by-class": ("reflection", {_OPTIMIZER: "class-by-class"}),
    "landweber": ("dc", {_OPTIMIZER: "landweber"}),
}


def _write_job(case: str, folder: Path, synthetic: bool) -> None:
    """Unless it stays synthetic, the job reads a file of the case's data, as a user's would."""
    job = folder / "job.toml"
    job.write_text(CASES[case])
    if not synthetic:
        parinv.forward(job, folder / "readings")
        top, _, rest = CASES[case].partition("[synthetic]")
        others = rest[rest.index("\n[") :] if "\n[" in rest else ""
        job.write_text(f'data.files = "readings"{top}{others}')


def _run(name: str, folder: Path, scratch: Path) -> dict[str, Any]:
    case, settings = (FINISHED | INTERRUPTED)[name]
    folder.mkdir(parents=True)
    if case is not None:
        _write_job(case, folder, synthetic=name in INTERRUPTED)
    settings = settings | {"inversion.max_iterations": 5}
    if name in FINISHED:
        stores.inverted(folder, settings | {"inversion.max_iterations": 1})
    else:  # a spent budget stops a run after one iteration
        for resume in (False, True, True):
            summary = stores.inverted(folder, settings | {"solver.wall_time": 1e-3}, resume=resume)
            assert summary.status == "interrupted", name
    copy = Path(shutil.copytree(folder, scratch / name))
    found: dict[str, Any] = {
        "settings": settings,
        "shown": vars(parinv.show(copy / "run.zarr")),
        "contents": stores.contents(copy / "run.zarr"),
        "columns": surface.export_columns(copy / "run.zarr"),
    }
    resumed = stores.inverted(copy, settings, resume=True)
    assert resumed.iterations > found["shown"]["iterations"], name
    return found | {"resumed": stores.outcome(copy / "run.zarr")}


def _write(path: Path, record: dict[str, dict[str, Any]]) -> None:
    """A line for each entry of each part."""
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in record.items()
    )
    path.write_text("{" + ",\n".join(parts) + "}\n")


def record(commit: str) -> None:
    target = TESTS / "release" / commit
    target.mkdir()  # never written anew: it stands for what users have
    with tempfile.TemporaryDirectory(prefix="parinv-") as temporary:
        kept, scratch = Path(temporary, "stores"), Path(temporary, "scratch")
        runs = {name: _run(name, kept / name, scratch) for name in FINISHED | INTERRUPTED}
        stores.pack(kept, target / "stores.zip.xz")
        _write(target / "stores.json", runs)
        promised = {
            "api": surface.api(),
            "commands": surface.commands(),
            "job": surface.job_keys(),
            "json": {
                "show": surface.json_keys("show", kept / "dc" / "run.zarr"),
                "check": surface.json_keys("check", kept / "dc" / "job.toml"),
                "doctor": surface.json_keys("doctor"),
            },
        }
        _write(target / "surface.json", promised)


if __name__ == "__main__":
    record(sys.argv[1])
