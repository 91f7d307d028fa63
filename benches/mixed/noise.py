"""What a noisy run's front is truly worth. Each problem has five variables and a constraint."""

import math
import warnings
from functools import cache

import numpy as np

import csemo
from benches.harness import markdown
from benches.quality.scale import Scale

from .cases import TUNED, Case, Outputs, Span
from .runs import SEEDS, problem_of

BUDGET, SHARE = 1500, 0.08


def spheres(*x: int) -> Outputs:
    near, far = (sum((v - c) ** 2 for v in x) ** 0.5 for c in (20, 80))
    return (near, far), (x[0] + x[1] - 120,)


def ridge(*x: float) -> Outputs:
    """ZDT1's front, with its optimum inside the box."""
    height = 1 + 4 * sum((v - 0.35) ** 2 for v in x[1:])
    return (x[0], height - math.sqrt(x[0] * height)), (0.9 - x[0] - x[1] - x[2],)


def staffing(*agents: int) -> Outputs:
    """Wages against the waiting time of five queues, of which the first has a limit."""
    waits = [load / (k - load + 1) for k, load in zip(agents, (3, 5, 2, 6, 4), strict=True)]
    wages = sum(k * wage for k, wage in zip(agents, (3, 2, 4, 2, 5), strict=True))
    return (wages, sum(waits)), (waits[0] - 0.6,)


CASES = [
    Case("spheres", [Span(0, 100)] * 5, spheres),
    Case("ridge", [Span(0.0, 1.0)] * 5, ridge),
    next(case for case in TUNED if case.name == "cantilever"),
    Case("staffing (held out)", [Span(k, k + 20) for k in (3, 5, 2, 6, 4)], staffing),
]


@cache
def _noiseless(i: int) -> tuple[Scale, np.ndarray, np.ndarray]:
    """The front of the same budget without noise, and the deviations that follow from it."""
    result = csemo.solve(problem_of(CASES[i], CASES[i].evaluate), max_evaluations=BUDGET, rng=0)
    low, high = np.quantile(result.history.G, [0.05, 0.95], axis=0)
    return Scale([result.F]), SHARE * np.ptp(result.F, axis=0), SHARE * (high - low)


def figures(i: int, seed: int, noisy: bool, algorithm: str) -> list[float]:
    """The true hypervolume, the members, the truly infeasible, and the bias in deviations."""
    case, rng, (scale, *deviations) = CASES[i], np.random.default_rng(seed), _noiseless(i)

    def evaluate(*x: object) -> list[list[float]]:
        parts = zip(case.evaluate(*x), deviations, strict=True)
        return [rng.normal(part, deviation).tolist() for part, deviation in parts]

    with warnings.catch_warnings(action="ignore"):
        problem = problem_of(case, evaluate, noisy=noisy)
        result = csemo.solve(problem, algorithm=algorithm, max_evaluations=BUDGET, rng=seed)
    F, G = map(np.array, zip(*(case.evaluate(*x) for x in result.X.tolist()), strict=True))
    is_feasible = (G <= 0).all(axis=1)
    bias = ((F - result.F) / deviations[0]).mean()
    return [scale.score(F[is_feasible]), len(F), (~is_feasible).sum(), bias]


def table() -> str:
    ways = {"not declared": (False, "adaptive"), "adaptive": (True, "adaptive")}
    rows = []
    for i, case in enumerate(CASES):
        for name, way in (ways | {"bayesian": (True, "bayesian")}).items():
            runs = [figures(i, seed, *way) for seed in range(3 if name == "bayesian" else SEEDS)]
            volume, members, infeasible, bias = np.mean(runs, axis=0)
            cells = (
                f"{volume:.1f}",
                f"{members:.0f}",
                f"{100 * infeasible / members:.1f}",
                f"{bias:.2f}",
            )
            rows.append([case.name, name, *cells])
    header = [
        "problem",
        "run",
        "true hypervolume, %",
        "members",
        "infeasible, %",
        "bias, deviations",
    ]
    return markdown(header, rows, labels=2)
