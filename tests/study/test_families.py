"""Sweeps over a family of problems, and over the axes of mutation."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import csemo
from csemo import benchmarks
from csemo.study import Study, StudyError, report, sweep

from golden import BITS
from oracles import DATA

SOURCE = """
import csemo

def valley(size, seed="near", n=2):
    return csemo.Problem(
        lambda x: sum(abs(v - size) for v in x), n, {"height": "min"}, target=[[0]],
        start=lambda generator: generator.integers(-9, 9, n) * (1 if seed == "near" else 9),
    )
"""
exec(SOURCE, namespace := {"__name__": __name__})
valley = namespace["valley"]


def table(folder="out"):
    return list(csv.DictReader(Path(folder, "runs.csv").read_text("utf-8").splitlines()))


def test_each_row_is_the_run_that_minimize_gives_with_its_hitting_times():
    parameters = {"n": [6, 8], "k": [1, 2]}
    options = {"rate": [None, "2/n"], "max_evaluations": 400, "runs": 5, **BITS}
    study = sweep("out", fun=benchmarks.one_jump_zero_jump, parameters=parameters, **options)
    rows = table()
    assert (len(rows), {row["stop_reason"] for row in rows}) == (
        40,
        {"front_covered", "max_evaluations"},
    )
    for row in rows:
        problem = benchmarks.one_jump_zero_jump(int(row["n"]), int(row["k"]))
        result = csemo.minimize(
            problem, rate=float(row["rate"]), rng=int(row["seed"]), max_evaluations=400, **BITS
        )
        expected = result.evaluations, result.first_hit, result.stop_reason
        assert (int(row["evaluations"]), int(row["first_hit"]), row["stop_reason"]) == expected
    assert Study("out").summary()[-1]["k"] == 2
    again = study.rerun(study.settings[-1], 4, fun=benchmarks.one_jump_zero_jump)
    assert again.evaluations == int(rows[-1]["evaluations"])
    text = str(report(study, formats=[]))
    assert all(part in text for part in ("First hit", "/5*", "2/n", "rank last"))


def test_names_and_text_keep_their_own_columns_and_the_study_extends():
    parameters = {"size": [3], "seed": ["near", '=far, "very"']}
    sweep("out", fun=valley, parameters=parameters, runs=2)
    assert [(row["size_"], row["seed_"]) for row in table()[1:3]] == [
        ("3", "near"),
        ("3", """'=far, "very\""""),
    ]
    before, more = table(), {**parameters, "size": [3, 4]}
    with pytest.raises(StudyError, match="extend"):
        sweep("out", fun=valley, parameters=more, runs=2)
    sweep("out", fun=valley, parameters=more, runs=2, rate=[None, 0.3], extend=True)
    assert [row for row in table() if row.pop("rate") == "0.5"][:4] == before


def test_a_changed_family_is_refused():
    def family(n):
        return csemo.Problem(
            lambda x: abs(x[0] - 5) * (1 + shift * (x[0] != 0)) + shift * (x[0] != 0), n, 1
        )

    shift = 0
    sweep("out", fun=family, parameters={"n": [1, 2]}, max_evaluations=99, runs=2)
    shift = 1
    with pytest.raises(StudyError, match="does not give"):
        sweep("out", fun=family, parameters={"n": [1, 2]}, max_evaluations=99, runs=2)


def test_a_single_objective_shows_its_best_value():
    study = sweep(
        "out", fun=valley, parameters={"size": 500}, max_evaluations=40, runs=6, trace=True
    )
    best = [F[0, 0] for F in study.fronts(study.settings[0])]
    assert study.summary()[0]["best"].mean == np.mean(best) > 0
    assert [trace.best[-1] for trace in study.traces(study.settings[0])] == best
    written = report(study, formats=[])
    assert f"{np.mean(best):.6g}" in written.text.partition("Best value of height")[2]
    assert written.figures["traces"].axes[0].get_ylabel() == "best value"


def test_the_best_value_of_a_trace_survives_a_checkpoint(backend):
    options = {"x0": [50], "maximize": True, "rng": 1, "trace": True, "backend": backend}
    fun, seen = (lambda x: -abs(x[0])), []
    csemo.minimize(fun, **options, max_evaluations=9, checkpoint="run.json")
    trace = csemo.Optimizer.load("run.json", fun).run(max_evaluations=30).trace
    csemo.minimize(
        fun, **options, max_evaluations=30, callback=lambda view: seen.append(view.F[0, 0])
    )
    assert trace.best.tolist() == seen


@pytest.mark.subprocess
def test_the_shell_gives_the_same_study(command):
    Path("own.py").write_text(SOURCE)
    flags = "--param size=2:3 --n 3 --table 1=0.7,10=0.3 --table harmonic:4 --rate 2/n --runs 3"
    assert (
        command(f"sweep --out shell --objective own.py:valley {flags} --processes --workers 2")[0]
        == 0
    )
    laws = csemo.TableLaw({1: 0.7, 10: 0.3}), csemo.TableLaw({k: 1 / k for k in range(1, 5)})
    sweep("out", fun=valley, parameters={"n": 3, "size": [2, 3]}, step=laws, rate="2/n", runs=3)
    assert table("shell") == table()
    row = table()[-1]
    status, out, err = command(f"rerun shell {row['setting']} 2 --objective own.py:valley")
    assert (status, err, f"evaluations  {row['evaluations']} " in out) == (0, "", True)
    one = "run --objective own.py:valley --param size=3 --n 3 --table harmonic:4 --rate 2/n"
    assert command(f"{one} --seed {row['seed']}")[1] == out


def test_skipping_is_an_axis_whose_rows_minimize_repeats():
    study = sweep("out", a=9, skip=[False, True], runs=3)
    for row in table():
        options = {"rng": int(row["seed"]), "skip": row["skip"] == "True"}
        assert csemo.minimize(csemo.RudolphBenchmark(9), (0, 900), **options).evaluations == int(
            row["evaluations"]
        )
    assert study.rerun(study.settings[1], 0, backend="reference").stream_version == 3
    sweep("plain", a=9, runs=3)
    with pytest.raises(StudyError, match="skip is False there and True here"):
        sweep("plain", a=9, runs=3, skip=True, extend=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fun": benchmarks.lotz, "parameters": {"m": 3}}, "^parameters must be the arguments"),
        ({"fun": benchmarks.lotz, "parameters": {"n": [None]}}, r"^parameters\['n'\]"),
        ({"fun": benchmarks.lotz, "parameters": [3]}, "^parameters must be a dict"),
        ({"fun": lambda n: n, "parameters": {"n": 3}}, "must return a csemo.Problem"),
        ({"fun": benchmarks.lotz, "n": 3}, "parameters="),
        ({"fun": benchmarks.lotz(3), "skip": True}, "^skip=True"),
        ({"a": 3, "parameters": {"n": 3}}, "^parameters is for"),
        ({"a": 3, "skip": True, "rate": 0.1}, "^skip=True"),
        ({"a": 3, "boundary": "wrap"}, "^boundary"),
        ({"a": 3, "rate": "3/n"}, "^rate must be a probability"),
        ({"a": 3, "rate": "n/2"}, "^rate must be a number"),
        ({"a": 3, "rate": 0.1, "algorithm": "semo"}, "^rate is for GSEMO"),
    ],
)
def test_bad_arguments_are_named_before_a_folder_is_made(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sweep("out", **arguments)
    assert not Path("out").exists()


STORED = {
    "study_v2_family": {
        "fun": benchmarks.one_min_max,
        "parameters": {"n": 3, "r": [2, 4]},
        "step": csemo.TableLaw({1: 2, 2: 1}),
        "rate": "2/n",
        "boundary": ["clip", "wrap"],
    },
    "study_v2_skipping": {"a": 4, "skip": True, "trace": True},
}


def test_a_folder_with_unit_steps_in_stream_3_stays_there():
    grid = {"a": 4, "step": csemo.UnitStep(), "skip": True}
    shutil.copytree(DATA / "study_v2_unit_steps", "out")
    stored = table()
    Path("out/runs.csv").unlink()
    study = sweep("out", **grid, runs=3, extend=True)
    assert table()[:2] == stored
    assert Study("out").rerun(study.settings[0], 2).stream_version == 3
    assert sweep("fresh", **grid, runs=2).rerun(study.settings[0], 1).stream_version == 5
    assert table("fresh") != stored


@pytest.mark.parametrize("name", STORED)
def test_stored_folders_open_and_go_on(name):
    shutil.copytree(DATA / name, "out")
    assert Study("out").complete
    sweep("out", **STORED[name], runs=3, extend=True)
    sweep("fresh", **STORED[name], runs=3)
    assert table() == table("fresh")
