"""What GSEMO and NSGA-II find with the same number of evaluated points."""

from typing import Any

import moocore
import numpy as np

import csemo

from . import nsga2, problems
from .harness import markdown

BUDGETS, SEEDS = (2000, 20_000), range(10)


def by_gsemo(problem: problems.Problem, seed: int) -> list[np.ndarray]:
    optimizer = csemo.Optimizer(
        problem.fun,
        problem.x0,
        bounds=None if problem.unbounded else (problem.lower, problem.upper),
        constraints=problem.constraint,
        resample=True,
        rng=seed,
    )
    return [optimizer.run(max_evaluations=budget).F for budget in BUDGETS]


def by_nsga2(problem: problems.Problem, seed: int) -> list[np.ndarray]:
    """It is credited with all that it evaluated, not just with its last population."""
    seen = []

    def evaluate(X: np.ndarray) -> dict[str, Any]:
        F = np.column_stack(problem.fun(X.T))
        G = problem.constraint(X.T) if problem.constraint else np.zeros(len(X))
        seen.extend(np.column_stack([F, G]))
        return {"F": F, "G": G}

    shape = {"n_var": len(problem.x0), "xl": problem.lower, "xu": problem.upper, "n_ieq_constr": 1}
    algorithm = nsga2.started(nsga2.OnRows(evaluate, **shape), 100, seed)
    while len(seen) < BUDGETS[-1]:
        algorithm.next()
    tables = (np.array(seen[:budget]) for budget in BUDGETS)
    return [problems.minimal(table[table[:, 2] <= 0, :2]) for table in tables]


def scores(F: np.ndarray, front: np.ndarray) -> tuple[float, float]:
    """The share of the exact front, and of its hypervolume."""
    found = set(map(tuple, F.tolist())) & set(map(tuple, front.tolist()))
    corner = front.max(axis=0) + np.ptp(front, axis=0) / 10
    volume = moocore.hypervolume(F, ref=corner) / moocore.hypervolume(front, ref=corner)
    return len(found) / len(front), volume


def table() -> str:
    rows = []
    for problem in (problems.gear_train(), problems.knapsack(), problems.spheres()):
        results = 100 * np.array(
            [
                [[scores(F, problem.front) for F in solve(problem, seed)] for seed in SEEDS]
                for solve in (by_gsemo, by_nsga2)
            ]
        )
        mean, sd = results.mean(axis=1), results.std(axis=1, ddof=1)
        for i, budget in enumerate(BUDGETS):
            cells = [
                f"{mean[who, i, k]:.1f} ± {sd[who, i, k]:.1f}" for k in (0, 1) for who in (0, 1)
            ]
            rows.append([f"{problem.name} ({len(problem.front)})", f"{budget:,}", *cells])
    columns = [f"{what}, {who}" for what in ("front %", "volume %") for who in ("csemo", "NSGA-II")]
    return markdown(["problem (front size)", "evaluations", *columns], rows, labels=1)
