"""parinv as a user installs it, in a new environment outside the checkout."""

import json
import sys

import pytest
from support import ROOT, execute

from parinv.runtime import forking

pytestmark = [pytest.mark.install, pytest.mark.timeout(900)]
AS_TYPED = {"PYTHONPATH": "", "OMP_NUM_THREADS": ""}


def succeed(*command, cwd):
    done = execute(*command, cwd=cwd, env=AS_TYPED, seconds=800)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_plain_and_then_with_mpich(route, tmp_path):
    source = ROOT.as_uri().replace("file://", "git+file://localhost")  # older pips need a host
    if route == "wheel":
        succeed(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=ROOT)
        source = next(tmp_path.glob("*.whl")).as_uri()
    succeed(sys.executable, "-m", "venv", "new", cwd=tmp_path)
    pip, parinv, mpiexec = (
        tmp_path / "new" / "bin" / name for name in ("pip", "parinv", "mpiexec")
    )
    summaries = []
    for extra, launcher in (("", []), ("[mpich]", [mpiexec, "-n", 2])):
        succeed(pip, "install", "--no-compile", f"parinv{extra} @ {source}", cwd=tmp_path)
        succeed(
            parinv, "init", "--example", "dc_pole_pole", "-o", "a.toml", "--overwrite", cwd=tmp_path
        )
        succeed(*launcher, parinv, "run", "a.toml", "--overwrite", cwd=tmp_path)
        summaries.append(json.loads(succeed(parinv, "show", "a.zarr", "--json", cwd=tmp_path)))
    plain, parallel = summaries
    assert (plain["status"], plain["solver"]) == ("converged", "scipy-superlu")
    assert plain["ranks"] == (min(forking.cores(), 2) if sys.platform == "linux" else 1)
    assert parallel["ranks"] == 2 and parallel["phi_m"] == pytest.approx(plain["phi_m"])
    succeed(parinv, "report", "a.zarr", cwd=tmp_path)
    assert "#SBATCH" in succeed(parinv, "submit", "a.toml", "-o", "b", "--dry-run", cwd=tmp_path)
