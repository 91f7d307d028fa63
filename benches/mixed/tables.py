"""The scores on the mixed problems. They use those runs of the peers that are on disk."""

from collections.abc import Iterable
from functools import cache, partial

import numpy as np

from benches.harness import markdown
from benches.quality.scale import Scale

from .cases import HELD_OUT, TUNED, Case
from .peers import by_optuna
from .runs import SEEDS, of_csemo, stored_runs

CASES = TUNED + HELD_OUT
Runs = list[np.ndarray]


def _front(run: np.ndarray, budget: int) -> np.ndarray:
    return run[:budget][~np.isnan(run[:budget, 0]), :-1]


@cache
def _runs(i: int) -> dict[str, Runs]:
    case, seeds = CASES[i], range(SEEDS)
    in_optuna = partial(by_optuna, "csemo", {}, case, 300)
    return {
        "bayesian": [of_csemo("bayesian", case, 100, seed) for seed in seeds],
        "adaptive": [of_csemo("adaptive", case, 1000, seed) for seed in seeds],
        "sampler": list(map(in_optuna, seeds)),
        **stored_runs(case),
    }


@cache
def _scale(i: int) -> Scale:
    return Scale(_front(run, len(run)) for runs in _runs(i).values() for run in runs)


def _score(i: int, solver: str, budget: int) -> float:
    """A run of GPSampler may have been cut short. Others that end early have converged."""
    runs = [run for run in _runs(i)[solver] if solver != "GPSampler" or len(run) >= budget]
    return float(np.mean([_scale(i).score(_front(run, budget)) for run in runs] or np.nan))


def _seconds(i: int, solver: str) -> float:
    return float(np.mean([run[99, -1] for run in _runs(i)[solver] if len(run) >= 100] or np.nan))


def _table(header: list[str], pairs: list[list[tuple[float, float]]]) -> str:
    def row(name: str, cells: Iterable[tuple[float, float]]) -> list[str]:
        return [name, *("-" if np.isnan(v) else f"{v:.1f}" for pair in cells for v in pair)]

    def title(case: Case) -> str:
        return case.name + " (held out)" * (case in HELD_OUT)

    table = np.array(pairs)
    both = np.where(np.isnan(table).any(axis=2, keepdims=True), np.nan, table)
    rows = [row(title(case), cells) for case, cells in zip(CASES, pairs, strict=True)]
    rows.append(row("mean, where both have run", np.nanmean(both, axis=0)))
    return markdown(["problem", *header], rows, labels=1)


def table() -> str:
    def best_peer(i: int, budget: int) -> float:
        return float(np.nanmax([_score(i, peer, budget) for peer in ("TPE", "NSGA-II", "NOMAD")]))

    every, two = range(len(CASES)), ("bayesian", "GPSampler")
    small = [
        [
            *((_score(i, two[0], at), _score(i, two[1], at)) for at in (30, 100)),
            (_seconds(i, two[0]), _seconds(i, two[1])),
        ]
        for i in every
    ]
    large = [
        [
            *((_score(i, "adaptive", at), best_peer(i, at)) for at in (300, 1000)),
            (_score(i, "sampler", 300), _score(i, "adaptive", 100)),
        ]
        for i in every
    ]
    counts = {peer: [len(_runs(i)[peer]) for i in every] for peer in stored_runs(CASES[0])}
    seeds = ", ".join(f"{peer} {min(k)} to {max(k)}" for peer, k in counts.items())
    return "\n\n".join(
        [
            _table(
                [
                    "bayesian, 30",
                    "GPSampler",
                    "bayesian, 100",
                    "GPSampler",
                    "own seconds",
                    "GPSampler",
                ],
                small,
            ),
            _table(
                [
                    "adaptive, 300",
                    "best peer",
                    "adaptive, 1,000",
                    "best peer",
                    "in Optuna, 300",
                    "adaptive, 100",
                ],
                large,
            ),
            f"Seeds for each problem: csemo {SEEDS}, {seeds}.",
        ]
    )
