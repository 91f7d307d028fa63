"""Algorithm 1: SEMO and GSEMO."""

import time
from functools import partial

import numpy as np
from numpy.typing import NDArray

from csemo._contract import IntArray, Members, Objective, Point, Rules, State, Value, Values

from .benchmark import evaluate
from .moves import Moves
from .population import Population


class Engine:
    """A run on any objective."""

    def __init__(self, rules: Rules, seed: int, starts: list[Point]) -> None:
        self.rules = rules
        self.moves = Moves(rules, seed)
        self.population: Population | None = None  # made once the number of objectives is known
        self.stand_ins = list(starts)
        self.violation: Value | None = None
        self.evaluations = 0
        self.discarded = 0
        self.covered = 0
        self.first_hit: int | None = None
        self.origin_hit: int | None = None
        self.unevaluated: Point | None = None

    @property
    def size(self) -> int:
        return len(self.population or ())

    @property
    def n_objectives(self) -> int | None:
        return len(self.population.maximize) if self.population else None

    @property
    def done(self) -> bool:
        return self.rules.a is not None and self.covered == 2 * self.rules.a + 1

    @property
    def least_norm(self) -> int:
        return min(sum(map(abs, x)) for x in self.parents())

    def take_unevaluated(self) -> Point | None:
        """The offspring on which the objective failed, once."""
        x, self.unevaluated = self.unevaluated, None
        return x

    def parents(self) -> list[Point]:
        return [z.x for z in self.population.slots] if self.population else self.stand_ins

    def propose(self, limit: int) -> Point | None:
        """Make an offspring. Return it if it needs the objective; if not, just count it."""
        if self.evaluations >= limit:
            return None
        inside = True
        if move := self.moves.next():
            parents = self.parents()
            parent = parents[self.moves.parent(move, len(parents))]
            offspring = tuple(v + move.steps.get(i, 0) for i, v in enumerate(parent))
            box = zip(self.rules.lower, offspring, self.rules.upper, strict=True)
            inside = all(lower <= v <= upper for lower, v, upper in box)
            if inside and offspring != parent:
                return offspring
        if not self.rules.resample:
            self.evaluations += 1
            self.discarded += not inside
        return None

    def offer(self, x: Point, f: Values) -> None:
        """Count the evaluation of a feasible point, and update the population."""
        self.admit(x, f, self.evaluations + 1)
        self.evaluations += 1

    def offer_infeasible(self, x: Point, violation: Value) -> None:
        self.evaluations += 1
        if not self.population and (self.violation is None or violation <= self.violation):
            self.stand_ins, self.violation = [x], violation

    def admit(self, x: Point, f: Values, now: int) -> None:
        population, a, maximize = self.population, self.rules.a, self.rules.maximize
        if population is None:
            senses = (maximize,) * len(f) if isinstance(maximize, bool) else maximize
            population = Population(self.rules.n, senses)
        population.add(f, x, now)
        self.population, self.stand_ins, self.violation = population, [], None
        if a is not None and sum(f) == 2 * a:
            self.covered = sum(sum(z.f) == 2 * a for z in population.slots)
            self.first_hit = self.first_hit or now
            if not any(x):
                self.origin_hit = self.origin_hit or now

    def advance(self, objective: Objective, limit: int, seconds: float, punctual: bool) -> None:
        """Iterate until `limit` evaluations are made, the front is covered or time is up."""
        deadline = time.monotonic() + seconds
        while self.evaluations < limit and not self.done:
            attributes, stream = dict(vars(self)), self.moves.state()
            slots = self.population.slots if self.population else []
            try:
                self.iterate(objective, limit)
            except KeyboardInterrupt:  # it can land anywhere in Python, so undo the iteration
                vars(self).update(attributes)
                self.moves.restore(stream)
                if self.population:
                    self.population.slots = slots
                raise
            if time.monotonic() >= deadline:
                break

    def iterate(self, objective: Objective, limit: int) -> None:
        if (y := self.propose(limit)) is not None:
            self.unevaluated = y
            if objective.violation and (violation := objective.violation(y)) > 0:
                self.offer_infeasible(y, violation)
            else:
                self.offer(y, objective.check(objective.fun(y), y, self.n_objectives))
            self.unevaluated = None

    def front(self) -> Members:
        """The members, in any order."""
        return (self.population or Population(self.rules.n, ())).members()

    def state(self) -> State:
        slots = self.population.slots if self.population else []
        return State(
            stream=self.moves.state(),
            evaluations=self.evaluations,
            discarded=self.discarded,
            first_hit=self.first_hit,
            origin_hit=self.origin_hit,
            points=[z.x for z in slots],
            values=[z.f for z in slots],
            found_at=[z.found_at for z in slots],
            violation=self.violation,
            stand_ins=list(self.stand_ins),
        )

    def restore(self, state: State) -> None:
        """Make a new engine go on from `state`."""
        self.moves.restore(state.stream)
        self.stand_ins, self.violation = list(state.stand_ins), state.violation
        for x, f, found_at in zip(state.points, state.values, state.found_at, strict=True):
            self.admit(x, f, found_at)
        self.evaluations, self.discarded = state.evaluations, state.discarded
        self.first_hit, self.origin_hit = state.first_hit, state.origin_hit


class BenchmarkEngine(Engine):
    """The twin of the compiled fast path. It takes no shortcut: it is the engine above."""

    def __init__(self, rules: Rules, seed: int, starts: list[Point], traced: bool = False) -> None:
        super().__init__(rules, seed, starts)
        self.starts = starts
        self.unfinished: Engine | None = None

    def repeat(self, seeds: NDArray[np.uint64], limit: int, seconds: float) -> IntArray:
        """Do a run from the first start for each seed, for as long as time allows.

        Return a row for each finished run: evaluations, first hit, origin hit (0 if not reached),
        discarded, size and covered. Call again with the other seeds, and an unfinished run goes on.
        """
        assert self.rules.a is not None
        objective = Objective(partial(evaluate, self.rules.a), lambda f, x, count: f)
        deadline, rows = time.monotonic() + seconds, []
        for seed in seeds.tolist():
            run, self.unfinished = self.unfinished, None
            if run is None:
                run = Engine(self.rules, seed, self.starts)
                run.offer(self.starts[0], objective.fun(self.starts[0]))
            run.advance(objective, limit, deadline - time.monotonic(), False)
            if not run.done and run.evaluations < limit:
                self.unfinished = run
                break
            hits = run.first_hit or 0, run.origin_hit or 0
            rows.append((run.evaluations, *hits, run.discarded, run.size, run.covered))
        return np.array(rows, np.int64).reshape(-1, 6)
