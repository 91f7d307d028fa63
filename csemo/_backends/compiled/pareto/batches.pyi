import numpy as np
from numpy.typing import NDArray

from csemo._backends.contract import FloatArray, ValueArray

def quick_order(firsts: ValueArray) -> NDArray[np.intp]: ...
def minimal_rows(keys: FloatArray) -> NDArray[np.intp]: ...
