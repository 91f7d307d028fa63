import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from csemo._cli import main

os.environ["MPLBACKEND"] = "agg"
# A shell starts background jobs with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["compiled", "reference"])
def backend(request):
    """Runs a test on both backends. A missing extension fails; it never skips."""
    return request.param


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def collect_garbage():
    """What Dask leaves behind may warn when collected, and that must not fall on a later test."""
    yield
    gc.collect()


@pytest.fixture
def command(capsys):
    """Runs a command line. Returns its exit status, its output and its error output."""

    def run(line):
        try:
            status = main(line.split() if isinstance(line, str) else line)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
