"""A user's program over what release 9af692c added to the public interface.

Run with that release, `python -m released.program_9af692c FOLDER` wrote the answers and the files
in `9af692c/`. Neither the calls nor those files may change.
"""

import contextlib
import inspect
import json
import os
import pickle
import re
import sys
import tempfile
from pathlib import Path

import csemo
import csemo.benchmarks
import csemo.study

from . import program
from .program import brief, command, described, parameters, spheres

STOCK = """
import csemo

def plan(batch, safety, carrier):
    days, fee = {"ship": (30, 200), "rail": (12, 500), "air": (2, 2500)}[carrier]
    return {"cost": 50_000 / batch * fee + 3 * (batch / 2 + safety), "cover": safety / (137 * days)}

variables = {
    "batch": csemo.Integers(lower=1),
    "safety": csemo.Integers(0, 10_000),
    "carrier": ["ship", "rail", "air"],
}
problem = csemo.Problem(plan, variables, {"cost": "min", "cover": "max"})
"""


def frame(bays, depth, grade, section):
    if (bays + depth) % 11 == 10:
        raise OSError("no mesh")
    strength = {"=S235": 2, "S355": 3, None: 1}[grade] * section[0] * section[1]
    return {"price": bays * depth * strength / 7, "area": bays * depth, "sag": depth / strength - 9}


def frames(fun=frame):
    variables = {
        "bays": range(1, 9),
        "depth": range(20, 61, 5),
        "grade": [None, "=S235", "S355"],
        "section": [(1, 1), (2, 1), (2, 3)],
    }
    objectives = {"price": "min", "area": "max"}
    return csemo.Problem(fun, variables, objectives, constraints=["sag"], name="frame")


SOLVES = {
    "plain": {"fun": spheres, "x0": (70, -30, 4), "trace": True},
    "workers": {"fun": spheres, "bounds": [(0, 20), (-5, 50), (3, 9)], "workers": 3},
    "mixed": {"fun": program.mixed, "x0": (9, 3), "maximize": (False, False, True)},
    "constrained": {"fun": spheres, "x0": (30, 30, -9), "constraints": program.budget},
    "frames": {"fun": frames(), "on_error": "skip", "workers": 2},
    "no_history": {"fun": frames(), "on_error": "skip", "history": False},
    "earlier": {"fun": spheres, "x0": (5, 5), "evaluated": ([(2, 2), (8, 7)], [(8, 98), (113, 5)])},
}
BITS = {"step": csemo.UnitStep(), "boundary": "wrap"}
RUNS = {
    "skip": {"fun": csemo.RudolphBenchmark(30, 3), "x0": (0, 300, 1), "skip": True},
    "lean": {"fun": csemo.RudolphBenchmark(30), "x0": (0, 90), "skip": True, "step": BITS["step"]},
    "table": {"fun": spheres, "x0": (9, 40), "step": csemo.TableLaw({1: 3, 7: 1}), "rate": 0.8},
    "clip": {"fun": spheres, "bounds": [(0, 7)] * 3, "boundary": "clip", "history": True},
    "lotz": {"fun": csemo.benchmarks.lotz(12), **BITS, "history": True},
    "one_max": {"fun": csemo.benchmarks.one_max(40), **BITS, "trace": True},
    "named": {
        "fun": frames(lambda **x: frame(**x | {"depth": 11 - x["bays"] + x["depth"] % 7 + 1})),
        "history": True,
    },
}
FAMILIES = {
    "cocz": {"n": 8},
    "l1_distance": {"n": 3, "centre": 40},
    "leading_ones": {"n": 9},
    "lotz": {"n": 7},
    "one_jump_zero_jump": {"n": 8, "k": 2},
    "one_max": {"n": 9, "r": 3},
    "one_min_max": {"n": 9},
    "rudolph": {"a": 3},
}
STUDIES = {
    "family": {"fun": csemo.benchmarks.lotz, "parameters": {"n": [4, 6]}, **BITS, "rate": "2/n"},
    "frames": {"fun": frames(), "algorithm": ["semo", "adaptive"], "on_error": "skip"},
    "skip": {"a": 9, "step": program.LAWS[::2], "skip": True},
}


def in_full(result):
    """The result, its history, and the tables of both."""
    parts = [described(result), result.failures, result.maximize, result.variable_names]
    result.to_csv("table.csv")
    parts.append(brief(Path("table.csv").read_text()))
    if history := result.history:
        names = "evaluation X F exact_F G feasible errors"
        arrays = (getattr(history, name) for name in names.split())
        parts.append(brief([(a.dtype.kind, a.shape, a.tolist()) for a in arrays]))
        history.to_csv("table.csv")
        parts += [history.complete, list(history.to_frame()), brief(Path("table.csv").read_text())]
    return str(parts)


def solved(name, budget=90, **options):
    return csemo.solve(**SOLVES[name] | options, max_evaluations=budget, rng=4)


def from_earlier(evaluated):
    options = {"on_error": "skip", "max_evaluations": 20, "rng": 5}
    return in_full(csemo.solve(frames(), evaluated=evaluated, **options))


def runs(backend):
    for name in SOLVES:
        yield name, in_full(solved(name, backend=backend))
    for name, arguments in RUNS.items():
        yield (
            name,
            in_full(csemo.minimize(**arguments, max_evaluations=300, rng=3, backend=backend)),
        )
    for name, given in FAMILIES.items():
        problem = getattr(csemo.benchmarks, name)(**given)
        result = csemo.minimize(problem, max_evaluations=400, rng=3, backend=backend)
        yield f"benchmark {name}", in_full(result)
    optimizer = csemo.Optimizer(frames(None), algorithm="adaptive", rng=2, history=True)
    for _ in range(12):
        for x in reversed([optimizer.ask() for _ in range(3)]):
            try:
                optimizer.tell(x, frame(**x))
            except OSError:
                optimizer.forget(x)
    yield "ask and tell", in_full(optimizer.result())


def uses():
    result = solved("frames")
    history = result.history
    yield "result", from_earlier(result)
    yield "front", from_earlier(solved("no_history"))
    yield "frame", from_earlier(history.to_frame())
    yield "arrays", from_earlier((history.X, history.F, history.G))
    yield "subset", brief(result.subset(3).X.tolist())
    volumes = result.hypervolume(), result.hypervolume({"price": 999, "area": 0})
    yield "hypervolume", str([f"{v:.9g}" for v in (*volumes, history.hypervolume()[1].sum())])
    Path("stock.py").write_text(STOCK)
    line = "solve stock.py:problem --max-evaluations 60 --seed 2 --workers 2 --history all.csv"
    status, printed = command(f"{line} --checkpoint stock.json --json")
    fields = [json.loads(printed)[key] for key in ("X", "F", "failures", "variable_names")]
    yield "command", brief([status, fields, Path("all.csv").read_text()])


def swept(folder, name, **options):
    arguments = {**STUDIES[name], "runs": 3, "seed": 5, "max_evaluations": 12, "workers": 1}
    return csemo.study.sweep(folder, **arguments | options)


def studies():
    for name in STUDIES:
        study = swept(name, name)
        table = (study.folder / "runs.csv").read_text()
        yield name, f"{program.read(study)} {brief([table, sorted(study.failures.items())])}"


def interface():
    yield from program.interface()
    for name in csemo.benchmarks.__all__:
        yield from parameters(f"csemo.benchmarks.{name}", getattr(csemo.benchmarks, name))
    for kind in (csemo.Result, csemo.History):
        fields = inspect.get_annotations(kind)
        yield from (f"{kind.__name__}: {name}" for name in fields if name[0] != "_")
    yield from (f"solve {flag}" for flag in re.findall(r"--[\w-]+", command("solve -h")[1]))


def picklable():
    return solved("frames"), [csemo.TableLaw({1: 3, 7: 1}), csemo.Integers(1)]


def record(folder):
    folder.mkdir()
    os.chdir(folder)
    for name in SOLVES:
        solved(name, 40, checkpoint=f"solve_{name}.json")
    for name, arguments in RUNS.items():
        csemo.minimize(**arguments, max_evaluations=60, rng=3, checkpoint=f"run_{name}.json")
    with contextlib.suppress(ZeroDivisionError):  # this leaves a journal
        solved("frames", checkpoint="journal.json", callback=lambda p: 0 / (p.evaluations - 40))
    for name in STUDIES:
        swept(f"study_{name}", name)
        Path(f"study_{name}/.lock").unlink(missing_ok=True)
    solved("frames").history.to_csv("history.csv")
    Path("objects.pickle").write_bytes(pickle.dumps(picklable()))
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        answers = {
            "runs": dict(runs("compiled")),
            "uses": dict(uses()),
            "studies": dict(studies()),
            "stored": {name: in_full(solved(name, 40)) for name in SOLVES},
            "interface": sorted(set(interface())),
        }
    Path("answers.json").write_text(json.dumps(answers, indent=0) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
