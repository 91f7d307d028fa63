"""A separate extension, compiled against csemo as it is installed."""

import importlib
import math
import os
import shutil
import sys

import numpy as np
import pytest

import csemo

from oracles import ROOT, python, rows

pytestmark = [pytest.mark.subprocess, pytest.mark.xdist_group("client")]

SETUP = """
import csemo.capi
from Cython.Build import cythonize
from setuptools import setup

modules = cythonize("client.pyx", include_path=[csemo.capi.get_include()])
setup(ext_modules=modules, script_args=["build_ext", "--inplace"])
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    shutil.copy(ROOT / "tests/extension/client.pyx", folder)
    python("-c", SETUP, cwd=folder, env={**os.environ, "CFLAGS": "-O0"})
    sys.path.insert(0, str(folder))
    return importlib.import_module("client")


def test_steps_are_those_of_the_reference(client):
    for step in (csemo.UnitStep(), csemo.BilateralGeometric(0.01), csemo.PowerLaw(1.05)):
        assert client.draw(step, 5) == step.sample(100, rng=5, backend="reference").tolist()


def test_the_archive_is_that_of_the_reference(client):
    table = np.random.default_rng(1).integers(0, 9, (200, 3)).astype(float).tolist()
    archive = csemo.ParetoArchive(3, backend="reference")
    added = [archive.add(f, [i]) for i, f in enumerate(table)]
    members = list(zip(archive.F.tolist(), archive.X[:, 0].tolist(), strict=True))
    assert client.sift(table) == (added, members)
    with pytest.raises(ValueError, match="NaN"):
        client.sift([[1, 2, math.nan]])
    with pytest.raises(IndexError):
        client.sift(table, extra=1)


def test_a_cython_capsule_is_an_objective(client, backend):
    objective = csemo.CObjective(client.__pyx_capi__["distance"], 2)
    result = csemo.minimize(
        objective, [50], bounds=(-99, 99), max_evaluations=500, rng=1, backend=backend
    )
    assert rows(result.F) == [(0, 3), (1, 2), (2, 1), (3, 0)]
    for name in ("other", "unsigned_x"):
        with pytest.raises(TypeError, match="signature"):
            csemo.CObjective(client.__pyx_capi__[name], 2)
    free = csemo.CObjective(client.__pyx_capi__["distance"], 2, nogil=True)
    again = csemo.minimize(free, [50], bounds=(-99, 99), max_evaluations=500, rng=1)
    assert rows(again.X) == rows(result.X)


def test_a_capsule_that_calls_python(client, backend):
    objective = csemo.CObjective(client.__pyx_capi__["with_python"], 2)
    options = {"x0": [50], "max_evaluations": 500, "rng": 1, "backend": backend}
    assert len(csemo.minimize(objective, bounds=(-8, 99), **options).F) == 4
    with pytest.raises(KeyError, match="far"):
        csemo.minimize(objective, bounds=(-99, 99), **options)
