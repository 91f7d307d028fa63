"""Algorithms of the user's own, and how a run calls them."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from csemo._backends.contract import GeneralEngine, Point, Rules, Values
from csemo._problems.in_file import loaded
from csemo._support.arguments import flattened, shown, whole


class Algorithm(ABC):
    """The base of an algorithm of your own. Give an instance as `algorithm=`.

    It proposes points. csemo evaluates and counts them, and keeps the non-dominated ones as GSEMO
    does. Each run works on a deep copy of the instance. A point is a tuple of ints, and all values
    that an algorithm sees are to be minimised: those of a maximised objective are negated.

    A study knows the algorithm by its `repr`, which shows its attributes unless you write another.

    >>> class RandomWalk(Algorithm):
    ...     def propose(self, population, rng):
    ...         x, f = population[rng.integers(len(population))]
    ...         return x + rng.integers(-1, 2, len(x))
    >>> from csemo import RudolphBenchmark, minimize
    >>> minimize(RudolphBenchmark(a=1), (0, 9), algorithm=RandomWalk(), rng=1).F.tolist()
    [[0, 2], [1, 1], [2, 0]]
    """

    def start(self, lower: Point, upper: Point) -> None:  # noqa: B027
        """Called before all else, with the bounds. An open side is ±(2**63 - 1)."""

    @abstractmethod
    def propose(
        self, population: Sequence[tuple[Point, Values | None]], rng: np.random.Generator
    ) -> ArrayLike:
        """The next point. It counts as an evaluation, even if it is old or out of bounds.

        `population` has a pair (x, f) for each non-dominated value so far, and is only valid
        during the call. Until a point is feasible, it has the best one with f = None. Take all
        random numbers from `rng`, so that the seed decides the run.
        """

    def learn(self, x: Point, f: Values | None, is_new: bool) -> None:  # noqa: B027
        """Called for each start and each proposed point, once the population has seen it.

        `f` is None if the point is infeasible or out of bounds. `is_new` says that it has entered
        the population with values that no member had.
        """

    def __repr__(self) -> str:
        public = [f"{k}={v!r}" for k, v in vars(self).items() if not k.startswith("_")]
        return f"{type(self).__name__}({', '.join(public)})"


class Own(NamedTuple):
    name: str
    source: object
    """An instance, a class that needs no arguments, or an `InFile` that names either."""

    @classmethod
    def of(cls, source: object) -> "Own":
        name = " ".join(repr(Own("", source).instance()).split()).rpartition("<locals>.")[2]
        if " at 0x" in name or not name.isprintable() or not 0 < len(name) <= 200:
            raise ValueError(
                f"algorithm needs a short name that is the same each time, not {shown(name)}: "
                "give its class a __repr__"
            )
        return cls(name if "(" in name else f"{name}()", source)

    def instance(self) -> Algorithm:
        given = loaded(self.source)
        if isinstance(given, type) and issubclass(given, Algorithm):
            return given()
        if not isinstance(given, Algorithm):
            raise TypeError(f"algorithm must be a csemo.algorithms.Algorithm, not {shown(given)}")
        return given


class Driver:
    """Stands between one run's copy of the algorithm and the engine that keeps the members."""

    def __init__(self, own: Own, rules: Rules, seed: int, engine: GeneralEngine) -> None:
        self.algorithm, self.rules, self.engine = copy.deepcopy(own.instance()), rules, engine
        self.rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
        self.members, self.arrivals = _Members(engine, rules), 0
        self.algorithm.start(rules.lower, rules.upper)

    def propose(self, limit: int) -> Point | None:
        """None if the point has left the bounds."""
        engine, rules = self.engine, self.rules
        if engine.evaluations >= limit:
            return None
        population = self.members if engine.size else [(x, None) for x in engine.stand_ins]
        given = self.algorithm.propose(population, self.rng)
        x = tuple(whole(v, "the point from propose()") for v in flattened(given))
        if len(x) != rules.n:
            raise ValueError(f"propose() must return {rules.n} integers, not {shown(given)}")
        if all(low <= v <= high for low, v, high in zip(rules.lower, x, rules.upper, strict=True)):
            return x
        engine.discard()
        self.learn(x, None)
        return None

    def learn(self, x: Point, f: Values | None) -> None:
        before, self.arrivals = self.arrivals, self.engine.arrivals
        self.algorithm.learn(x, f and _minimised(f, self.rules), self.arrivals > before)


class _Members(Sequence[tuple[Point, Values | None]]):
    """A view, since a copy for each offspring would cost the whole front."""

    def __init__(self, engine: GeneralEngine, rules: Rules) -> None:
        self._engine, self._rules = engine, rules

    def __len__(self) -> int:
        return self._engine.size

    def __getitem__(self, index: Any) -> Any:
        slots = range(self._engine.size)[index]
        if isinstance(slots, range):
            return [self[slot] for slot in slots]
        x, f = self._engine.member(slots)
        return x, _minimised(f, self._rules)


def _minimised(f: Values, rules: Rules) -> Values:
    if not (up := rules.maximize):
        return f
    senses = (up,) * len(f) if isinstance(up, bool) else up
    return tuple(-v if sense else v for v, sense in zip(f, senses, strict=True))
