import numpy as np
from numpy.typing import NDArray

from csemo._contract import IntArray, Point, Rules

from .engine import _AnyEngine

class BenchmarkEngine(_AnyEngine):
    def __init__(
        self, rules: Rules, seed: int, starts: list[Point], traced: bool = False
    ) -> None: ...
    def repeat(self, seeds: NDArray[np.uint64], limit: int, seconds: float) -> IntArray: ...
