"""Offspring that are evaluated by their changes, made in their parents, or held in one tuple."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import csemo
from csemo import benchmarks
from csemo._crosscheck.comparisons import compare_runs
from csemo._problems.native.c_objective import CHANGE_PROTOTYPE, PROTOTYPE
from csemo.algorithms import NSGA2, SMSEMOA

from oracles import essence, rows

FAMILIES = [
    *(benchmarks.one_max, benchmarks.one_min_max, benchmarks.leading_ones, benchmarks.lotz),
    *(benchmarks.cocz, lambda n: benchmarks.one_jump_zero_jump(n, n // 2 - 1)),
    *(lambda n: benchmarks.one_min_max(n, 5), lambda n: benchmarks.rudolph(3, n)),
    lambda n: benchmarks.l1_distance(n, 2**40 // n),
]


@pytest.mark.parametrize("family", range(len(FAMILIES)))
@pytest.mark.parametrize("n", [4, 32, 64, 66, 130])
def test_the_reference_evaluates_in_full(family, n):
    problem, random = FAMILIES[family](n), Random(f"{family} {n}")
    ways = [{"step": csemo.PowerLaw(1.1)}, {"algorithm": random.choice([NSGA2(5), SMSEMOA(3)])}]
    if problem.bounds:
        bits = {"step": csemo.UnitStep(), "boundary": "wrap"}
        ways += [bits, {**bits, "rate": 0.2, "resample": True}, {"boundary": "clip"}]
        ways += [{**bits, "x0": [1] * (n // 2) + [0] * (n // 2), "trace": True}]
    for way in ways:
        assert compare_runs(random, {"fun": problem, "rng": n, **way}, 150) is None


def test_a_packed_run_goes_on_by_ask_and_tell():
    def run(backend):
        problem, bits = benchmarks.lotz(70), {"step": csemo.UnitStep(), "boundary": "wrap"}
        optimizer = csemo.Optimizer(problem, **bits, rng=1, backend=backend)
        for stop in (200, 400):
            optimizer.run(max_evaluations=stop)
            optimizer.tell(x := optimizer.ask(), problem.fun(x))
        return essence(optimizer.run(max_evaluations=600))

    assert run("compiled") == run("reference")


def in_c(slip=0, counts=None):
    def whole(x, n, f, m, data):
        f[0], f[1] = sum(abs(v) for v in x[:n]), sum(abs(v - 3) for v in x[:n])
        counts is None or counts.append("whole")
        return 0

    def change(x, n, f, m, data, positions, olds, count):
        for j, old in zip(positions[:count], olds[:count], strict=True):
            f[0] += abs(x[j]) - abs(old) + slip * (j == n - 1)
            f[1] += abs(x[j] - 3) - abs(old - 3)
        counts is None or counts.append("change")
        return 0

    return csemo.CObjective(PROTOTYPE(whole), 2, change=CHANGE_PROTOTYPE(change))


@pytest.mark.parametrize("algorithm", ["gsemo", NSGA2(6)], ids=str)
def test_a_users_change_gives_the_same_run(algorithm):
    options = {"bounds": (-9, 9), "max_evaluations": 1000, "rng": 1, "algorithm": algorithm}
    quick = csemo.minimize(in_c(counts=(counts := [])), [5] * 40, **options)
    assert set(counts[: -len(quick.X)][-300:]) == {"change"}  # the front is checked at the end
    assert essence(quick) == essence(
        csemo.minimize(in_c(), [5] * 40, **options, backend="reference")
    )


def test_a_wrong_change_is_refused():
    with pytest.raises(
        ValueError, match=r"change gives .* where function gives .* positions \[39\]"
    ):
        csemo.minimize(in_c(slip=1), [5] * 40, bounds=(-9, 9), max_evaluations=9)
    with pytest.raises(TypeError, match="change must have the signature"):
        csemo.CObjective(PROTOTYPE(print), 2, change=PROTOTYPE(print))


@given(st.integers(1, 5))
def test_a_point_that_the_objective_keeps_or_hashes_is_never_changed(every):
    kept, hashes = [], []

    def fun(x):
        hashes.append(hash(x) == hash((*x[:-1], x[-1])))
        if len(hashes) % every == 0:
            kept.append((x, list(x)))
        return sum(x[:9]), -sum(x)

    runs = [
        csemo.minimize(fun, [1000] * 40, max_evaluations=60, rng=every, backend=b)
        for b in ("compiled", "reference")
    ]
    assert essence(runs[0]) == essence(runs[1])
    assert all(hashes)
    assert all(list(x) == copy for x, copy in kept)


def squares(offset=0.0, forgets=lambda x: False):
    def whole(x, n, f, m, data):
        f[0], f[1] = offset + sum(v * v for v in x[:n]), sum((v - 3) ** 2 for v in x[:n])
        return 0

    def change(x, n, f, m, data, positions, olds, count):
        for j, old in zip(positions[:count], olds[:count], strict=True):
            f[0] += x[j] ** 2 - old**2
            f[1] += 0 if forgets(x[j]) else (x[j] - 3) ** 2 - (old - 3) ** 2
        return 0

    return csemo.CObjective(PROTOTYPE(whole), 2, change=CHANGE_PROTOTYPE(change))


def test_a_large_objective_hides_no_fault_in_a_small_one():
    with pytest.raises(ValueError, match="change gives"):
        csemo.minimize(squares(1e12, lambda v: True), [5] * 40, max_evaluations=9)


def test_a_fault_far_from_the_start_is_found_in_the_front():
    options = {"bounds": (-99, 99), "max_evaluations": 9000, "rng": 1}
    with pytest.warns(UserWarning, match="The front is false"):
        csemo.minimize(squares(0, lambda v: v < 5), [99] * 32, **options)


def test_rounding_beyond_2_to_the_53_is_not_handed_down():
    options = {"bounds": (-(10**8), 10**8), "max_evaluations": 6000, "rng": 1}
    start, step = [10**8] * 2 + [1] * 30, csemo.BilateralGeometric(1e-7)
    result = csemo.minimize(squares(), start, step=step, **options)
    assert result.F.max() < 2**53
    assert rows(result.F) == [squares()(x) for x in result.X]
