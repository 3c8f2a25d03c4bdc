"""The array types that appear in signatures throughout the package."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Cells are listed in an array of shape (modes, cells).
Indices = NDArray[np.int32]
