"""A small job for every physics. What must hold for all of them is tested over this table."""

from support import SMALL_JOB, SOLVER

from parinv.job.inputs import read_inputs
from parinv.runtime.world import world

_PICKS = """
method = "traveltime"
[synthetic]
sensors = [{ start = [0, 0], end = [30, 2], count = 11 }]
shots = [{ start = [14, -3], end = [15, -12], count = 5 }]
noise = "0.1ms"
background = 800
gradient = 30
bodies = [{ x = [18, 25], z = [-7, -1], value = 600 }]
refine = 1
"""
_MT = """
method = "mt"
[synthetic]
periods = [0.01, 1, 4]
noise = "2%"
background = 100
refine = 1
"""
_WAVES = """
method = "waveform"
[synthetic]
sensors = [{ start = [0, 0], end = [150, 0], count = 7 }]
shots = [{ start = [10, -60], end = [140, -60], count = 2 }]
background = 2000
bodies = [{ x = [40, 100], z = [-40, 0], value = 1800 }]
noise = "1%"
refine = 1
[mesh]
cell_width = 20
[waveform]
frequencies = [8, 13]
stages = 2
"""
CASES = {
    "dc": SMALL_JOB,
    "dc-topography-quadtree": """
method = "dc"
[mesh]
kind = "quadtree"
[synthetic]
sensors = [
    { start = [0, 0], end = [8, 3], count = 5 },
    { start = [10, 3], end = [18, 1], count = 5 },
]
array = "pole-dipole"
noise = "3%"
background = 100
bodies = [{ x = [6, 12], z = [-3, 0], value = 10 }]
refine = 1
""",
    "dc-3d": """
method = "dc"
[mesh]
padding = 2
[synthetic]
sensors = [
    { start = [0, 0, 0], end = [6, 0, 0.5], count = 4 },
    { start = [0.3, 2, 0], end = [6, 2.5, 0.8], count = 4 },
]
array = "pole-pole"
noise = "2%"
background = 100
bodies = [{ x = [2, 5], y = [0, 3], z = [-2, 1], value = 20 }]
refine = 1
""",
    "traveltime": _PICKS,
    "traveltime-straight": _PICKS + "[traveltime]\nrays = 'straight'",
    "traveltime-3d": _PICKS.replace("[0, 0]", "[0, 0, 0]").replace("[30, 2]", "[30, 20, 2]"),
    "reflection": """
method = "reflection"
[synthetic]
sensors = [{ start = [0, 0], end = [400, 10], count = 9 }]
shots = [{ start = [0, 0], end = [400, 10], count = 5 }]
reflector = [[0, -100], [400, -140]]
background = 2000
noise = "1ms"
refine = 1
""",
    "earthquakes": """
method = "earthquakes"
[synthetic]
stations = 7
events = 12
blasts = 2
picks = 10
extent = 300_000
background = 6000
noise = "50ms"
refine = 1
[earthquakes]
layers = [[0, 6000, 3500], [30_000, 8000, 4600]]
nodes = 3000
""",
    "mt-1d": _MT + "bodies = [{ z = [-900, -300], value = 10 }]",
    "mt-1d-linear": _MT
    + "bodies = [{ z = [-900, -300], value = 30 }]\n"
    + "[mt]\ndata = 'impedance'\nmodel = 'linear'\n[mesh]\ndepth = 2e4",
    "mt-2d": _MT
    + """sensors = [{ start = [0, 0], end = [1500, 60], count = 3 }]
bodies = [{ x = [400, 1000], z = [-900, -200], value = 10 }]
[mt]
static_shifts = true
[mesh]
growth = 1.5
""",
    "waveform": _WAVES + "vs = 1100\nparameters = 'impedances'\nq = 30",
    "waveform-acoustic": _WAVES + "physics = 'acoustic'\nwavelets = 'shared'\n[data]\nground = 20",
}


def job_file(name, folder):
    path = folder / f"{name}.toml"
    path.write_text(CASES[name])
    return path


def problem_of(path, settings=None):
    """The problem of a job, and its start model."""
    setup = read_inputs([path], settings or {}).set_up()
    return setup.problem(world(), SOLVER), setup.model.start
