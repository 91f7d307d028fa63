"""A subset of a front, and its hypervolume."""

import itertools
import math

import moocore
import numpy as np
import pytest
from matplotlib import pyplot

import csemo

from oracles import rows, shelf_problem, spheres


def test_a_subset_has_the_ends_and_is_spread():
    result = csemo.solve(lambda x: (x[0], 1e6 * x[0]), bounds=([0], [100]), maximize=(False, True))
    assert result.subset(5).X.ravel().tolist() == [0, 25, 50, 75, 100]
    assert result.subset(1).X.tolist() == [[50]]
    assert rows(result.subset(999).F) == rows(result.F)
    with pytest.raises(ValueError, match="k must be at least 1"):
        result.subset(0)


def test_a_subset_with_infinite_and_equal_values():
    result = csemo.solve(lambda x: (x[0], 1 / x[0] if x[0] else math.inf, 7), bounds=([0], [9]))
    for k in range(2, 11):
        chosen = result.subset(k).X.ravel().tolist()
        assert (len(set(chosen)), chosen[0], chosen[-1]) == (k, 0, 9)


def test_the_hypervolume_counts_dominated_cells():
    result = csemo.solve(lambda x: (x[0] ** 2, 5 * x[0]), bounds=([0], [4]), maximize=(False, True))
    cells = itertools.product(range(20), range(-2, 21))
    count = sum(any(a <= u and b >= v for a, b in rows(result.F)) for u, v in cells)
    assert result.hypervolume((20, -3)) == count


def test_the_curve_is_that_of_each_beginning_of_the_history():
    result = csemo.solve(shelf_problem(), max_evaluations=150, rng=1)
    history = result.history
    moments, volumes = history.hypervolume((2000, 0))
    for moment, volume in zip(moments, volumes, strict=True):
        F = history.F[:moment][history.feasible[:moment]]
        expected = moocore.hypervolume(F, ref=(2000, 0), maximise=[False, True]) if len(F) else 0
        assert volume == pytest.approx(expected)
    assert (moments[-1], history.hypervolume()[1][-1]) == (150, result.hypervolume())
    assert np.array_equal(history.plot(reference=(2000, 0)).lines[0].get_ydata(), volumes)
    pyplot.close("all")


@pytest.mark.parametrize("m", [1, 7])
def test_one_objective_and_many(m):
    result = csemo.solve(
        lambda x: [abs(x[0] - j) for j in range(m)], [30], max_evaluations=80, rng=1
    )
    exact = moocore.hypervolume(result.F, ref=[9] * m) if m > 1 else 9
    assert result.hypervolume([9] * m) == pytest.approx(exact, rel=0.01)


def test_with_no_feasible_point():
    result = csemo.solve(spheres, [1], constraints=lambda x: 1, max_evaluations=5)
    assert (result.hypervolume(), len(result.subset(3).X), len(result.to_frame())) == (0, 0, 0)
    assert not result.history.hypervolume()[1].any()


@pytest.mark.parametrize("m", [6, 12, 32, 300])
def test_an_estimated_volume_holds_for_any_scales_and_any_number_of_objectives(m):
    scales = np.geomspace(1, 1000, m) ** np.resize([1, -1], m)
    sides = np.random.default_rng(m).uniform(1 - 3 / m, 1, (10, m)) * scales
    result = csemo.solve(lambda x: (-sides[x[0]]).tolist(), bounds=([0], [9]))
    by_inclusion_and_exclusion = sum(
        (-1) ** (k + 1) * sides[list(some)].min(axis=0).prod()
        for k in range(1, 11)
        for some in itertools.combinations(range(10), k)
    )
    assert result.hypervolume([0] * m) == pytest.approx(by_inclusion_and_exclusion, rel=0.02)


@pytest.mark.parametrize("m", [2, 3, 5])
def test_a_plot_with_all_that_was_evaluated(m):
    from matplotlib import pyplot

    result = csemo.solve(
        lambda x: [abs(x[0] - j) + abs(x[1]) for j in range(m)], (9, 9), max_evaluations=60, rng=1
    )
    assert len(result.plot(evaluated=True).collections) == len(result.plot().collections) + 1
    pyplot.close("all")
