"""What worked with release c3b5dc9 still works, and what it stored still opens."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from released import program

import csemo
from csemo.study import Study

STORED = Path(__file__).parent / "c3b5dc9"
ANSWERS = json.loads((STORED / "answers.json").read_text())


def test_runs(backend):
    assert dict(program.runs(backend)) == ANSWERS["runs"]


def test_laws_archives_and_bounds(backend):
    assert dict(program.parts(backend)) == ANSWERS["parts"]


@pytest.mark.parametrize("part", ["studies", "commands"])
def test_studies_and_commands(part):
    assert dict(getattr(program, part)()) == ANSWERS[part]


def test_no_name_parameter_default_or_flag_is_gone():
    assert set(ANSWERS["interface"]) - set(program.interface()) == set()


def test_cimport_clients_see_the_same_declarations():
    """The same layout, so that clients need no new build."""

    def declarations(folder):
        lines = (folder / "capi.pxd").read_text().splitlines()
        return [line for line in lines if line.lstrip().startswith("cdef")]

    assert declarations(Path(csemo.__file__).parent) == declarations(STORED)


@pytest.mark.parametrize("name", program.RUNS)
def test_checkpoints_continue(name):
    arguments, path = program.RUNS[name], STORED / f"{name.replace(' ', '_')}.json"
    loaded = csemo.Optimizer.load(path, arguments["fun"], constraints=arguments.get("constraints"))
    assert ANSWERS["runs"][name].startswith(program.described(loaded.run(max_evaluations=500)))


@pytest.mark.parametrize("name", program.STUDIES)
def test_study_folders_open_and_continue(name):
    shutil.copytree(STORED / f"study_{name}", "old")
    assert ANSWERS["studies"][name].startswith(program.read(Study("old")))
    extended = program.swept("old", name, runs=3, extend=True)
    assert program.read(extended) == program.read(program.swept("new", name, runs=3))


class FixtureReader(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.partition(".")[0] in ("csemo", "numpy", "pathlib")
        if np.__version__.startswith("1."):
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name.replace("PosixPath", "Path"))


def test_pickled_objects_load():
    shutil.copytree(STORED / "study_own", "study_own")
    with (STORED / "objects.pickle").open("rb") as file:
        result, archive, plain, study = FixtureReader(file).load()
    fresh_result, fresh_archive, fresh_plain = program.picklable()
    assert program.described(result) == program.described(fresh_result)
    assert (archive.exact_F.tolist(), plain) == (fresh_archive.exact_F.tolist(), fresh_plain)
    assert program.read(study) == program.read(Study("study_own"))
    result.to_csv("front.csv")
    assert Path("front.csv").read_text().startswith("x1,x2,f1,f2\n")
