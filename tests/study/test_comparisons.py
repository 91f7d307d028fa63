"""Rank tests and the export to IOHprofiler, against SciPy, brute force and the real reader."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import csemo
from csemo import benchmarks
from csemo.study import StudyError, compare, report, sweep, write_ioh
from csemo.study._analysis.comparisons import holm

from oracles import spheres


def times(key):
    rows = csv.DictReader(Path("out/runs.csv").read_text().splitlines())
    return [
        int(row["evaluations"]) if row["stop_reason"] == "front_covered" else 10**9
        for row in rows
        if row["setting"] == key
    ]


def test_censored_runs_rank_last_and_only_settings_on_one_problem_meet():
    study = sweep("out", a=[3, 6], start=30, mean_step=[1, 4, 40], max_evaluations=700, runs=25)
    comparisons, a_of = compare("out"), {r["setting"]: r["a"] for r in study.summary()}
    assert len(comparisons) == 6
    assert any(10**9 in times(key) for key in study.settings)
    for c in comparisons:
        first, second = times(c.first), times(c.second)
        wins = [(u < v) + (u == v) / 2 for u, v in itertools.product(first, second)]
        assert (a_of[c.first], c.effect) == (a_of[c.second], pytest.approx(np.mean(wins)))
        assert c.p == pytest.approx(stats.mannwhitneyu(first, second).pvalue)
    assert min(c.adjusted_p for c in comparisons) == pytest.approx(
        6 * min(c.p for c in comparisons)
    )
    verdicts = [line.split()[-1] for line in report(study, formats=[]).text.splitlines()[-9:-3]]
    assert verdicts == ["yes" if c.adjusted_p < 0.05 else "no" for c in comparisons]


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_holms_method_is_the_closure_of_bonferronis(p):
    subsets = [s for k in range(len(p)) for s in itertools.combinations(range(len(p)), k + 1)]
    closed = [
        max(min(1, len(s) * min(p[j] for j in s)) for s in subsets if i in s) for i in range(len(p))
    ]
    assert holm(np.array(p)).tolist() == pytest.approx(closed)


def test_one_law_does_not_differ_from_itself_and_nothing_differs_if_no_run_finishes():
    (same,) = compare(sweep("same", a=20, skip=[False, True], runs=3000))
    assert (same.p > 0.001, abs(same.effect - 0.5) < 0.03) == (True, True)
    (none,) = compare(sweep("none", a=20, mean_step=[1, 2], max_evaluations=5, runs=4))
    assert (none.effect, none.p) == (0.5, 1)


@pytest.mark.parametrize(
    ("fun", "maximize", "measure"),
    [
        (spheres, False, "share"),
        (lambda x: abs(x[0]), False, "best"),
        (lambda x: -abs(x[0]), True, "best"),
    ],
)
def test_without_a_target_the_better_result_wins(fun, maximize, measure):
    options = {"x0": [900], "maximize": maximize, "max_evaluations": 300, "runs": 10}
    (c,) = compare(sweep("out", fun=fun, mean_step=[40, 0.1], **options))
    assert (c.measure, c.effect > 0.9, c.adjusted_p < 0.001) == (measure, True, True)


def read_back(study):
    import iohinspector

    write_ioh(study, "ioh")
    manager = iohinspector.DataManager()
    manager.add_folder("ioh")
    return manager.overview, manager.load(monotonic=False, include_meta_data=True)


@pytest.mark.extras
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_iohinspector_reads_the_course_of_a_single_objective():
    def family(n, scale):
        return csemo.Problem(lambda x: -scale * sum(map(abs, x)), n, {"f": "max"}, start=[50] * n)

    grid = {"parameters": {"n": [1, 2], "scale": [0.25, 3]}, "algorithm": ["semo", "gsemo"]}
    study = sweep("out", fun=family, **grid, max_evaluations=90, runs=3, trace=True)
    overview, data = read_back(study)
    assert (len(overview), overview["function_id"].n_unique(), set(overview["algorithm_name"])) == (
        24,
        2,
        {"SEMO", "GSEMO"},
    )
    for key in study.settings:
        for run, trace in enumerate(study.traces(key), 1):
            rows = data.filter(data["algorithm_info"].str.ends_with(key) & (data["run_id"] == run))
            at = np.searchsorted(rows["evaluations"].to_numpy(), trace.evaluations, "right") - 1
            assert rows["raw_y"].to_numpy()[at].tolist() == trace.best.tolist()
            assert rows["best_y"][0] == trace.best[-1]


@pytest.mark.extras
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("trace", [False, True])
def test_iohinspector_reads_the_hitting_times_of_a_target(trace):
    study = sweep("out", fun=benchmarks.lotz(6), max_evaluations=1200, runs=12, trace=trace)
    _, data = read_back(study)
    hits = data.filter(data["raw_y"] == 0).sort("run_id")["evaluations"].to_list()
    assert hits == [time for time in times(study.settings[0]) if time < 10**9]
    assert 0 < len(hits) < 12 == data["run_id"].n_unique()


def test_fronts_without_a_target_have_no_number_to_export():
    with pytest.raises(StudyError, match="target"):
        write_ioh(sweep("out", fun=spheres, x0=[3], max_evaluations=9, runs=1), "ioh")
    assert not Path("ioh").exists()


def test_values_that_round_to_one_float_are_ranked_exactly():
    options = {"x0": [0], "mean_step": [20, 0.1], "max_evaluations": 60, "runs": 10}
    (c,) = compare(sweep("out", fun=lambda x: 10**20 + abs(x[0] - 50), **options))
    assert c.effect == 1


def test_a_parameter_n_that_is_no_dimension_tells_problems_apart():
    def family(n):
        return csemo.Problem(lambda x: abs(x[0] - n), 1, 1, target=[[0]])

    files = write_ioh(sweep("out", fun=family, parameters={"n": [5, 9]}, runs=1), "ioh")
    assert [json.loads(path.read_text())["function_id"] for path in files[::2]] == [1, 2]
