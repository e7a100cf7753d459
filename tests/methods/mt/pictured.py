"""Small stores for the tests of pictures and exports, each made once."""

import tomllib
from functools import cache

import parinv

_COMMON = """
method = "mt"
[inversion]
max_iterations = 1
[synthetic]
periods = [0.01, 10, 4]
noise = "2%"
background = 100
refine = 1
"""
_LINE = (
    _COMMON
    + """sensors = [{ start = [0, 0], end = [3000, 60], count = 4 }]
bodies = [{ x = [800, 1800], z = [-900, -200], value = 10 }]
tipper = true
[mesh]
growth = 1.5
[mt]
strike = 30
static_shifts = true
exclude = [{ stations = ["S2"], modes = ["tm"] }]
"""
)
JOBS = {
    "line": _LINE + "sea_level = 10\nsea_resistivity = 20",
    "impedances": _LINE + "data = 'impedance'",
    "layers": _COMMON + "bodies = [{ z = [-900, -300], value = 10 }]",
}


def store_of(name, factory):
    """Beside it are its job and its data, as .toml and .edi."""
    return _made(name, factory.getbasetemp() / "pictured")


@cache
def _made(name, folder):
    folder.mkdir(exist_ok=True)
    (job := folder / f"{name}.toml").write_text(JOBS[name])
    data, store = parinv.forward(job, job.with_suffix(".edi")), job.with_suffix(".zarr")
    parinv.run(data, store, settings=settings_of(name), quiet=True)
    return store


def settings_of(name):
    job = tomllib.loads(JOBS[name])
    sections = (section for section in ("inversion", "mesh", "mt") if section in job)
    return {f"{s}.{key}": value for s in sections for key, value in job[s].items()}
