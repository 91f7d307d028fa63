"""However a sweep ends, the same command continues it to the same table."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import csemo
from csemo.study import Study, StudyError, sweep

from oracles import rows, spheres, wait_until

LONG = "sweep --a 150,200 --law unit --runs 30 --quiet --out"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and file size limits")


def table(folder):
    return Path(folder, "runs.csv").read_bytes()


def has_rows(count=3):
    return Path("out/runs.csv").exists() and table("out").count(b"\n") > count


def launch(line, **options):
    command = [sys.executable, "-m", "csemo", *line.split()]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return table(sweep(folder, a=[150, 200], step=csemo.UnitStep(), runs=30).folder)


def test_a_table_cut_off_at_any_byte():
    whole = table(sweep("out", a=3, runs=2).folder)
    first_row = whole.index(b"\n") + 1
    for length in range(first_row, len(whole), 3):
        Path("out/runs.csv").write_bytes(whole[:length] + b"\0" * (length % 2))
        assert len(Study("out")) == whole[:length].count(b"front_covered")
        assert table(sweep("out", a=3, runs=2).folder) == whole


def test_details_cut_off_or_lost():
    grid = {"fun": spheres, "x0": [30], "max_evaluations": 50, "runs": 3}
    study = sweep("out", **grid)
    fronts, path = list(map(rows, study.fronts(study.settings[0]))), Path("out/details.jsonl")
    for damage in (lambda: path.write_bytes(path.read_bytes()[:-20]), path.unlink):
        damage()
        with pytest.raises(StudyError, match="run the sweep again"):
            Study("out").fronts(study.settings[0])
        assert list(map(rows, sweep("out", **grid).fronts(study.settings[0]))) == fronts


def test_finished_runs_are_kept_when_the_objective_fails_and_are_not_done_again():
    calls = []

    def fun(x):
        calls.append(x)
        return 1 / (len(calls) != 75), abs(x[0])

    grid = {"fun": fun, "x0": [9], "max_evaluations": 10, "runs": 20, "workers": 1}
    with pytest.raises(ZeroDivisionError):
        sweep("out", **grid)
    done, before = len(Study("out")), len(calls)
    assert 7 <= done < 20
    sweep("out", **grid, verify=False)
    assert len(calls) - before == 1 + 10 * (20 - done)  # and x0
    assert table("out") == table(sweep("fresh", **grid).folder)


@posix
@pytest.mark.subprocess
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_after_a_signal(how, expected, command):
    with launch(f"{LONG} out --workers 1") as process:
        wait_until(has_rows)
        process.send_signal(signal.SIGSTOP)
        status, _, err = command(f"{LONG} out")
        process.send_signal(getattr(signal, how))
        process.send_signal(signal.SIGCONT)
        message = process.communicate()[1]
    assert (status, "another process is writing" in err) == (2, True)
    assert (process.returncode, b"Traceback" in message) == (130 if how == "SIGINT" else -9, False)
    assert 3 <= len(Study("out")) < 60
    assert command(f"{LONG} out")[0] == 0
    assert table("out") == expected


@posix
@pytest.mark.subprocess
def test_after_a_full_disk(expected, command):
    import resource

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    quiet = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    with launch(f"{LONG} out", preexec_fn=little_room, env=quiet) as process:
        message = process.communicate()[1]
    assert (process.returncode, len(table("out"))) == (2, 2000)
    assert b"The same call continues" in message
    assert command(f"{LONG} out")[0] == 0
    assert table("out") == expected


@posix
@pytest.mark.extras
@pytest.mark.subprocess
@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_that_loses_a_worker(expected, collect_garbage):
    from distributed import Client, LocalCluster

    shape = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **shape) as cluster, Client(cluster) as client:
        pids = client.run(os.getpid)
        with launch(f"{LONG} out --scheduler {cluster.scheduler_address}") as process:
            wait_until(has_rows)
            os.kill(next(iter(pids.values())), signal.SIGKILL)
            done_at_the_kill = len(Study("out"))
            message = process.communicate()[1]
        assert process.returncode == 0, message
        own = {"fun": lambda x: (abs(x[0]), abs(x[0] - 5)), "x0": [30], "max_evaluations": 99}
        sweep("own", **own, runs=4, executor=client)
    assert done_at_the_kill < 60
    assert table("out") == expected
    assert table("own") == table(sweep("threads", **own, runs=4).folder)
