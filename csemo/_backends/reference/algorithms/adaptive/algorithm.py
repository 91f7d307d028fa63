"""The adaptive algorithm: a parent by random weights, and a move by its recent success."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from csemo._backends import tuning
from csemo._backends.contract import AlgorithmState, Point, Rules, Values
from csemo._support.arguments import nearest_float

from ...rng import generators
from ...search import Search
from ..base import Algorithm
from . import memory
from .descent import modelled_move
from .memory import DOUBLING, MOVES, PROPOSALS, RECENT, Memory, Proposal, into_ring
from .model import KEPT, MAX_CONSTRAINTS, Shape, sample_of
from .moves import PLAIN, Moves
from .selection import Choice, Keys, Rated, choose, with_extreme
from .steps import Box, Draws, total
from .visited import Visited

SAMPLE = 16
"""Random points at the beginning, in the variables that have both bounds."""


class Adaptive(Algorithm):
    def __init__(self, rules: Rules, seed: int, starts: Sequence[Point]) -> None:
        self.rules, self.n, self.box = rules, rules.n, Box(rules.lower, rules.upper)
        self.draws = Draws(**vars(generators(seed)[0]))
        self.memory, self.visited = Memory(), Visited(self.box)
        for x in starts:
            self.visited.add(x)

    @property
    def exhausted(self) -> bool:
        return len(self.visited.keys) == self.visited.volume

    def propose(self, search: Search) -> Point | None:
        if self.exhausted:
            return None
        return self.sampled(search) or self.doubled() or self.moved(search)

    def sampled(self, search: Search) -> Point | None:
        closed = [j for j in range(self.n) if self.box.is_closed(j)]
        if not closed or len(self.visited.keys) > SAMPLE:
            return None
        y = list(search.parents()[0])
        for j in closed:
            y[j] = self.box.anywhere(self.draws, j)
        return self.if_new(y)

    def doubled(self) -> Point | None:
        if not self.memory.doubled:
            return None
        base, y = self.memory.doubled
        self.remember(doubled=())
        return self.if_new(y, Proposal(0, DOUBLING, base))

    def moved(self, search: Search) -> Point | None:
        move = self.choose_move()
        parent = self.choose_parent(search, is_modelled=move >= len(PLAIN))
        moves = Moves(self.draws, self.box, lambda: self.mate(search), parent.neighbour)
        for attempt in range(tuning.ATTEMPTS):
            move, y = self.choose_move() if attempt else move, list(parent.x)
            if move < len(PLAIN):
                PLAIN[move](moves, y)
            elif (by_model := self.by_model(Shape(move - len(PLAIN)), parent)) is not None:
                y = by_model
            else:
                continue
            proposal = Proposal(0, move, parent.x, parent.aim.score(parent.keys), parent.aim)
            if new := self.if_new(y, proposal):
                return new
            self.credit(move, 0.0)
        for _ in range(tuning.WALK):  # the parent's surroundings are used up, so walk away
            moves.step(y)
            if new := self.if_new(y):
                return new
        return self.if_new(self.visited.first_left()) if self.visited.volume else None

    def if_new(self, y: Sequence[int], proposal: Proposal | None = None) -> Point | None:
        if not self.visited.add(x := tuple(y)):
            return None
        if proposal:
            count, proposal = self.memory.n_proposals, proposal._replace(key=self.visited.key(x))
            proposals = into_ring(self.memory.proposals, count, PROPOSALS, proposal)
            self.remember(proposals=proposals, n_proposals=count + 1)
        return x

    def choose_move(self) -> int:
        draws, t, count = self.draws, float(self.memory.n_learned), len(PLAIN)
        size = max(tuning.SMALL_N, min(self.n, tuning.LARGE_N)) / tuning.SMALL_N
        # The models get an advance of work for the first evaluations, and a little for each later.
        if (
            self.n <= 120
            and self.memory.work
            < (tuning.ADVANCE * t / (t + tuning.ADVANCE_HALF_AT) + tuning.INCOME * t) * size * size
        ):
            count = MOVES if 1 < self.n <= 16 else MOVES - 1
        if draws.unit() < tuning.ROAMING * t / (
            t + tuning.ROAMING_HALF_AT * self.n
        ):  # a long run looks for other basins
            return PLAIN.index(Moves.step if draws.coin() else Moves.jump)
        if draws.unit() < tuning.ANY_MOVE:
            return draws.below(count)
        rates = [w / n for w, n in zip(self.memory.wins, self.memory.trials, strict=True)][:count]
        shares = [
            rate * rate * (1 if i < len(PLAIN) else tuning.MODEL_BONUS)
            for i, rate in enumerate(rates)
        ]
        left = total(shares) * draws.unit()
        for move, share in enumerate(shares[:-1]):
            if (left := left - share) < 0:
                return move
        return count - 1

    def choose_parent(self, search: Search, is_modelled: bool) -> Choice:
        """Among the extremes, and some members from a random slot on."""
        first = self.draws.below(len(search.parents()))
        if not search.population:
            return Choice(search.stand_ins[first], search.stand_ins[first])
        slots = search.population.slots
        some = (slots[first:] + slots[:first])[: 64 if is_modelled else tuning.WINDOW]
        candidates = [*self.memory.extremes, *(Rated(z.x, _keys(search, z.f)) for z in some)]
        return choose(
            self.draws,
            candidates,
            sum_chance=tuning.BY_SUM_IN_MODELS if is_modelled else tuning.BY_SUM,
        )

    def mate(self, search: Search) -> Point:
        points, recent = search.parents(), self.memory.recent
        if recent and (len(points) < tuning.FEW_MEMBERS or self.draws.coin()):
            return recent[self.draws.below(len(recent))]
        return points[self.draws.below(len(points))]

    def by_model(self, shape: Shape, parent: Choice) -> list[int] | None:
        samples, k = self.memory.samples, self.memory.n_constraints
        with np.errstate(all="ignore"):  # a fit that overflows only gives a poor point
            y, work = modelled_move(self.draws, self.box, samples, k, shape, parent)
        self.remember(work=self.memory.work + work)
        return y

    def offer(self, search: Search, y: Point, f: Values | None, g: Values) -> None:
        before = search.population.slots
        search.enter(y, f, g)
        after, keys = search.population.slots, _keys(search, f or ())
        limits = tuple(map(nearest_float, g))
        self.visited.add(y)
        self.note_sample(y, keys, limits)
        if after:
            is_kept = after is not before
            has_entered = is_kept and all(z.f != f for z in before)
            has_won = has_entered and (len(after) <= len(before) or not before)
            if is_kept:
                self.remember(extremes=with_extreme(self.memory.extremes, Rated(y, keys)))
        else:
            violation, least = total(v for v in limits if v > 0), self.memory.least_violation
            is_kept, has_entered, has_won = 0 < violation <= least, False, 0 < violation < least
            self.remember(least_violation=violation if is_kept else least)
        if is_kept or len(self.visited.keys) <= SAMPLE + 1:
            count = self.memory.n_recent
            self.remember(
                recent=into_ring(self.memory.recent, count, RECENT, y), n_recent=count + 1
            )
        key = self.visited.key(y)
        if proposal := next((t for t in self.memory.proposals if t.key == key), None):
            self.learn_from(proposal, Rated(y, keys), has_entered, has_won)

    def note_sample(self, y: Point, keys: Keys, g: Keys) -> None:
        count, k = self.memory.n_learned, self.memory.n_constraints or min(len(g), MAX_CONSTRAINTS)
        samples = into_ring(self.memory.samples, count, KEPT, sample_of(y, keys, g, k))
        self.remember(samples=samples, n_learned=count + 1, n_constraints=k)

    def learn_from(
        self, proposal: Proposal, child: Rated, has_entered: bool, has_won: bool
    ) -> None:
        """A point has won if it dominates a member, or comes nearer to being feasible."""
        if proposal.move != DOUBLING:
            reward = tuning.FOR_WINNING * has_won + tuning.FOR_ENTERING * has_entered
            gain = proposal.score - proposal.aim.score(child.keys) if has_entered else 0
            if gain > 0:
                usual = self.memory.usual_gain + tuning.GAIN_RATE * (gain - self.memory.usual_gain)
                self.remember(usual_gain=usual)
                reward += gain / (gain + usual)
            self.credit(proposal.move, reward)
        if has_won:
            ends = enumerate(zip(proposal.parent, child.x, strict=True))
            further = tuple(self.box.shifted(j, v, 2 * float(v - u)) for j, (u, v) in ends)
            self.remember(doubled=(child.x, further))

    def credit(self, move: int, reward: float) -> None:
        """Old counts fade, so a move that is out of use soon gets another chance."""
        wins = [v * tuning.FADING + tuning.IDLE_WINS for v in self.memory.wins]
        trials = [v * tuning.FADING + tuning.IDLE_TRIALS for v in self.memory.trials]
        wins[move] += reward
        trials[move] += 1
        self.remember(wins=tuple(wins), trials=tuple(trials))

    def remember(self, **news: Any) -> None:
        self.memory = self.memory._replace(**news)

    def bookmark(self) -> Callable[[], None]:
        draws, remembered, count = replace(self.draws), self.memory, len(self.visited.keys)

        def undo() -> None:
            self.draws, self.memory = replace(draws), remembered
            while len(self.visited.keys) > count:
                self.visited.keys.popitem()

        return undo

    def state(self) -> AlgorithmState:
        return {
            "generator": list(vars(self.draws).values()),
            "visited": sorted(self.visited.keys),
            **memory.as_stored(self.memory),
        }

    def restore(self, state: AlgorithmState) -> None:
        self.draws, self.visited.keys = Draws(*state["generator"]), dict.fromkeys(state["visited"])
        self.memory = memory.memory_of(state, self.rules, len(state["champions"]))

    @staticmethod
    def checked_state(stored: Mapping[str, object], rules: Rules, m: int) -> AlgorithmState:
        return memory.checked(stored, rules, m)


def _keys(search: Search, f: Values) -> Keys:
    senses = zip(f, search.population.maximize, strict=False)
    return tuple(-nearest_float(v) if up else nearest_float(v) for v, up in senses)
