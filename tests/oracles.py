"""Answers found by brute force, and objectives and helpers that several test files share."""

import inspect
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import csemo

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent


def spheres(x):
    return sum(v * v for v in x), sum((v - 9) ** 2 for v in x)


def non_dominated(values):
    """The distinct minimal vectors, sorted."""
    distinct = set(map(tuple, values))
    return sorted(
        u
        for u in distinct
        if not any(v != u and all(p <= q for p, q in zip(v, u, strict=True)) for v in distinct)
    )


def rows(array):
    return list(map(tuple, array.tolist()))


def essence(result):
    """All of a result that a seed decides. Through repr, 1 differs from 1.0."""
    counts = result.evaluations, result.iterations, result.discarded
    hits = result.first_hit, result.origin_hit
    return repr((result.X.tolist(), result.exact_F.tolist(), counts, hits, result.violation))


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def is_gone(pid):
    status = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return status.stdout.strip()[:1] in ("", "Z")


def shelf(boards, depth, grade):
    return {"price": boards * depth * grade, "area": boards * depth, "sag": depth / grade - 20}


def shelf_problem(fun=shelf, **changes):
    arguments = {
        "variables": {
            "boards": range(1, 7),
            "depth": range(20, 61, 5),
            "grade": [1.0, 1.5, 2.5, 4.0],
        },
        "objectives": {"price": "min", "area": "max"},
        "constraints": ["sag"],
    }
    return csemo.Problem(fun, **(arguments | changes))


class Recorded:
    """A function that keeps its calls."""

    def __init__(self, fun):
        self.fun, self.calls = fun, []

    def __call__(self, *x, **by_name):
        self.calls.append(x[0] if x else by_name)
        return self.fun(*x, **by_name)


def plant(monkeypatch, owner, name, right, wrong):
    """Put a fault into the source of a function or a property."""
    original = getattr(owner, name)
    source = textwrap.dedent(inspect.getsource(getattr(original, "fget", original)))
    assert source.count(right) == 1
    namespace = dict(vars(inspect.getmodule(owner)))
    exec(source.replace(right, wrong), namespace)
    monkeypatch.setattr(owner, name, namespace[name])
