"""An orthonormal basis of model space, of which each rank holds a share of the parameters."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.runtime.ranks import Ranks

# A unit vector is dependent if the square of what is new in it is less than this.
_DEPENDENT = 1e-9


class Basis:
    """V, with V^T metric V = I. Methods are collective; they take and give whole arrays, the
    same on all ranks. Rank 0 alone works only on matrices of vectors by vectors."""

    def __init__(self, metric: sp.csr_array, ranks: Ranks) -> None:
        self._ranks, self._mine = ranks, ranks.share(metric.shape[0])
        self._metric = metric[self._mine]
        self._blocks = [np.empty((self._metric.shape[0], 0))]

    def __len__(self) -> int:
        return sum(block.shape[1] for block in self._blocks)

    def extend(self, vectors: Floats) -> Floats:
        """Add what is new in the columns of `vectors`, and return that."""
        # Each pass squares the conditioning; the second repairs what the first lost by that.
        for _ in range(2):
            own, images = vectors[self._mine], self._metric @ vectors
            products = self._ranks.sum(np.vstack([b.T @ images for b in (*self._blocks, own)]))
            known, gram = np.split(products, [len(self)])
            mixing = self._ranks.on_root(partial(whitening, gram, _DEPENDENT, known))
            own = own @ mixing
            own -= self._share_of(known @ mixing)
            vectors = self._ranks.concatenate(own)
        self._blocks.append(own)
        return vectors

    def combined(self, coefficients: Floats) -> Floats:
        """V times a vector or a block."""
        return self._ranks.concatenate(self._share_of(coefficients))

    def slopes(self, gradient: Floats) -> Floats:
        """V^T times a vector."""
        return self._ranks.sum(np.concatenate([gradient[self._mine] @ b for b in self._blocks]))

    def _share_of(self, coefficients: Floats) -> Floats:
        parts = np.split(coefficients, np.cumsum([block.shape[1] for block in self._blocks[:-1]]))
        total = np.zeros((self._metric.shape[0], *coefficients.shape[1:]))
        for block, part in zip(self._blocks[1:], parts[1:], strict=True):
            total += block @ part
        return total


def whitening(gram: Floats, least: float, known: Floats | None = None) -> Floats:
    """The combinations of some vectors that are orthonormal once their `known` parts are removed,
    from their inner products. Those with a square under `least`, of unit vectors, are dropped."""
    norms = np.sqrt(np.maximum(gram.diagonal(), 0))
    scale = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)[:, None]
    new = gram if known is None else gram - known.T @ known
    squares, directions = np.linalg.eigh(scale * new * scale.T)
    kept = squares > least
    return np.asarray(scale * directions[:, kept] / np.sqrt(squares[kept]))
