"""The generalized subspace method of Oldenburg, McGillivray and Ellis (1993)."""

from parinv.inversion.subspace.optimizer import SubspaceOptimizer

__all__ = ["SubspaceOptimizer"]
