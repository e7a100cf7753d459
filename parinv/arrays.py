"""Names for the array types used in annotations."""

from typing import Any

from numpy.typing import NDArray

# NumPy 1 and 2 infer different scalar types for the same expression, so these names inform the
# reader and leave the element type open for the checker.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]
