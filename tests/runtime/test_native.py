"""Machine code that is kept in a file, for a kernel that compiles quickly."""

import sys

from support import JOBS, execute

KERNEL = """
from numba import njit

@njit
def scale(table, factors, shift) -> int:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            table[row, column] = table[row, column] * factors[row] + shift
    return table.shape[1]
"""
USE = """
import sys, numpy as np, pytest
from parinv.runtime import activity, native
with activity.reported(print):
    scale = native.kernels("tiny", {"scale": "float64[,] int32[] int64"})["scale"]
table, factors = np.ones((2, 3)), np.array([2, 5], np.int32)
for wrong in (table.T, table[0], table.astype(np.float32)):
    with pytest.raises(TypeError):
        scale(wrong, factors, 0)
print(scale(table, factors, 1), *table[:, 2], "numba" in sys.modules)
"""


def test_it_compiles_once_and_again_only_if_it_must(tmp_path):
    def said(folder=tmp_path / "cache"):
        done = execute(sys.executable, "-c", USE, cwd=tmp_path, env={"NUMBA_CACHE_DIR": folder})
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    (tmp_path / "tiny.py").write_text(KERNEL)
    first = said()
    assert first[0].startswith("Compiling") and first[1:] == ["3 3.0 6.0 True"]
    assert said() == ["3 3.0 6.0 False"]
    (kept,) = (tmp_path / "cache").iterdir()
    kept.write_bytes(kept.read_bytes()[:-9])
    assert said() == first
    (tmp_path / "tiny.py").write_text(KERNEL.replace("+ shift", "- shift"))
    assert said()[1] == "3 1.0 4.0 True"
    assert "Set NUMBA_CACHE_DIR" in said(tmp_path / "tiny.py" / "no folder")[0]


def test_ranks_may_start_together_on_a_cold_cache(tmp_path):
    (tmp_path / "tiny.py").write_text(KERNEL)
    options = {"cwd": tmp_path, "env": {"NUMBA_CACHE_DIR": tmp_path / "cache"}}
    done = execute(sys.executable, "-c", USE, ranks=2, **options)
    assert done.returncode == 0 and done.stdout.count("6.0") == 2, done.stderr
    assert execute(sys.executable, "-c", USE, **options).stdout == "3 3.0 6.0 False\n"


def test_a_refraction_run_needs_no_numba(tmp_path):
    job, settings = str(JOBS / "crosswell_traveltime.toml"), {"inversion.max_iterations": 1}
    script = f"""
import sys, parinv
parinv.run({job!r}, "a.zarr", settings={settings}, overwrite=True, quiet=True)
print("numba" in sys.modules)
"""
    runs = (execute(sys.executable, "-c", script, cwd=tmp_path).stdout for _ in range(2))
    assert "False\n" in runs  # the first may have had to compile
