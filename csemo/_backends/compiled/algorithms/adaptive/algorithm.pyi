from csemo._backends.contract import AlgorithmState

from ..base import Algorithm

class Adaptive(Algorithm):
    def state(self) -> AlgorithmState: ...
    def restore(self, state: AlgorithmState) -> None: ...
