"""Names for the array types that the packages exchange."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]

# A scalar or an array, real or complex. Functions of a Number are written to be analytic, so
# that f(x + ih).imag / h is their exact derivative (the complex step).
Number: TypeAlias = Any
COMPLEX_STEP = 1e-30
