import itertools
from importlib import import_module

import numpy as np
import pytest
from scipy import stats

import csemo

from oracles import non_dominated, rows

pytestmark = [pytest.mark.extras, pytest.mark.filterwarnings("ignore:::pymoo")]


@pytest.fixture
def bridge():
    return import_module("csemo.integrations.pymoo")


def algorithm_named(name, **operators):
    if name == "nsga3.NSGA3":
        operators["ref_dirs"] = np.column_stack([np.linspace(0, 1, 12), np.linspace(1, 0, 12)])
    module, kind = name.split(".")
    return getattr(import_module(f"pymoo.algorithms.moo.{module}"), kind)(pop_size=20, **operators)


@pytest.mark.parametrize("name", ["nsga2.NSGA2", "nsga3.NSGA3", "spea2.SPEA2", "sms.SMSEMOA"])
def test_pymoos_algorithms_reach_the_front_with_no_bounds(bridge, name):
    from pymoo.optimize import minimize

    problem = bridge.BenchmarkProblem(3)
    result = minimize(
        problem, algorithm_named(name, **bridge.operators((0, 100))), ("n_gen", 60), seed=1
    )
    X, F = result.pop.get("X", "F")
    assert X.dtype == np.int64
    assert rows(F) == rows(csemo.RudolphBenchmark(3)(X)), "no parent was overwritten"
    assert non_dominated(F) == rows(problem.pareto_front())


def test_pymoos_seed_drives_the_draws(bridge):
    from pymoo.optimize import minimize

    def run(seed):
        algorithm = algorithm_named("nsga2.NSGA2", **bridge.operators((0, 10**6)))
        return rows(minimize(bridge.BenchmarkProblem(3), algorithm, ("n_gen", 3), seed=seed).X)

    assert run(1) == run(1) != run(2)


@pytest.mark.parametrize("algorithm", ["semo", "gsemo"])
@pytest.mark.parametrize(
    "step", [csemo.UnitStep(), csemo.BilateralGeometric(0.3), csemo.PowerLaw()]
)
def test_the_mutation_has_the_law_of_the_paper(bridge, step, algorithm):
    parents = np.full((20_000, 4), 2**60 + 1)
    mutation, generator = bridge.StepMutation(step, algorithm=algorithm), np.random.default_rng(1)
    moves = mutation._do(bridge.BenchmarkProblem(3, 4), parents, random_state=generator) - parents
    assert (parents == 2**60 + 1).all()
    assert ((moves != 0).sum(axis=1).max() == 1) == (algorithm == "semo")
    for k in (-1, 1, 2):
        assert stats.binomtest(int((moves == k).sum()), moves.size, step.pmf(k) / 4).pvalue > 1e-4


def test_nothing_wraps_or_leaves_the_bounds(bridge):
    from pymoo.core.problem import Problem

    mutation, generator = bridge.StepMutation(csemo.PowerLaw(1.01)), np.random.default_rng(1)
    near_the_end = np.full((2000, 1), 2**63 - 5)
    free = mutation._do(Problem(n_var=1), near_the_end, random_state=generator)
    assert 0 < free.min() < free.max() < 2**63
    boxed = Problem(n_var=2, xl=-1.5, xu=2)
    sample = bridge.StartSampling((0, 0))._do(boxed, 50, random_state=generator)
    assert sorted(rows(sample)) == list(itertools.product(range(-1, 3), repeat=2))
    assert bridge.BenchmarkProblem(1).evaluate(np.full(2, 2**63 - 1)).tolist() == [2.0**64] * 2


def test_minimize_takes_an_integer_problem_with_its_bounds_and_constraints(backend):
    from pymoo.core.problem import ElementwiseProblem

    class Own(ElementwiseProblem):
        calls = 0

        def _evaluate(self, x, out):
            self.calls += 1
            out.update(F=[x[0] ** 2 - x[1], x[1] - x[0]], G=[x[0] + x[1] - 5], H=[x[1] % 2])

    problem = Own(n_var=2, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=4, vtype=int)
    result = csemo.minimize(
        problem, (4, 3), max_evaluations=400, resample=True, rng=1, backend=backend
    )
    feasible = [(u, v) for u in range(5) for v in (0, 2, 4) if u + v <= 5]
    assert rows(result.F) == non_dominated((u * u - v, v - u) for u, v in feasible)
    assert problem.calls <= 400
    with pytest.raises(ValueError, match="vtype=int"):
        csemo.minimize(Own(n_var=30, vtype=str), [0] * 30, max_evaluations=5)


def test_real_and_mixed_variables():
    from pymoo.core.variable import Choice, Integer, Real
    from pymoo.problems import get_problem

    problem = get_problem("zdt1", n_var=4)
    result = csemo.solve(problem, max_evaluations=300, rng=1)
    assert result.F.tolist() == problem.evaluate(result.X).tolist()
    assert result.hypervolume([1, 1]) > 0.64  # of 2/3

    variables = {"u": Real(bounds=(0, 1)), "k": Integer(bounds=(1, 3)), "c": Choice(options="ab")}
    mixed = elementwise(
        lambda x: {"F": [(x["u"] - 0.25) ** 2 + x["k"] + (x["c"] == "a")]}, vars=variables, n_obj=1
    )
    assert csemo.solve(mixed, max_evaluations=100, rng=1).F[0, 0] < 1.001


def elementwise(evaluate, **shape):
    from pymoo.core.problem import ElementwiseProblem

    return type(
        "Own", (ElementwiseProblem,), {"_evaluate": lambda self, x, out: out.update(evaluate(x))}
    )(**shape)


def test_equalities_have_pymoos_tolerance():
    def evaluate(x):
        return {"F": x, "H": [0.1 * x[0] + 0.2 * x[1] - 0.3]}

    problem = elementwise(evaluate, n_var=2, n_obj=2, n_eq_constr=1, xl=0, xu=9, vtype=int)
    assert rows(csemo.minimize(problem, (5, 5), max_evaluations=3000, rng=1).X) == [(1, 1), (3, 0)]


def test_bits_are_a_mask():
    weights = np.array([5, 3, 8])
    problem = elementwise(
        lambda x: {"F": [weights[x].sum(), -x.sum()]}, n_var=3, n_obj=2, vtype=bool
    )
    assert rows(csemo.solve(problem).F) == [(0, 0), (3, -1), (8, -2), (16, -3)]


def test_variables_by_name():
    from pymoo.core.variable import Binary, Choice, Integer, Real

    def evaluate(x):
        return {"F": [x["turns"] + len(x["wire"]) + x["coated"], 9 / x["turns"]]}

    variables = {
        "turns": Integer(bounds=(1, 9)),
        "wire": Choice(options=["steel", "tin"]),
        "coated": Binary(),
    }
    result = csemo.minimize(
        elementwise(evaluate, vars=variables, n_obj=2), max_evaluations=3000, rng=1
    )
    assert rows(result.X) == [(turns, "tin", False) for turns in range(1, 10)]
    for shape, message in (
        ({"vars": {"width": Real(bounds=(0, None))}}, "'width'"),
        ({"vtype": int}, "n_var"),
    ):
        with pytest.raises(ValueError, match=message):
            csemo.minimize(elementwise(evaluate, n_obj=2, **shape), [1], max_evaluations=5)
