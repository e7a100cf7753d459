"""An orthonormal basis of model space, of which each rank holds a share of the parameters."""

from functools import partial

import numpy as np

from parinv.arrays import Floats
from parinv.runtime.rows import SharedMatrix

# A unit vector is dependent if the square of what is new in it is less than this.
_DEPENDENT = 1e-9
_MILD = 1e3  # the most by which a pass may magnify rounding errors, and need no second
_NEARLY = 1e-4  # orthonormal: the departure from that which a series removes to rounding


class Basis:
    """V, with V^T metric V = I. Methods are collective. Blocks are shares, and single vectors are
    whole. Rank 0 alone works only on matrices of vectors by vectors."""

    def __init__(self, metric: SharedMatrix, *orthonormal: Floats) -> None:
        self._metric, self._ranks = metric, metric.ranks
        self._blocks = [np.empty((metric.rows.shape[0], 0)), *orthonormal]

    def __len__(self) -> int:
        return sum(block.shape[1] for block in self._blocks)

    def extend(self, vectors: Floats) -> Floats:
        """Add what is new in the columns of `vectors`, and return that."""
        # Each pass squares the conditioning; the second repairs what the first lost by that.
        for _ in range(2):
            images = self._metric @ vectors
            products = np.vstack([block.T @ images for block in (*self._blocks, vectors)])
            del images
            known, gram = np.split(self._ranks.sum(products), [len(self)])
            mixing = self._ranks.on_root(partial(whitening, gram, _DEPENDENT, known))
            vectors = np.asarray(vectors @ mixing)
            if len(self):
                vectors -= self.share_of(known @ mixing)
            if (gram.diagonal() @ mixing**2).max(initial=0) < _MILD:
                break
        self._blocks.append(vectors)
        return vectors

    def combined(self, coefficients: Floats) -> Floats:
        """V times a vector."""
        return self._ranks.concatenate(self.share_of(coefficients))

    def slopes(self, gradient: Floats) -> Floats:
        """V^T times a vector."""
        own = gradient[self._metric.mine]
        return self._ranks.sum(np.concatenate([own @ block for block in self._blocks]))

    def share_of(self, coefficients: Floats) -> Floats:
        """This rank's rows of V times a vector or a block."""
        parts = np.split(coefficients, np.cumsum([block.shape[1] for block in self._blocks[:-1]]))
        total = np.zeros((len(self._blocks[0]), *coefficients.shape[1:]))
        for block, part in zip(self._blocks[1:], parts[1:], strict=True):
            total += block @ part
        return total


def whitening(gram: Floats, least: float, known: Floats | None = None) -> Floats:
    """The combinations of some vectors that are orthonormal once their `known` parts are removed,
    from their inner products. Those with a square under `least`, of unit vectors, are dropped."""
    norms = np.sqrt(np.maximum(gram.diagonal(), 0))
    scale = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)[:, None]
    new = gram if known is None else gram - known.T @ known
    unit = np.eye(len(gram))
    if np.linalg.norm(off := scale * new * scale.T - unit) < _NEARLY:
        return np.asarray(scale * (unit - off / 2 + 3 / 8 * off @ off))
    squares, directions = np.linalg.eigh(scale * new * scale.T)
    kept = squares > least
    return np.asarray(scale * directions[:, kept] / np.sqrt(squares[kept]))
