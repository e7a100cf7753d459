"""The memory that a rank needs, for one way to do a run."""

import numpy as np

from parinv.frozen import frozen
from parinv.inversion.settings import SubspaceSettings
from parinv.job.whole import Job
from parinv.runtime.petsc_options import MULTIGRID
from parinv.runtime.team_solvers import columns_at_once
from parinv.toolkit.setup import Setup

# All of these are fitted to measured runs.
_LIBRARIES = 130e6  # bytes of the interpreter with what it has loaded
_NUMBA = 100e6  # more, for multigrid
_PER_PARAMETER = 500  # bytes of what is whole on every rank: the mesh, and single model vectors
_NORM = 600  # bytes a parameter, of the model norm's terms and metric
_NORM_MULTIGRID = 900  # likewise, of its coarse grids and their blocks
_USUAL_BLOCKS = 4  # of basis vectors in an iteration: the first, and those of enrichment
_SKETCH = 600  # model vectors that are held while a norm is chosen or reweighted
_COPIES = 4.0  # of a block while it is made: gradients, descents, the new vectors
_SHARED = 1.8  # a team's factor with its work space, over one rank's
_UNEVEN = 0.8  # the power of a team's size by which the largest part of that falls


@frozen
class Sharing:
    """A solver's full name, and how many ranks share each of its matrices."""

    name: str
    team: int = 1

    def of(self, factor: float, multigrid: float) -> float:
        """A rank's part of the bytes of the one that this solver has."""
        return multigrid / self.team if self.name == MULTIGRID else part_of(factor, self.team)


@frozen
class Way:
    """How the forward problem and the model norm are solved, and whether J is kept."""

    forward: Sharing
    norm: Sharing
    store_jacobian: bool


def needed(job: Job, setup: Setup, ranks: int, way: Way) -> float:
    """Bytes on a rank."""
    cost, team = setup.cost, way.forward.team
    own = cost.memory(ranks if cost.deals_to_teams else ranks // team)
    problem = own.base + own.matrix / team + way.forward.of(own.factor, own.multigrid)
    problem += own.jacobian * way.store_jacobian
    norm = way.norm.of(norm_factor(setup), norm_multigrid(setup))
    libraries = _LIBRARIES + _NUMBA * (cost.multigrid and way.forward.name == MULTIGRID)
    whole = _PER_PARAMETER * len(setup.model.start)
    return libraries + whole + problem + norm + shared_out(job, setup, ranks)


def part_of(factor: float, team: int) -> float:
    """Bytes on the member of a team that has most of a factor."""
    return factor if team == 1 else _SHARED * factor / team**_UNEVEN


def shared_out(job: Job, setup: Setup, ranks: int) -> float:
    """Bytes on a rank for the subspace, and for the model norm without its solver."""
    parameters, data = len(setup.model.start), len(setup.data)
    reweights = job.regularization.measure != "l2" and job.subspace.reweight > 0
    sources = max(setup.cost.sources, job.subspace.groups * reweights)
    subspace = subspace_memory(job.subspace, sources, parameters, data, ranks)
    return subspace + (reweights * 8 * _SKETCH + _NORM) * parameters / ranks


def norm_factor(setup: Setup) -> float:
    """Bytes of the whole factor of the model norm."""
    meshes = [part.mesh for part in setup.model.classes if part.mesh is not None]
    return sum(
        56 * len(mesh) ** (4 / 3) if mesh.dimension == 3 else 30 * len(mesh) * np.log2(len(mesh))
        for mesh in meshes
    )


def norm_multigrid(setup: Setup) -> float:
    return _NORM_MULTIGRID * len(setup.model.start)


def subspace_memory(
    settings: SubspaceSettings, sources: int, parameters: int, data: int, ranks: int
) -> float:
    """Bytes on a rank. The basis, the block that enlarges it and their images are shared out. A
    few columns at a time are whole, on their way to the physics or to the model norm's solver."""
    block = min(settings.groups, sources) + 2
    vectors = block * min(1 + settings.enrich, _USUAL_BLOCKS)
    whole = 2 * min(block, columns_at_once(parameters)) * parameters * (ranks > 1)
    return 8 * (whole + (_COPIES * block * parameters + vectors * (parameters + 3 * data)) / ranks)
