import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import csemo
from csemo.study import Study, growth, reproduce, sweep
from csemo.study._presets.growth import fit_line, mean_sizes, predicted_slope
from csemo.study._presets.reproduce import STEP_SIZES, _published, distance

from oracles import DATA

PHASES = {"first_hit": "first_hit", "cover": "cover", "evaluations": "total"}


def key_of(record):
    return (
        str(record["n"]),
        record["law"],
        f"{record['mean_step']:g}" if record["mean_step"] else "",
    )


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize("n", [2, 4, 10])
def test_the_means_agree_with_an_independent_simulation_and_with_the_paper(n, skip):
    """Of 324 normal deviates, one exceeds 4 with a chance of 2%."""
    lines = (DATA / "independent_simulation.csv").read_text().splitlines()
    simulated = {(row["n"], row["law"], row["mean_step"]): row for row in csv.DictReader(lines)}
    quick = sweep(
        "quick", a=200, n=n, step=csemo.PowerLaw(1.5), mean_step=STEP_SIZES, runs=50, skip=skip
    )
    unit = sweep("unit", a=200, n=n, step=csemo.UnitStep(), runs=20, skip=skip)
    for record in quick.summary() + unit.summary():
        other, paper = simulated[key_of(record)], _published()[key_of(record)]
        for phase, column in PHASES.items():
            ours, mean, sd = record[phase], float(other[column]), float(other[f"{column}_sd"])
            assert abs(ours.mean - mean) < 4 * sd * math.sqrt(
                1 / ours.runs + 1 / int(other["runs"])
            )
            assert abs(distance(ours._replace(sd=sd), float(paper[column]), sd)) < 4


def test_the_tables_show_ours_beside_the_published_means(command):
    status, out, _ = command("reproduce --scenario 1 --n 2 --runs 8 --out out --quiet")
    row = next(line for line in out.splitlines() if line.startswith("E     5 ")).split()
    ours = Study("out").summary()[1]["first_hit"]
    z = (ours.mean - 73_034) / math.sqrt(ours.sd**2 / 8 + (0.08 * 73_034) ** 2 / 50)
    assert (status, row[2], row[5], row[6]) == (0, f"{ours.mean:,.0f}", "73,034", f"{z:+.1f}")


def test_the_literal_reading_of_1_over_q_misses_the_published_mean():
    reproduce("out", scenario=1, n=2, runs=8, literal_q=True)
    record = Study("out").summary()[1]
    assert record["parameter"] == 1 / 5
    assert distance(record["first_hit"], 73_034, 0.08 * 73_034) > 4


def test_scenario_2_draws_a_figure_and_does_not_depend_on_the_workers():
    reports = [
        reproduce(f"out{k}", scenario=2, n=2, runs=2, workers=k, formats="png") for k in (1, 3)
    ]
    assert str(reports[0]) == str(reports[1])
    assert Path("out1/runs.csv").read_text() == Path("out3/runs.csv").read_text()
    assert reports[0].files[-1].samefile("out1/scenario2_n2.png")
    geometric = [record for record in Study("out1").summary() if record["law"] == "geometric"]
    assert [(r["a"], r["mean_step"]) for r in geometric] == [(a, a / 4) for a in range(20, 201, 20)]


def test_the_fit_is_scipys_regression_when_errors_are_equal():
    x = np.arange(9.0)
    y = 3 + 4 * x + np.random.default_rng(1).normal(size=9)
    fit, oracle = fit_line(x, y, np.full(9, 0.5)), stats.linregress(x, y)
    margin = oracle.stderr * stats.t.ppf(0.975, 7)
    misfit = np.sum((y - oracle.intercept - oracle.slope * x) ** 2) / 0.25 / 7
    assert fit == pytest.approx((oracle.intercept, oracle.slope, margin, misfit))


def test_mean_sizes_from_a_trace_are_near_the_exact_means():
    sizes = []
    options = {"rng": 1, "trace": True, "callback": lambda view: sizes.append(view.size)}
    result = csemo.minimize(csemo.RudolphBenchmark(100), (0, 10_000), **options)
    exact = np.mean(sizes[: result.first_hit]), np.mean(sizes[result.first_hit :])
    assert mean_sizes(result.trace) == pytest.approx(exact, rel=0.1)


def test_growth_measures_fits_and_draws():
    written = growth("out", max_a=3000, beta=1.5, runs=6, formats="png")
    last = Study("out").summary()[-1]
    assert f"3,000 {last['evaluations'].mean / 6001:.1f} ±" in " ".join(str(written).split())
    assert all(law in str(written) for law in (" ln N)", " N^(1."))
    assert written.files[-1].name == "growth.png"
    growth("out", max_a=3000, beta=1.5, runs=7, extend=True, formats=[])
    assert len(Study("out")) == 28


def test_growth_parts_a_run_exactly_at_99_percent_and_joins_folders():
    growth("small", max_a=1000, beta=1.5, runs=2, skip=True, formats=[])
    options = {"min_a": 3000, "max_a": 3000, "beta": 1.5, "skip": True, "formats": []}
    text = " ".join(str(growth("large", **options, runs=3, include="small")).split())
    for folder, a in (("small", 100), ("large", 3000)):
        study, columns = Study(folder), 2 * a + 1
        reruns = [
            study.rerun(study.settings[0], run, trace=True) for run in range(study._plan.runs)
        ]
        times = [np.sort(r.trace.found_at)[columns - math.ceil(columns / 100) - 1] for r in reruns]
        assert f"1.5 {a:,} {np.mean(times) / columns:.1f} ±" in text.partition("until 99% / N")[2]
    assert [predicted_slope(n) for n in (2, 4, 10)] == pytest.approx([4, 9.48, 25.8], abs=0.02)
