"""What worked with release 9af692c still works, and what it stored still opens."""

import json
import shutil
from pathlib import Path

import pytest
from released import program_9af692c as program
from released.program import read
from released.test_c3b5dc9 import FixtureReader

import csemo
from csemo.study import Study

STORED = Path(__file__).parent / "9af692c"
ANSWERS = json.loads((STORED / "answers.json").read_text())


def test_runs(backend):
    assert dict(program.runs(backend)) == ANSWERS["runs"]


@pytest.mark.parametrize("part", ["uses", "studies"])
def test_uses_of_a_result_and_studies(part):
    assert dict(getattr(program, part)()) == ANSWERS[part]


def test_no_name_parameter_default_or_flag_is_gone():
    assert set(ANSWERS["interface"]) - set(program.interface()) == set()


@pytest.mark.parametrize(
    ("file", "name"), [("journal", "frames"), *((f"solve_{name}", name) for name in program.SOLVES)]
)
def test_checkpoints_of_solve_continue(file, name):
    shutil.copy(STORED / f"{file}.json", "run.json")
    for _ in range(2):  # the second time, from the file that the first has written
        assert program.in_full(program.solved(name, checkpoint="run.json")) == ANSWERS["runs"][name]


@pytest.mark.parametrize("name", program.SOLVES)
def test_checkpoints_open_without_their_problem(name):
    alone = csemo.load(STORED / f"solve_{name}.json")
    shutil.copy(STORED / f"solve_{name}.json", "run.json")
    stop = {"checkpoint": "run.json", "budget": alone.evaluations}
    assert alone.exact_F.tolist() == program.solved(name, **stop).exact_F.tolist() != []


@pytest.mark.parametrize("name", program.RUNS)
def test_checkpoints_of_minimize_continue(name):
    loaded = csemo.Optimizer.load(STORED / f"run_{name}.json", program.RUNS[name]["fun"])
    assert program.in_full(loaded.run(max_evaluations=300)) == ANSWERS["runs"][name]


@pytest.mark.parametrize("name", program.STUDIES)
def test_study_folders_open_and_continue(name):
    shutil.copytree(STORED / f"study_{name}", "old")
    assert ANSWERS["studies"][name].startswith(read(Study("old")))
    extended = program.swept("old", name, runs=4, extend=True)
    assert read(extended) == read(program.swept("new", name, runs=4))


def test_pickled_objects_load():
    with (STORED / "objects.pickle").open("rb") as file:
        result, plain = FixtureReader(file).load()
    assert program.in_full(result) == ANSWERS["runs"]["frames"]
    assert program.from_earlier(result) == ANSWERS["uses"]["result"]
    assert plain == program.picklable()[1]
