"""Every example in the manual and in the docstrings runs, and prints what it says."""

import doctest
import importlib
import inspect
import re
import shlex
import sys
import types
from pathlib import Path

import pytest
from matplotlib import pyplot

import csemo
import csemo.algorithms
import csemo.benchmarks
import csemo.capi
import csemo.study
import csemo.theory

from oracles import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
MODULES = (csemo, csemo.algorithms, csemo.benchmarks, csemo.study, csemo.theory, csemo.capi)
SMALLER = {
    "crosscheck": "--cases 6 --max-evaluations 200",
    "report": "--format svg",
    "reproduce": "--runs 2 --format png",
    "populations": "--runs 2 --a 1,2 --n 2 --format svg",
    "growth": "--runs 2 --min-a 1000 --max-a 1000 --format svg",
}


@pytest.fixture
def local_slurm(monkeypatch, collect_garbage):
    def cluster(**job):
        from distributed import LocalCluster

        local = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        scale = local.scale
        local.scale = lambda n=1, jobs=None: scale(n)
        return local

    monkeypatch.setitem(sys.modules, "dask_jobqueue", types.SimpleNamespace(SLURMCluster=cluster))


@pytest.mark.extras
@pytest.mark.filterwarnings("ignore")
@each_page
def test_examples(page, command, capsys, monkeypatch, local_slurm):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("CFLAGS", "-O0")
    namespace, printed = {}, None
    for kind, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if name := re.match(r"# file: (\S+)", code):
            Path(name[1]).write_text(code)
        elif kind == "python":
            importlib.invalidate_caches()
            exec(compile(code, page.name, "exec"), namespace)
            printed = capsys.readouterr().out
            assert all(said in printed for said in re.findall(r"print\(.*\)  # (.*)", code))
        elif kind == "text":
            assert printed == code
        else:
            assert kind == "sh"
            for line in re.findall(r"(?:^|&& )csemo (.*)", code.replace("\\\n", ""), re.M):
                words = shlex.split(line, comments=True)
                status, _, err = command(words + SMALLER.get(words[0], "").split())
                assert status == 0, err
    pyplot.close("all")


@each_page
def test_links(page):
    for target, anchor in re.findall(
        r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


def public_objects():
    for module in MODULES:
        for name in module.__all__:
            yield name, getattr(module, name)
            if isinstance(kind := getattr(module, name), type) and module is not csemo.capi:
                yield from ((k, getattr(kind, k)) for k in vars(kind) if not k.startswith("_"))


def test_docstring_examples():
    runner, parser = doctest.DocTestRunner(), doctest.DocTestParser()
    for name, item in public_objects():
        names = {
            **vars(csemo),
            **vars(csemo.algorithms),
            **vars(csemo.theory),
            **vars(csemo.benchmarks),
        }
        runner.run(parser.get_doctest(inspect.getdoc(item) or "", names, name, None, 0))
    assert runner.tries > 10
    assert runner.failures == 0


def test_the_manual_names_everything_public():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    doors = csemo.minimize, csemo.solve
    names = [name for name, _ in public_objects()]
    names += [name for door in doors for name in inspect.signature(door).parameters]
    assert [name for name in names if not re.search(rf"\b{name}\b", manual)] == []
