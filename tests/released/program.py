"""A user's program over the whole public interface of release c3b5dc9.

Run with that release, `python program.py FOLDER` wrote the answers and the files in `c3b5dc9/`.
Neither the calls nor those files may change: a later release gets a program of its own.
"""

import contextlib
import ctypes
import hashlib
import inspect
import io
import json
import os
import pickle
import re
import runpy
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import csemo
import csemo.capi
import csemo.study
import csemo.theory

LAWS = csemo.UnitStep(), csemo.BilateralGeometric.from_mean_step(7), csemo.PowerLaw(1.3)
COMMANDS = "run", "reproduce", "sweep", "report", "rerun", "growth", "bounds", "crosscheck"
GEARS = "def gears(x):\n    return abs(6.931 - x[2] * x[3] / (x[0] * x[1])), max(x)\n"


def spheres(x, centre=9):
    return sum(v * v for v in x), sum((v - centre) ** 2 for v in x)


def mixed(x):
    return 2**70 + abs(x[0]), abs(x[0] - 6) / 3, x[1] % 4


def budget(x):
    return [x[0] + x[1] - 12, -x[2] / 2]


BENCHMARK = csemo.RudolphBenchmark(12, 3)
RUNS = {
    "benchmark": {"fun": csemo.RudolphBenchmark(20), "x0": (0, 900), "trace": True},
    "bounded benchmark": {"fun": BENCHMARK, "x0": (0, 40, 1), "bounds": (-50, 50), "trace": True},
    "maximised benchmark": {"fun": BENCHMARK, "x0": (0, 4, 1), "maximize": (True, False)},
    "semo": {"fun": spheres, "x0": [(40, -3), (7, 70)], "algorithm": "semo", "step": LAWS[1]},
    "mixed": {"fun": mixed, "x0": (9, 3), "maximize": (False, False, True), "step": LAWS[0]},
    "constrained": {"fun": spheres, "x0": (30, 30, -9), "constraints": budget, "resample": True},
    "infeasible": {"fun": spheres, "x0": (9000, 0, 0), "constraints": budget, "step": LAWS[0]},
    "array": {"fun": spheres, "x0": (3, 1, 2), "bounds": ([0, -9, 0], 30), "as_array": True},
}
STUDIES = {
    "benchmark": {"a": [2, 5], "n": [1, 3], "mean_step": "a/2", "step": LAWS[::2], "trace": True},
    "own": {"fun": partial(spheres, centre=4), "x0": (30, 5, 0), "constraints": budget},
}


def brief(value):
    text = repr(value)
    return text if len(text) < 200 else hashlib.sha256(text.encode()).hexdigest()[:20]


def described(result):
    names = "evaluations iterations discarded stop_reason status violation first_hit origin_hit"
    record = [getattr(result, name) for name in [*names.split(), "seed", "stream_version"]]
    arrays = [result.X, result.F, result.exact_F, result.least_violating]
    for name in ("evaluations", "size", "covered", "least_norm", "found_at"):
        arrays.append(result.trace and getattr(result.trace, name))
    arrays = [a if a is None else (a.dtype.kind, a.shape, a.tolist()) for a in arrays]
    return f"{record} {brief(arrays)} {brief(repr(result).removesuffix(result.backend))}"


def command(line):
    printed = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["csemo", *line.split()]),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            runpy.run_module("csemo", run_name="__main__")
        except SystemExit as stop:
            return stop.code, printed.getvalue()


def runs(backend):
    for name, arguments in RUNS.items():
        result = csemo.minimize(**arguments, max_evaluations=500, rng=3, backend=backend)
        result.to_csv("front.csv")
        yield name, f"{described(result)} {brief(Path('front.csv').read_text())}"
    seen = []

    def callback(view):
        seen.append((view.evaluations, view.iterations, view.discarded, view.size, view.X.tolist()))
        return view.F.min() == 0

    options = {"callback": callback, "callback_every": 7, "backend": backend}
    yield "callback", described(csemo.minimize(spheres, [99], rng=2**80, **options)) + brief(seen)
    optimizer = csemo.Optimizer(None, (5, 5, 5), rng=np.random.SeedSequence(4), backend=backend)
    for _ in range(30):
        asked = [optimizer.ask() for _ in range(4)]
        optimizer.forget(asked.pop(1))
        for x in reversed(asked):
            optimizer.tell(x, spheres(x), g=budget(x))
    yield "ask and tell", described(optimizer.result())

    doubles, ints = ctypes.POINTER(ctypes.c_double), ctypes.POINTER(ctypes.c_int64)

    @ctypes.CFUNCTYPE(ctypes.c_int, ints, ctypes.c_int64, doubles, ctypes.c_int64, ctypes.c_void_p)
    def in_c(x, n, f, m, data):
        f[0], f[1] = spheres(x[:n], ctypes.cast(data, doubles)[0])
        return 0

    objective = csemo.CObjective(in_c, 2, data=np.array([5.0]))
    options = {"bounds": (-99, 99), "max_evaluations": 300, "rng": 1, "backend": backend}
    yield "C objective", described(csemo.minimize(objective, (40, 1), **options))


def parts(backend):
    for law in LAWS:
        k = np.arange(-3, 4)
        chances = [f(k, backend=backend) for f in (law.pmf, law.cdf, law.sf)]
        draws = law.sample((2, 5), rng=8, backend=backend).tolist()
        yield (
            type(law).__name__,
            brief([draws, np.round(chances, 12).tolist(), float(law.ppf(0.9))]),
        )
        bounds = csemo.theory.runtime_bounds(BENCHMARK, (0, 99, 0), step=law)
        yield f"bounds, {type(law).__name__}", str([f"{v:.9g}" for v in bounds])
    arrays = (
        BENCHMARK([(1, 2, 3)], backend=backend),
        BENCHMARK.pareto_front(),
        BENCHMARK.pareto_set(),
    )
    yield "values", brief([BENCHMARK((1, 2, 3), backend=backend), [a.tolist() for a in arrays]])
    archive = filled_archive(backend)
    csemo.write_fronts("fronts.dat", [archive, archive.F[:2]])
    yield "archive", brief([len(archive), archive.X.tolist(), Path("fronts.dat").read_text()])


def filled_archive(backend):
    archive = csemo.ParetoArchive(3, maximize=(False, True, False), backend=backend)
    archive.add_many([mixed((i, i // 2)) for i in range(-9, 9)], [[i] for i in range(-9, 9)])
    archive.add((1.5, 0, 9), x=[77])
    return archive


def swept(folder, name, **options):
    arguments = {**STUDIES[name], "runs": 2, "seed": 5, "max_evaluations": 120, "workers": 1}
    return csemo.study.sweep(folder, **arguments | options)


def read(study):
    keys = [
        "setting",
        "algorithm",
        "law",
        "parameter",
        "a",
        "n",
        "start",
        "runs",
        "finished",
        "feasible",
    ]
    summary = [[record.get(key) for key in keys] for record in study.summary()]
    means = [r[key].mean for r in study.summary() for key in ("evaluations", "share") if key in r]
    fronts = [[F.tolist() for F in study.fronts(key)] for key in study.settings]
    return brief([len(study), study.complete, summary, [f"{v:.9g}" for v in means], fronts])


def studies():
    for name in STUDIES:
        study = swept(name, name)
        yield name, f"{read(study)} {brief((study.folder / 'runs.csv').read_text())}"
    study = csemo.study.Study("benchmark")
    yield "rerun", described(study.rerun(study.settings[-1], 1))
    yield "traces", brief([trace.size.tolist() for trace in study.traces(study.settings[0])])
    written = {path.name for path in csemo.study.report(study, bounds=True).files}
    yield "report", str(sorted(written & {"report.md", "report.tex", "runtime.png", "traces.png"}))
    csemo.study.reproduce("paper", scenario=1, n=2, runs=1)
    csemo.study.growth("growth", max_a=1000, beta=1.5, runs=2)
    for name in ("paper", "growth"):
        yield name, brief(Path(name, "runs.csv").read_text())
    yield "crosscheck", repr(csemo.crosscheck(cases=6, max_evaluations=50))


def commands():
    Path("gears.py").write_text(GEARS)
    own = "--objective gears.py:gears --x0 36,36,36,36 --lower 12 --upper 60 --max-evaluations 200"
    for line in (
        "run --a 4 --n 3 --algorithm semo --mean-step a/2 --start 5a --seed 3",
        f"run {own} --seed 1 --resample --maximize 0,1",
        "bounds --a 9 --law unit --algorithm semo",
    ):
        status, printed = command(f"{line} --json")
        fields = [json.loads(printed).get(key) for key in ("X", "F", "evaluations", "total")]
        yield line, brief([status, fields])
    status, _ = command(f"sweep --out gears {own} --beta 1.5 --q 0.5 --runs 2 --quiet")
    yield "sweep", brief([status, Path("gears/runs.csv").read_text()])


def interface():
    """Each public name, with its parameters, their defaults and their places; and each flag."""
    for module in (csemo, csemo.study, csemo.theory, csemo.capi):
        for name in module.__all__:
            item = getattr(module, name)
            members = {name: item}
            if isinstance(item, type) and not issubclass(item, BaseException):
                members |= {f"{name}.{k}": getattr(item, k) for k in dir(item) if k[0] != "_"}
            for label, member in members.items():
                yield f"{module.__name__}.{label}"
                if inspect.isfunction(member) or inspect.isclass(member):
                    yield from parameters(f"{module.__name__}.{label}", member)
    for name in COMMANDS:
        yield from (f"{name} {flag}" for flag in re.findall(r"--[\w-]+", command(f"{name} -h")[1]))


def parameters(label, member):
    if label.endswith("Progress"):  # only csemo makes one
        return
    with contextlib.suppress(ValueError):
        for place, p in enumerate(inspect.signature(member).parameters.values()):
            where = "keyword" if p.kind >= p.KEYWORD_ONLY else place
            yield f"{label}({p.name}: {where})"
            if p.default is not p.empty:
                yield f"{label}({p.name}={p.default!r})"


def picklable(backend="compiled"):
    result = csemo.minimize(**RUNS["benchmark"], max_evaluations=90, rng=3, backend=backend)
    bounds = csemo.theory.RuntimeBounds(1.0, 2.0, 3.0)
    estimate = csemo.study.Estimate(2, 1.0, 0.5, 0.0, 2.0)
    plain = [*LAWS, BENCHMARK, bounds, estimate, csemo.CrosscheckResult(3)]
    return result, filled_archive(backend), plain


def record(folder):
    folder.mkdir()
    os.chdir(folder)
    for name, arguments in RUNS.items():
        optimizer = csemo.Optimizer(**arguments, rng=3)
        optimizer.run(max_evaluations=60, checkpoint=f"{name.replace(' ', '_')}.json")
    for name in STUDIES:
        swept(f"study_{name}", name)
        Path(f"study_{name}/.lock").unlink(missing_ok=True)
    Path("objects.pickle").write_bytes(pickle.dumps([*picklable(), csemo.study.Study("study_own")]))
    Path("capi.pxd").write_bytes(Path(csemo.__file__).with_name("capi.pxd").read_bytes())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        answers = {
            "runs": dict(runs("compiled")),
            "parts": dict(parts("compiled")),
            "studies": dict(studies()),
            "commands": dict(commands()),
            "interface": sorted(set(interface())),
        }
    Path("answers.json").write_text(json.dumps(answers, indent=0) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
