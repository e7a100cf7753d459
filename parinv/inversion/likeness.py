"""Where two models on one mesh have like structure, and in what proportion they change there."""

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter

from parinv.arrays import Bools, Floats
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh

# In cells of the grid, which grow as resolution fades. Two inversions put an edge a little apart,
# and one proportion holds over a wider window.
_BLUR, _WINDOW = 1.0, 3.0
_SIDEWAYS = 3.0  # any ground changes with depth, so to agree sideways says this much more
# Correlations of the gradients from which coupling begins, and at which it is whole.
_OVERALL, _LOCAL, _PARALLEL = (0.5, 0.72), (0.3, 0.7), (0.8, 0.95)
# Likewise, the part of a model's gradients that its data have made. Those of a reference alone,
# such as a velocity that rises with depth, are no evidence of structure.
_OWN = (0.1, 0.3)


@frozen
class Likeness:
    """overall: the correlation of the gradients, whose sign may differ between windows; 0 to 1.

    proportional, parallel: for each cell, from 0 to 1: how far its window shows gradients in one
        proportion, and at least in one direction. Both are 0 outside the shared ground.
    slopes: (2, cells) the usual sizes of the two there, the second with the sign of their ratio.
    """

    overall: float
    proportional: Floats
    parallel: Floats
    slopes: Floats

    def __str__(self) -> str:
        how = "only by cross-gradients, and only where those are small already"
        how = "wherever they are alike" if self.proportional.any() else how
        return (
            f"the gradients of the separate models have a correlation of {self.overall:.2f}, and "
            f"they are coupled {how}"
        )

    @classmethod
    def of(cls, models: Floats, references: Floats, mesh: Mesh, shared: Bools) -> "Likeness":
        """Both are (2, cells). `shared` are the cells to judge by."""
        gradients, volumes = cell_gradients(mesh), mesh.volumes * shared

        def blurred(values: Floats, width: float) -> Floats:
            grid = gaussian_filter(values[mesh.owner], width, mode="nearest")
            return np.asarray(mesh.grid_average @ grid.ravel())

        factors = [*[_SIDEWAYS] * (mesh.dimension - 1), 1.0]
        a, b, *changes = (
            np.array([blurred(g @ model * shared, _BLUR) for g in gradients]).T * factors
            for model in (*models, *(models - references))
        )
        whole, found = ([volumes @ (g**2).sum(axis=1) for g in pair] for pair in ((a, b), changes))
        own = np.sqrt(np.min(np.divide(found, np.maximum(whole, 1e-300))))
        products = [(u * v).sum(axis=1) for u, v in ((a, a), (a, b), (b, b))]
        aa, ab, bb = (blurred(product, _WINDOW) + 1e-150 for product in products)
        overall = float(np.abs(ab) @ volumes / np.sqrt((aa @ volumes) * (bb @ volumes)))
        proportional = np.interp(np.abs(ab) / np.sqrt(aa * bb), _LOCAL, (0, 1))
        proportional *= np.interp(overall, _OVERALL, (0, 1)) * np.interp(own, _OWN, (0, 1))
        most = blurred(np.sqrt(products[0] * products[2]), _WINDOW) + 1e-150
        parallel = np.interp(blurred(np.abs(products[1]), _WINDOW) / most, _PARALLEL, (0, 1))
        slopes = np.array([np.sqrt(aa), np.sqrt(bb) * np.sign(ab)])
        return cls(
            overall, proportional * shared, np.maximum(parallel, proportional) * shared, slopes
        )


def cell_gradients(mesh: Mesh) -> list[sp.csr_array]:
    """For each axis, (cells, cells): the mean slope across a cell's faces."""
    faces, found = mesh.faces, []
    for axis in range(mesh.dimension):
        cells, area = faces.cells[faces.axis == axis], faces.area[faces.axis == axis]
        numbers, shape = np.arange(len(cells)).repeat(2), (len(cells), len(mesh))
        steps = np.outer(1 / mesh.sizes[cells, axis].mean(axis=1), [-1, 1]).ravel()
        slopes = sp.csr_array((steps, (numbers, cells.ravel())), shape)
        shares = sp.csr_array((area.repeat(2), (numbers, cells.ravel())), shape).T
        totals = shares.sum(axis=1)
        found.append(sp.csr_array(sp.diags_array(1 / (totals + (totals == 0))) @ shares @ slopes))
    return found
