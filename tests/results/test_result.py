import csv
import math
import pickle
from pathlib import Path

import moocore
import numpy as np
import pytest
from matplotlib import pyplot

import csemo

from oracles import essence, rows, spheres


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def run(fun=spheres, x0=(20,), **options):
    return csemo.minimize(fun, x0, **{"max_evaluations": 400, "rng": 1, **options})


def test_repr_and_pickle():
    result = run(trace=True)
    assert "10 points" in repr(result)
    assert "0 to 81" in repr(result)
    data = pickle.dumps(result)
    assert b"csemo._" not in data, "a pickle must outlive the private modules"
    assert essence(pickle.loads(data)) == essence(result)


def test_csv_holds_exact_numbers():
    result = run(lambda x: (2**70 + abs(x[0] - 2**60), abs(x[0] - 2**60 - 2) / 3), [2**60 + 1])
    result.to_csv("front.csv")
    header, *lines = csv.reader(Path("front.csv").read_text().splitlines())
    assert header == ["x1", "f1", "f2"]
    read = [(int(x), int(f1), float(f2)) for x, f1, f2 in lines]
    assert read == [(2**60 + k, 2**70 + k, (2 - k) / 3) for k in range(3)]


@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_the_plot_shows_each_finite_member(m):
    result = run(lambda x: [abs(x[0] - 3 * j) for j in range(m)])
    ax = result.plot()
    drawn = ax.collections[0]
    marks = ax.lines if m == 1 else drawn.get_offsets() if m <= 3 else drawn.get_segments()
    assert len(marks) == len(result.F)
    assert (ax.name == "3d") == (m == 3)
    ax.figure.canvas.draw()


def test_the_plot_says_what_it_cannot_show():
    result = run(lambda x: (abs(x[0]), abs(x[0] - 2) if x[0] else math.inf))
    assert "1 with infinite values" in result.plot().get_title()
    with pytest.raises(ValueError, match="no feasible point"):
        run(constraints=lambda x: 1).plot()


def test_moocore_reads_exported_fronts():
    fronts = [run(lambda x: (x[0] ** 2 / 7, -x[0] * 1e-300), max_evaluations=k) for k in (50, 90)]
    csemo.write_fronts("fronts.dat", [fronts[0], fronts[1].F])
    expected = [(*f, i + 1) for i, front in enumerate(fronts) for f in rows(front.F)]
    assert rows(moocore.read_datasets("fronts.dat")) == expected
    for bad in ([], [np.empty((0, 2))], [[[1, 2]], [[1]]], [[1, 2]]):
        with pytest.raises(ValueError, match="fronts"):
            csemo.write_fronts("fronts.dat", bad)


@pytest.mark.parametrize("fun", [csemo.RudolphBenchmark(6), spheres])
def test_a_trace_records_what_a_callback_sees_and_changes_nothing(fun, backend):
    seen = {}
    plain = run(fun, (0, 60), callback=lambda view: seen.update({view.evaluations: view.result()}))
    result = run(fun, (0, 60), trace=True, backend=backend)
    trace, moments = result.trace, [seen[at] for at in result.trace.evaluations.tolist()]
    assert (plain.trace, essence(plain)) == (None, essence(result))
    assert trace.evaluations[[0, -1]].tolist() == [1, result.evaluations]
    assert trace.size.tolist() == [len(moment.X) for moment in moments]
    assert trace.least_norm.tolist() == [np.abs(moment.X).sum(axis=1).min() for moment in moments]
    firsts = [min(at for at in seen if f in rows(seen[at].F)) for f in rows(result.F)]
    assert trace.found_at.tolist() == firsts
    if fun is not spheres:
        assert trace.covered.tolist() == [(moment.F.sum(axis=1) == 12).sum() for moment in moments]
    assert len(trace.plot().axes) == 3


def test_a_trace_stays_small():
    options = {"step": csemo.UnitStep(), "max_evaluations": 2 * 10**6, "trace": True}
    assert len(run(csemo.RudolphBenchmark(5), (0, 10**9), **options).trace.size) < 300


def test_exported_integers_are_exact():
    archive = csemo.ParetoArchive(2)
    archive.add_many([(2**53 + 1, 1), (0.5, 9)])
    csemo.write_fronts("front.dat", [archive])
    assert Path("front.dat").read_text() == "0.5 9\n9007199254740993 1\n"
