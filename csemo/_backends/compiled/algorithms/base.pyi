from collections.abc import Sequence

from csemo._backends.contract import Point, Rules

class Algorithm:
    def __init__(self, rules: Rules, seed: int, starts: Sequence[Point]) -> None: ...

def algorithm_named(name: str) -> type[Algorithm]: ...
