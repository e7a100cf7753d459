"""A small job for every physics. What must hold for all of them is tested over this table."""

from support import SMALL_JOB, SOLVER

from parinv.pipeline.preparation import read_inputs
from parinv.runtime.world import world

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
}


def job_file(name, folder):
    path = folder / f"{name}.toml"
    path.write_text(CASES[name])
    return path


def problem_of(path, settings=None):
    """The problem of a job, and its start model."""
    inputs = read_inputs([path], settings or {})
    study = inputs.method.prepare(inputs.job, inputs.survey)
    return study.problem(world(), SOLVER), study.start
