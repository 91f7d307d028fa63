"""Running a study."""

from collections.abc import Callable
from typing import Any

from csemo._backends import backend_named
from csemo._checks import flag, integer
from csemo._files import PathLike, path_of
from csemo._run import NO_LIMIT
from csemo._seeds import MAX_SEED_BITS

from ._batch import Job
from ._grid import benchmark_grid, objective_grid, steps_of
from ._objective import identity
from ._plan import MAX_RUNS, Entry, Plan
from ._runner import Runner
from ._store import writing
from ._study import Study
from ._workers import workers_of


def sweep(
    out: PathLike,
    *,
    algorithm: Any = "gsemo",
    step: Any = None,
    mean_step: Any = None,
    a: Any = None,
    n: Any = None,
    start: Any = None,
    fun: Any = None,
    x0: Any = None,
    bounds: Any = None,
    maximize: Any = False,
    constraints: Callable[[Any], Any] | None = None,
    resample: bool = False,
    as_array: bool = False,
    runs: int = 50,
    seed: int = 0,
    max_evaluations: int | None = None,
    trace: bool = False,
    extend: bool = False,
    workers: int | None = None,
    executor: Any = None,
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
    steps, arguments, objective = steps_of(step, mean_step), None, None
    own = {
        "x0": x0,
        "bounds": bounds,
        "maximize": maximize,
        "constraints": constraints,
        "resample": resample,
        "as_array": as_array,
    }
    if fun is None:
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
        arguments = {"fun": fun, **own}
        objective = identity(arguments, backend)
        entries = objective_grid(algorithm, steps, len(objective["x0"][0]))
    plan = plan_of(entries, runs, seed, max_evaluations, trace, objective)
    return carry_out(plan, out, arguments, extend, workers, executor, backend, progress)


def plan_of(
    entries: list[Entry],
    runs: Any,
    seed: Any,
    max_evaluations: Any = None,
    trace: Any = False,
    objective: dict[str, Any] | None = None,
) -> Plan:
    if max_evaluations is not None:
        max_evaluations = integer(max_evaluations, "max_evaluations", 1, NO_LIMIT - 1)
    return Plan(
        tuple(entries),
        integer(runs, "runs", 1, MAX_RUNS),
        integer(seed, "seed", 0, 2**MAX_SEED_BITS),
        max_evaluations,
        flag(trace, "trace"),
        objective,
    )


def carry_out(
    plan: Plan,
    out: PathLike,
    arguments: dict[str, Any] | None = None,
    extend: bool = False,
    workers: int | None = None,
    executor: Any = None,
    backend: str = "compiled",
    progress: bool = False,
) -> Study:
    backend_named(backend)
    folder, extend, progress = (
        path_of(out, "out").absolute(),  # an objective may call chdir
        flag(extend, "extend"),
        flag(progress, "progress"),
    )
    job = Job(plan.seed, plan.max_evaluations, plan.trace, backend, arguments)
    with workers_of(executor, workers) as pool, writing(folder, plan, extend) as store:
        Runner(store, job, pool).run(progress)
        store.put_in_order()
    return Study._of(folder, store.outcomes)
