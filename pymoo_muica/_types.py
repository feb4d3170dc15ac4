"""Array types used throughout the package."""

from typing import Any

from numpy.typing import NDArray

# The names are for the reader: NumPy's annotations differ between the releases we support.
Floats = NDArray[Any]
Indices = NDArray[Any]
Mask = NDArray[Any]
