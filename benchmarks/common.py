"""What the benchmarks share. Run each from the repository's root with .venv/bin/python."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
_UNSET = "OMP_NUM_THREADS", "PYTHONDONTWRITEBYTECODE"
# Taken before MPI starts in this process: what it adds would confuse a child's mpirun.
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if name not in _UNSET},
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}

import numpy as np  # noqa: E402

import parinv  # noqa: E402
from parinv.runtime.memory import keep_freed_memory  # noqa: E402
from parinv.runtime.plain_solvers import SCIPY  # noqa: E402
from parinv.runtime.solvers import Backend  # noqa: E402

keep_freed_memory()
SOLVER = Backend(SCIPY)  # for checks outside a run

# A least-squares fit of all data by a smooth model, in place of what a run would choose.
PLAIN = {
    "misfit.measure": "l2",
    "misfit.rescale": False,
    "regularization.measure": "l2",
}
PLAIN_FLAGS = [f"--set={key}={str(value).lower()}" for key, value in PLAIN.items()]
ONE_CORE = {"OMP_NUM_THREADS": "1"}  # keeps a run without a launcher to one rank

ROOT = Path(__file__).resolve().parents[1]
JOBS = ROOT / "jobs"
SHARED = Path(os.environ.get("PARINV_SHARED", ROOT.parent / "shared"))
RESULTS = ROOT / "results"
PARINV = Path(sys.executable).with_name("parinv")
STOPWATCH = sys.executable, "-I", ROOT / "benchmarks" / "stopwatch.py"
PEERS = ROOT / ".peers" / "bin" / "python"
_scratch = tempfile.TemporaryDirectory(prefix="parinv-bench-")
SCRATCH = Path(_scratch.name)


def field_file(name):
    path = SHARED / "data" / name
    if not path.exists():
        sys.exit(f"{path} is missing; PARINV_SHARED names the folder that holds data/")
    return path


def checkout(commit):
    """A folder with the files of that commit."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    folder = Path(tempfile.mkdtemp(dir=SCRATCH))
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def plain_install():
    """The command of a new environment, into which pip has put this checkout and nothing else."""
    folder = SCRATCH / "plain"
    timed(sys.executable, "-m", "venv", folder)
    timed(folder / "bin" / "pip", "install", ROOT)
    return folder / "bin" / "parinv"


def invert(inputs, settings=None, name="run", **options):
    """Run in this process, and return the loaded store."""
    store = SCRATCH / f"{name}.zarr"
    parinv.run(inputs, store, settings=settings, overwrite=True, quiet=True, **options)
    return parinv.open_store(store).load()


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float
    output: str


def timed(*command, env=None, limit=1e6):
    """The wall time of a whole process, and the peak memory of its largest member. One that
    is ended at its `limit` has no output."""
    record = SCRATCH / "timing"
    record.unlink(missing_ok=True)
    words = *STOPWATCH, record, limit, *command
    done = subprocess.run(
        list(map(str, words)), capture_output=True, text=True, env=ENVIRONMENT | (env or {})
    )
    if not done.returncode:
        code, seconds, peak_mb, _ = map(float, record.read_text().split())
        if not code or seconds >= limit:
            return Timing(seconds, peak_mb, done.stdout)
    raise RuntimeError(f"{command} failed:\n{done.stderr[-2000:]}")


def timed_run(ranks, *arguments, name="timed", folder=SCRATCH, program=PARINV):
    """Time `parinv run` under mpirun, or with `ranks` of None as it is typed: the timing, and the
    store's path."""
    store = folder / f"{name.replace(' ', '_')}.zarr"
    launcher = ("mpirun", "-n", ranks) if ranks else ()
    return timed(*launcher, program, "run", *arguments, "-o", store, "--overwrite"), store


def log_error(tree, name, iteration=-1):
    """The RMS difference of the log model from the truth, over the region of interest."""
    difference = np.log(tree["model"][name][iteration] / tree["model"][f"true_{name}"]).values
    return np.sqrt(np.average(difference**2, weights=core_volumes(tree)))


def core_volumes(tree):
    return (tree["mesh"].volume * tree["mesh"].core).values


def first_at_target(tree, tolerance=0.02):
    reached = np.flatnonzero(tree["history"].chi2.values <= tree.attrs["target"] * (1 + tolerance))
    return int(reached[0]) if len(reached) else None


def table(heading, rows):
    """Print rows as a Markdown table, each as soon as it is made."""
    print("\n| " + " | ".join(heading) + " |\n" + "|---" * len(heading) + "|")
    for row in rows:
        cells = ("-" if c is None else _rounded(c) if isinstance(c, float) else str(c) for c in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


def _rounded(value):
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"


def claims(verdicts, reported=None):
    """Print which claims hold, and end with status 1 if one of `verdicts` does not.

    `reported` are claims that the docs record as not holding.
    """
    for text, holds in (verdicts | (reported or {})).items():
        print(f"{'holds' if holds else 'FAILS'}: {text}")
    sys.exit(not all(verdicts.values()))
