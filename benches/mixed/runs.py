"""The runs of each solver. Those of the peers take hours, so they are kept on disk."""

from itertools import product
from pathlib import Path

import numpy as np

import csemo
from benches.quality.runs import CACHE

from .cases import HELD_OUT, TUNED, Case, Span
from .peers import PEERS, Tally

SEEDS = 10


def problem_of(case: Case, evaluate: object, **options: object) -> csemo.Problem:
    def domain(v: Span | list[str]) -> object:
        if not isinstance(v, Span):
            return csemo.Choice(v)
        return (csemo.Integers if v.is_whole else csemo.Reals)(v.low, v.high, log=v.log)

    def fun(**x: object) -> dict[str, object]:
        f, g = evaluate(*x.values())
        return {**{f"f{j}": v for j, v in enumerate(f)}, "g": g}

    f, g = case.evaluate(*case.middle)
    variables = {f"x{i}": domain(v) for i, v in enumerate(case.space)}
    objectives = {f"f{j}": "min" for j in range(len(f))}
    limits = ["g"] if g else None
    return csemo.Problem(
        fun, variables, objectives, constraints=limits, start=case.middle, **options
    )


def of_csemo(algorithm: str, case: Case, budget: int, seed: int) -> np.ndarray:
    tally = Tally(case)
    csemo.solve(problem_of(case, tally), algorithm=algorithm, max_evaluations=budget, rng=seed)
    return np.array(tally.rows)


def _path(peer: str, case: Case, seed: int) -> Path:
    return CACHE / f"mixed, {case.name}, {peer}, {seed}.npy"


def stored_runs(case: Case) -> dict[str, list[np.ndarray]]:
    paths = {peer: [_path(peer, case, seed) for seed in range(SEEDS)] for peer in PEERS}
    return {peer: [np.load(p) for p in its if p.exists()] for peer, its in paths.items()}


def run_the_peers() -> None:
    """Seed by seed, so that it can be stopped at any time."""
    CACHE.mkdir(parents=True, exist_ok=True)
    for seed, peer, case in product(range(SEEDS), PEERS, TUNED + HELD_OUT):
        if not (path := _path(peer, case, seed)).exists() and (peer != "GPSampler" or seed < 3):
            rows = PEERS[peer](case, 100 if peer == "GPSampler" else 1000, seed)
            np.save(draft := path.with_suffix(".draft.npy"), rows)
            print(draft.replace(path), flush=True)


if __name__ == "__main__":
    run_the_peers()
