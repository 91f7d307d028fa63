"""Processes that are not forked, as on macOS and Windows, and on Linux from Python 3.14 on."""

from pathlib import Path

import pytest

from oracles import python

SCRIPT = """
import multiprocessing, pathlib, sys
from concurrent.futures import ProcessPoolExecutor
import csemo
from csemo.study import sweep

def bowl(x):
    return x[0] ** 2 + x[1] ** 2, (x[0] - 9) ** 2

def family(n):
    return csemo.Problem(bowl, n, 2, start=[30] * n)

def work(name, executor):
    options = {"runs": 3, "max_evaluations": 200, "executor": executor, "workers": 2}
    sweep(f"{name} benchmark", a=5, skip=[False, True], **options)
    sweep(f"{name} family", fun=family, parameters={"n": [2, 3]}, **options)
    result = csemo.solve(family(2), max_evaluations=30, rng=1, executor=executor, workers=2)
    tables = sorted(pathlib.Path().glob(f"{name} */runs.csv"))
    return [path.read_text() for path in tables], result.history.X.tolist()

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    with ProcessPoolExecutor(2) as pool:
        results = work("pool", pool), work("own", "processes"), work("threads", "threads")
    print(results[0] == results[1] == results[2], len(results[0][0]))
"""


@pytest.mark.subprocess
@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_studies_and_solve_give_what_threads_give(method):
    Path("script.py").write_text(SCRIPT)
    assert python("script.py", method) == "True 2\n"
