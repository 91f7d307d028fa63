"""Problems with names, grids and catalogues."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import csemo
from csemo import Integers, Optimizer, Problem
from csemo.study import Study, StudyError, report, sweep

from oracles import Recorded, essence, non_dominated, rows, shelf, shelf_problem, spheres


def exact_shelves():
    every = itertools.starmap(shelf, itertools.product(*shelf_problem().variables.values()))
    front = non_dominated((v["price"], -v["area"]) for v in every if v["sag"] <= 0)
    return [(price, -area) for price, area in front]


def test_one_call_gives_objectives_and_constraints(backend):
    fun = Recorded(shelf)
    result = csemo.solve(shelf_problem(fun), rng=1, backend=backend)
    assert (result.stop_reason, result.evaluations, len(fun.calls)) == ("exhausted", 216, 216)
    assert rows(result.F) == exact_shelves()
    frame = result.to_frame()
    assert list(frame) == ["boards", "depth", "grade", "price", "area"]
    assert [kind.kind for kind in frame.dtypes] == list("iiffi")
    assert (frame.price == frame.boards * frame.depth * frame.grade).all()


def test_every_door_takes_it(backend):
    problem, options = shelf_problem(), {"rng": 3, "backend": backend}
    whole = csemo.minimize(problem, max_evaluations=300, resample=True, **options)
    optimizer = Optimizer(shelf_problem(None), resample=True, **options)
    while optimizer.evaluations < 300:
        x = optimizer.ask()
        optimizer.tell(x, shelf(**x))
    assert essence(optimizer.result()) == essence(whole)
    assert csemo.crosscheck(problem, cases=2, max_evaluations=50)


@pytest.mark.parametrize(
    "start",
    [
        {"grade": 2.5, "boards": 2, "depth": 45},
        (2, 45, 2.5),
        [{"boards": 2, "depth": 45.0, "grade": 2.5}],
        pd.DataFrame({"depth": [45], "boards": [2], "grade": [2.5], "note": ["old"]}),
        pd.Series({"boards": 2, "depth": 45, "grade": 2.5}),
    ],
)
def test_starts_are_values(start):
    for problem, x0 in ((shelf_problem(start=start), None), (shelf_problem(), start)):
        assert csemo.solve(problem, x0, max_evaluations=1).X.tolist() == [[2, 45, 2.5]]


def test_drawn_starts_follow_the_seed():
    problem = Problem(spheres, 3, 2, start=lambda rng: rng.integers(-99, 99, 3))
    first, again, other = (csemo.minimize(problem, max_evaluations=1, rng=s).X for s in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_a_target_stops_the_run(backend):
    fun = Recorded(lambda x: (abs(x[0]), -abs(x[0] - 5)))
    target = [{"near": 0, "far": -5}, {"near": 4, "far": -2}]
    problem = Problem(fun, 1, {"near": "min", "far": "max"}, start=[30], target=target)
    result = csemo.minimize(problem, resample=True, rng=1, backend=backend)
    hits = [min(i + 1 for i, (v,) in enumerate(fun.calls) if v in good) for good in ((0,), (3, 4))]
    assert (result.first_hit, result.evaluations) == (min(hits), max(hits))
    assert result.stop_reason == "front_covered"


def test_open_ranges_and_catalogues_of_anything():
    def fun(count, material, size):
        return (count - 700) ** 2 + size[0], len(material) - count

    variables = {"count": Integers(1), "material": ["oak", "steel"], "size": [(2, 4), (1, 9)]}
    result = csemo.solve(Problem(fun, variables, 2), max_evaluations=300, rng=1)
    assert result.X[0].tolist() == [700, "oak", (1, 9)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables": {"boards": range(1, 7), "dept": [1], "grade": [1]}}, "dept"),
        ({"variables": {"boards": range(7, 1), "depth": [1], "grade": [1]}}, "'boards'.*empty"),
        ({"variables": {"boards": [], "depth": [1], "grade": [1]}}, "'boards'.*empty"),
        ({"variables": {"boards": (1, 6), "depth": [1], "grade": [1]}}, "'boards'.*two bounds"),
        ({"variables": {"boards": {1, 6}, "depth": [1], "grade": [1]}}, "'boards'.*ordered"),
        ({"variables": {"boards": Integers(5, 1), "depth": [1], "grade": [1]}}, "'boards'.*above"),
        ({"objectives": {"price": "min", "aera": "max"}}, "'aera'"),
        ({"objectives": {"price": "minimum"}}, "'price'.*'min' or 'max'"),
        ({"constraints": ["sagging"]}, "'sagging'"),
        ({"start": {"boards": 2, "depth": 22, "grade": 1.0}}, "depth is 22"),
        ({"start": {"boards": 2, "grade": 1.0}}, "lacks 'depth'"),
        ({"bounds": (0, 9)}, "bounds"),
        ({"target": [(1, 2, 3)]}, "target"),
    ],
)
def test_an_error_names_its_cause(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        csemo.solve(shelf_problem(**changes), max_evaluations=50, rng=1)


def test_names_stay_text():
    names = ["=SUM(A1)", 'a,"b"\nc', "$\\beta_{", "-cost"]
    variables = {names[0]: ["@home", "+1"], names[1]: range(-2, 2)}
    problem = Problem(
        lambda **x: (x[names[1]], -x[names[1]]), variables, dict.fromkeys(names[2:], "min")
    )
    result = csemo.solve(problem, rng=1)
    assert list(result.to_frame()) == names
    for table in (result, result.history):
        table.to_csv("out.csv")
        with Path("out.csv").open(newline="") as file:
            header, first, *_ = csv.reader(file)
        assert header[:4] == ["'=SUM(A1)", names[1], names[2], "'-cost"]
        assert first[0] in ("'@home", "'+1")
        assert int(first[1]) == int(first[2])
    assert names[2] in repr(result)
    ax = result.plot()
    ax.figure.savefig("front.png")  # as a formula, the label would not parse
    assert ax.get_xlabel() == names[2]
    pyplot.close("all")


def test_a_variable_may_be_an_objective_too():
    problem = Problem(
        lambda n: {"n": n, "error": 1 / n}, {"n": range(1, 4)}, {"n": "min", "error": "min"}
    )
    result = csemo.solve(problem, rng=1)
    assert list(result.history.to_frame()) == [
        "n",
        "n_",
        "error",
        "feasible",
        "error_",
        "evaluation",
    ]
    again = csemo.solve(problem, evaluated=result.history.to_frame())
    assert (again.evaluations, rows(again.F)) == (0, rows(result.F))


def test_a_checkpoint_knows_its_problem(backend):
    optimizer = Optimizer(shelf_problem(), rng=1)
    optimizer.run(max_evaluations=50, checkpoint="run.json")
    loaded = Optimizer.load("run.json", shelf_problem(), backend=backend)
    assert essence(loaded.run(max_evaluations=99)) == essence(optimizer.run(max_evaluations=99))
    other_grades = {**shelf_problem().variables, "grade": [1.0, 1.5, 2.5, 5.0]}
    for other in (None, shelf_problem(variables=other_grades), shelf_problem(target=[(1, 1)])):
        with pytest.raises(ValueError, match="fun must be the problem"):
            Optimizer.load("run.json", other)


def test_in_a_study():
    problem = shelf_problem(target=exact_shelves()[:3], name="shelves")
    grid = {"algorithm": ["gsemo", "adaptive"], "runs": 4, "max_evaluations": 5000}
    sweep("out", fun=problem, **grid)
    study = Study("out")
    for record in study.summary():
        again = [study.rerun(record["setting"], run, fun=problem) for run in range(4)]
        assert record["finished"] == 4
        assert record["first_hit"].mean == np.mean([result.first_hit for result in again])
    assert "First hit" in report(study).text
    with pytest.raises(StudyError, match="problem"):
        sweep("out", fun=shelf_problem(name="shelves"), **grid)
    sweep("whole", fun=shelf_problem(), algorithm="adaptive", runs=2, max_evaluations=5000)
    assert list(pd.read_csv("whole/runs.csv").stop_reason) == ["exhausted"] * 2
    assert rows(Study("whole").fronts(Study("whole").settings[0])[0]) == exact_shelves()


def test_from_the_shell(command):
    Path("own.py").write_text("from oracles import shelf_problem\nproblem = shelf_problem()\n")
    status, out, _ = command("solve own.py:problem --csv front.csv --history all.csv --json")
    assert (status, rows(np.array(json.loads(out)["F"]))) == (0, exact_shelves())
    assert list(pd.read_csv("front.csv"))[:2] == ["boards", "depth"]
    assert len(pd.read_csv("all.csv")) == 216
    assert "price" in command("run --objective own.py:problem --max-evaluations 99")[1]
    status, _, err = command("solve own.py:porblem")
    assert (status, "porblem" in err) == (2, True)
