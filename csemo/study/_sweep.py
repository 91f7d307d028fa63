"""Running a study."""

from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from csemo._backends import backend_named
from csemo._problems.bounds import BoundsLike
from csemo._problems.forms import Description, FunLike, SensesLike, UserFunction, problem_of
from csemo._problems.integer_problem import IntegerProblem
from csemo._search.laws import StepLaw
from csemo._search.stop_rules import checked_budget
from csemo._support.arguments import flag, integer
from csemo._support.files import PathLike, path_of
from csemo._support.seeds import MAX_SEED_BITS

from ._execution.batch import Job
from ._execution.runner import Runner
from ._execution.workers import DaskClient, workers_of
from ._folder.store import writing
from ._plan.grid import Axis, benchmark_grid, objective_grid, steps_of
from ._plan.objective_identity import identity
from ._plan.plan import MAX_RUNS, Entry, Plan
from ._study import Study


def sweep(
    out: PathLike,
    *,
    algorithm: Axis[str] = "gsemo",
    step: Axis[StepLaw] | None = None,
    mean_step: Axis[float | str] | None = None,
    a: Axis[int] | None = None,
    n: Axis[int] | None = None,
    start: Axis[int | str] | None = None,
    fun: FunLike | None = None,
    x0: ArrayLike | None = None,
    bounds: BoundsLike | None = None,
    maximize: SensesLike = False,
    constraints: UserFunction | None = None,
    resample: bool = False,
    as_array: bool = False,
    runs: int = 50,
    seed: int = 0,
    max_evaluations: int | None = None,
    trace: bool = False,
    extend: bool = False,
    workers: int | None = None,
    executor: Executor | DaskClient | None = None,
    backend: str = "compiled",
    progress: bool = False,
) -> Study:
    """Run a grid of settings into the folder `out`, or continue there.

    Parameters
    ----------
    algorithm, step, mean_step
        Axes, each one value or a list. `step` takes laws. `mean_step` adds geometric laws by their
        mean step: numbers, or multiples of a such as "a/4". The default is `PowerLaw(1.5)`.
    a, n, start
        The axes of the benchmark. A run starts at (0, start, 0, ...). `start` is a number or a
        multiple of a. The defaults are n = 2 and start = "100a".
    fun, x0, bounds, maximize, constraints, resample, as_array
        Your own problem in place of the benchmark, as for `minimize`. It needs `max_evaluations`.
    runs, seed
        The runs for each setting, and the root seed. A run's seed follows from the root seed, its
        setting and its number alone.
    max_evaluations
        The budget of each run.
    trace
        Store the course of each run.
    extend
        Allow more runs or more grid points than the folder was made with.
    workers, executor
        The number of threads, all cores by default. Or a `concurrent.futures.Executor` or a Dask
        `Client`, which is left open. No result depends on them.
    """
    steps, problem, objective = steps_of(step, mean_step), None, None
    description = Description(fun, x0, bounds, maximize, constraints, as_array)
    if fun is None:
        own = description._asdict() | {"resample": resample}
        if given := [name for name, v in own.items() if v is not None and v is not False]:
            raise ValueError(f"{given[0]} is for your own objective, and needs one")
        if a is None:
            raise ValueError("a sweep needs a for the benchmark, or your own objective and x0")
        n, start = 2 if n is None else n, "100a" if start is None else start
        entries = benchmark_grid(algorithm, steps, a, n, start)
    else:
        if any(v is not None for v in (a, n, start)):
            raise ValueError("a, n and start are for the benchmark, not for your own objective")
        if max_evaluations is None:
            raise ValueError("a sweep on your own objective needs max_evaluations")
        problem = problem_of(description, backend)
        objective = identity(description, problem, resample, backend)
        entries = objective_grid(algorithm, steps, problem.n)
    plan = plan_of(entries, runs, seed, max_evaluations, trace, objective)
    return carry_out(plan, out, problem, extend, workers, executor, backend, progress)


def plan_of(
    entries: list[Entry],
    runs: object,
    seed: object,
    max_evaluations: object = None,
    trace: object = False,
    objective: dict[str, Any] | None = None,
) -> Plan:
    return Plan(
        tuple(entries),
        integer(runs, "runs", 1, MAX_RUNS),
        integer(seed, "seed", 0, 2**MAX_SEED_BITS),
        checked_budget(max_evaluations),
        flag(trace, "trace"),
        objective,
    )


def carry_out(
    plan: Plan,
    out: PathLike,
    problem: IntegerProblem | None = None,
    extend: bool = False,
    workers: int | None = None,
    executor: Executor | DaskClient | None = None,
    backend: str = "compiled",
    progress: bool = False,
) -> Study:
    backend_named(backend)
    folder, extend, progress = (
        path_of(out, "out").absolute(),  # an objective may call chdir
        flag(extend, "extend"),
        flag(progress, "progress"),
    )
    resample = (plan.objective or {}).get("resample", False)
    job = Job(plan.seed, plan.max_evaluations, plan.trace, backend, problem, resample)
    with workers_of(executor, workers) as pool, writing(folder, plan, extend) as store:
        Runner(store, job, pool).run(progress)
        store.put_in_order()
    return Study._of(folder, store.outcomes)
