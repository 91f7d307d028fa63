"""However and whenever work is stopped, nothing hangs and nothing keeps running."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import csemo
from csemo._evaluation import pools
from csemo.study import Study, sweep

from oracles import is_gone, spheres, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def interrupted_at(step, work):
    """Ctrl-C at the given line that the main thread runs in `threading` or the futures."""
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        if "_base.py" in frame.f_code.co_filename or "threading" in frame.f_code.co_filename:
            count += 1
            if count == step:
                signal.raise_signal(signal.SIGINT)
            return trace
        return None

    sys.settrace(trace)
    try:
        work()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(None)
    return False


@pytest.mark.parametrize("door", ["sweep", "solve"])
def test_ctrl_c_at_any_line_of_the_futures_leaves_the_executor_working(door):
    options = {"x0": [9], "max_evaluations": 6, "workers": 2}
    for step in range(40, 400, 9):
        pool = ThreadPoolExecutor(2)
        calls = {
            "sweep": lambda s=step, p=pool: sweep(
                f"o{s}", fun=spheres, **options, runs=6, executor=p
            ),
            "solve": lambda p=pool: csemo.solve(spheres, **options, executor=p),
        }
        assert interrupted_at(step, calls[door])
        barrier = threading.Barrier(2, timeout=60)
        assert sorted(pool.map(lambda _, b=barrier: b.wait(), range(2))) == [0, 1]
        pool.shutdown()


SLOW = """
import os, pathlib, time
def f(x):
    pathlib.Path(f"pid{os.getpid()}").touch()
    time.sleep(600 * (x != (0,)))
    return x[0], -x[0]
"""


@pytest.mark.subprocess
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_worker_processes_end_with_their_command(how):
    Path("own.py").write_text(SLOW)
    line = "sweep --out out --objective own.py:f --x0 0 --max-evaluations 9 --processes --workers 2"
    command = [sys.executable, "-m", "csemo", *line.split(), "--quiet"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        wait_until(lambda: len(list(Path().glob("pid*"))) == 3)
        (os.killpg if how == "SIGINT" else os.kill)(process.pid, getattr(signal, how))
        message = process.communicate(timeout=100)[1]
    wait_until(lambda: all(is_gone(path.name[3:]) for path in Path().glob("pid*")))
    assert how == "SIGKILL" or (process.returncode, b"Traceback" in message) == (130, False)


FORKED = """
import multiprocessing, os, pathlib, time
from concurrent.futures import ProcessPoolExecutor
from csemo.study import sweep
from own import f
pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
sweep("out", fun=f, x0=[0], max_evaluations=9, runs=2, executor=pool)
"""


@pytest.mark.subprocess
def test_forked_workers_do_not_keep_the_lock(command):
    Path("own.py").write_text(SLOW)
    with subprocess.Popen([sys.executable, "-c", FORKED], start_new_session=True) as process:
        try:
            wait_until(lambda: len(list(Path().glob("pid*"))) == 2)
            process.kill()
            process.wait()
            assert "different settings" in command("sweep --out out --a 3")[2]
        finally:
            os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.extras
@pytest.mark.subprocess
@pytest.mark.filterwarnings("ignore")
def test_dask_workers_drop_a_batch_that_nobody_waits_for(collect_garbage):
    from distributed import Client

    def press_ctrl_c():
        wait_until(lambda: any(client.call_stack().values()))
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    shape = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with Client(host="127.0.0.1", **shape) as client:
        threading.Thread(target=press_ctrl_c).start()
        with pytest.raises(KeyboardInterrupt):
            sweep("out", a=5, start=10**15, step=csemo.UnitStep(), runs=3, executor=client)
        assert client.submit(abs, -1).result(timeout=100) == 1
    assert len(Study("out")) == 0


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs CPU affinity")
def test_processes_follow_the_affinity(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 3, 5})
    with pools.workers_of("processes", None) as workers:
        assert workers.size() == 3
