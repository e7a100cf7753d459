"""What a run is to learn as it goes."""

from parinv.frozen import frozen
from parinv.inversion.outliers import Judge


@frozen
class Learning:
    """judge: weighs the data. rescale: whether to stop at the fit that the data support.
    norm, vertical: whether to choose the model norm, and its vertical weight too."""

    judge: Judge | None = None
    rescale: bool = False
    norm: bool = False
    vertical: bool = False

    def __bool__(self) -> bool:
        return self.judge is not None or self.rescale or self.norm
