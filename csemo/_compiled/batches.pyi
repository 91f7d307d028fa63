from typing import Any

import numpy as np
from numpy.typing import NDArray

from csemo._contract import FloatArray

def quick_order(firsts: NDArray[Any], m: int) -> NDArray[np.intp]: ...
def minimal_rows(keys: FloatArray) -> NDArray[np.intp]: ...
