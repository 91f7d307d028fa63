import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from random import Random

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from csemo import ParetoArchive
from csemo._crosscheck.cases import draw_values

from oracles import non_dominated, rows

numbers = st.integers(-3, 3) | st.sampled_from(
    [-0.0, 0.5, math.inf, -math.inf, 2**53, 2**53 + 1, 2.0**53, -(2**63), 2**63, 10**400, 1e308]
)
tables = st.integers(1, 4).flatmap(lambda m: st.lists(st.tuples(*[numbers] * m), min_size=1))


@given(tables, st.booleans())
def test_each_add_agrees_with_brute_force(backend, table, maximize):
    archive = ParetoArchive(len(table[0]), maximize=maximize, backend=backend)
    oriented = [tuple(-v for v in f) for f in table] if maximize else table
    for i, f in enumerate(table):
        assert archive.add(f, [i]) == (oriented[i] in non_dominated(oriented[: i + 1]))
    newest = {f: i for i, f in enumerate(oriented)}
    members = sorted((newest[f] for f in non_dominated(oriented)), key=table.__getitem__)
    assert archive.X[:, 0].tolist() == members
    assert repr(rows(archive.exact_F)) == repr([table[i] for i in members])
    batch = ParetoArchive(len(table[0]), maximize=maximize, backend=backend)
    batch.add_many(table, [[i] for i in range(len(table))])
    assert batch.X[:, 0].tolist() == members


@pytest.mark.parametrize("seed", range(8))
def test_deep_trees_under_heavy_eviction_fill_slots_as_the_reference_does(seed):
    m = 2 + seed % 2
    compiled, reference = ParetoArchive(m), ParetoArchive(m, backend="reference")
    for i, f in enumerate(draw_values(Random(seed), m, 700)):
        assert compiled.add(f, [i]) == reference.add(f, [i])
    assert rows(compiled._population.members().X) == rows(reference._population.members().X)


@pytest.mark.parametrize("m", [2, 3, 5])
@pytest.mark.parametrize("integral", [False, True])
def test_large_inputs_agree_with_moocore(m, integral):
    generator, count = np.random.default_rng(m), 12_000
    F = np.abs(generator.normal(size=(count, m)))
    F /= np.linalg.norm(F, axis=1, keepdims=True)
    F *= 1 - 0.3 * np.linspace(0, 1, count)[:, None] ** 8  # the last ones evict the first
    F = (F * 20_000 ** (1 / (m - 1))).astype(np.int64) if integral else F
    maximize = [True] + [False] * (m - 1)
    F[:, 0] *= -1
    single, batches = (ParetoArchive(m, maximize=maximize) for _ in range(2))
    for i, f in enumerate(F.tolist()):
        single.add(f, (i,))
    for part in np.array_split(np.arange(count), 5):
        batches.add_many(F[part], part[:, None])
    expected = F[moocore.is_nondominated(F, maximise=maximize)]
    assert rows(single.F) == rows(batches.F) == sorted(rows(expected))
    assert rows(single.X) == rows(batches.X)


@pytest.mark.parametrize("order", ["ascending", "descending", "random"])
@pytest.mark.parametrize("m", [2, 3])
def test_a_large_front_in_any_order_and_its_eviction(m, order):
    count = 40_000
    k = {"ascending": np.arange(count), "descending": np.arange(count)[::-1]}.get(order)
    k = np.random.default_rng(1).permutation(count) if k is None else k
    archive = ParetoArchive(m)
    assert all(archive.add((v, -v, 7)[:m]) for v in k.tolist())
    assert archive.add((100, 100 - count, 7)[:m])
    assert archive.F[:, 0].tolist() == [*range(101), *range(count - 99, count)]
    assert archive.add((-1, -count, 0)[:m])
    assert archive.add((5, -count - 1, 0)[:m])
    assert len(archive) == 2


@pytest.mark.parametrize("order", ["random", "ascending", "descending"])
@pytest.mark.parametrize(("m", "levels"), [(3, 90), (4, 16), (7, 4)])
def test_a_moving_front_with_ties_and_infinities_agrees_at_each_add(m, levels, order):
    generator, count = np.random.default_rng(m), 4000
    F = generator.integers(levels, size=(count, m)).astype(float)
    F = F if order == "random" else F[np.argsort(F[:, 0] * (1 if order == "ascending" else -1))]
    F[:, -1] = generator.integers(2, size=count) - F[:, :-1].sum(axis=1) - np.arange(count) // 1500
    F[:, 1] = np.select([F[:, 1] == 0, F[:, 1] == levels - 1], [-np.inf, np.inf], F[:, 1])
    archive, front = ParetoArchive(m), F[:0]
    for f in F:
        is_kept = not ((front <= f).all(axis=1) & (front != f).any(axis=1)).any()
        front = np.vstack([front[(front < f).any(axis=1)], f]) if is_kept else front
        assert (archive.add(f), len(archive)) == (is_kept, len(front))
    assert len(front) > 500
    assert rows(archive.F) == sorted(rows(front))


def test_the_same_value_a_hundred_times_leaves_the_newest(backend):
    archive = ParetoArchive(2, backend=backend)
    assert all(archive.add((1, 2), (i,)) for i in range(100))
    assert (len(archive), rows(archive.X)) == (1, [(99,)])
    archive.add_many(np.tile([1, 2], (100, 1)), np.arange(100, 200)[:, None])
    assert rows(archive.X) == [(199,)]


def test_any_array_is_taken_and_left_untouched(backend):
    base = np.array([[1, 9, 5], [3, 9, 2], [4, 9, 4]])
    for kind in (np.int64, np.int8, np.uint64, np.float16, ">f8", object):
        F, X = base.astype(kind)[:, ::2], np.asfortranarray(base.astype(kind))
        F.flags.writeable = X.flags.writeable = False
        archive = ParetoArchive(2, backend=backend)
        archive.add_many(F, X)
        archive.F[:] = 0
        assert (rows(archive.F), rows(archive.X)) == ([(1, 5), (3, 2)], rows(base[:2]))
        assert (base == X).all()


def test_refused_input_adds_nothing(backend):
    archive = ParetoArchive(2, backend=backend)
    archive.add_many([])
    assert (archive.F.shape, archive.X.shape) == ((0, 2), (0, 0))
    archive.add((5, 5), (1, 1))
    attempts = [
        (archive.add, ((1, math.nan), (1, 1)), "NaN"),
        (archive.add, ((1, 2, 3), (1, 1)), "expected 2"),
        (archive.add, ((1, 2),), "x is missing"),
        (archive.add, ((1, 2), (1,)), "x has 1 coordinates"),
        (archive.add, ((1, 2), (1, 0.5)), "integer"),
        (archive.add, ((1, 2), (1, -(2**63))), "limit"),
        (archive.add_many, (np.array([[1, 1], [math.nan, 0]]), [[1, 1]] * 2), r"F\[1\]"),
        (archive.add_many, ([[1, 1], [0, 2]], [[1, 1]]), "X has 1 rows"),
        (archive.add_many, ([1, 1], [[1, 1]] * 2), "expected 2"),
    ]
    for call, arguments, message in attempts:
        with pytest.raises(ValueError, match=message):
            call(*arguments)
    assert rows(archive.F) == [(5, 5)]


def test_an_archive_pickles(backend):
    archive = ParetoArchive(2, maximize=True, backend=backend)
    archive.add_many([(2**70 + 1, 0.5), (1, 9)], [[1], [2]])
    clone = pickle.loads(pickle.dumps(archive))
    assert not clone.add((2**70, 0.5), [3])
    assert (rows(clone.exact_F), rows(clone.X)) == (rows(archive.exact_F), rows(archive.X))


def test_threads_may_share_an_archive():
    archive, k = ParetoArchive(2), np.random.default_rng(1).permutation(40_000)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(archive.add_many, np.array_split(np.column_stack([k, -k]), 40)))
    assert archive.F[:, 0].tolist() == list(range(40_000))


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=2), st.tuples(*[st.booleans()] * 3))
def test_three_objectives_sifted_at_once_then_added_to(table, maximize):
    for F in (np.array(table), np.array(table) + 2**60, np.where(np.array(table), table, -np.inf)):
        seen = []
        for backend in ("compiled", "reference"):
            archive = ParetoArchive(3, maximize=maximize, backend=backend)
            archive.add_many(F[1:], np.arange(1, len(F))[:, None])
            seen.append((rows(archive.X), archive.add(F[0], [0]), rows(archive.X)))
        assert seen[0] == seen[1]
