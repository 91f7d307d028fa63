"""Running a study."""

from typing import Any

from csemo._backends import backend_named
from csemo._backends.contract import NO_LAW
from csemo._problems.bounds import BoundsLike
from csemo._problems.forms import Description, FunLike, SensesLike, UserFunction, problem_of
from csemo._problems.integer_problem import IntegerProblem
from csemo._problems.problem import StartsLike
from csemo._search.laws import StepLaw
from csemo._search.stop_rules import checked_budget
from csemo._search.verification import TURN_OFF
from csemo._support.arguments import flag, integer
from csemo._support.files import PathLike, path_of
from csemo._support.seeds import MAX_SEED_BITS
from csemo._support.user_warnings import warn
from csemo._workers.failures import skips_errors
from csemo._workers.pools import ExecutorLike, workers_of

from ._execution.batch import Job
from ._execution.recheck import stored_mismatch
from ._execution.runner import Runner
from ._folder import manifest
from ._folder.store import writing
from ._plan.grid import Axis, benchmark_grid, objective_grid, steps_of
from ._plan.objective_identity import NOISY, identity
from ._plan.plan import MAX_RUNS, Entry, Plan, StudyError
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
    x0: StartsLike | None = None,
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
    executor: ExecutorLike | None = None,
    backend: str = "compiled",
    progress: bool = False,
    on_error: str = "raise",
    verify: bool = True,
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
        How many runs go on at once, and where: "threads" (the default), "processes", any
        `concurrent.futures.Executor` or a Dask `Client`, which is left open. With neither, a Python
        objective gets one thread, and all else gets all cores. No result depends on them.
    on_error
        "skip" records a run in which your objective raises an error as failed, and goes on.
    verify
        Evaluate two stored members again before going on, and after using several threads.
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
        objective = _identity(description, problem, resample, backend, out)
        if problem.runs_python and executor is None and workers is None:
            workers = 1
        entries = objective_grid(algorithm, steps, problem.n)
    if (step is not None or mean_step is not None) and all(
        e.setting.law == NO_LAW for e in entries
    ):
        raise ValueError("step and mean_step are for SEMO and GSEMO, and algorithm has neither")
    plan = plan_of(entries, runs, seed, max_evaluations, trace, objective)
    options = extend, workers, executor, backend, progress, on_error, verify
    return carry_out(plan, out, problem, *options)


def _identity(
    given: Description, problem: IntegerProblem, resample: bool, backend: str, out: PathLike
) -> dict[str, Any]:
    """A folder that has seen the objective be noisy, or not, spares one look at the start."""
    folder = path_of(out, "out")
    stored = manifest.read(folder).objective if (folder / manifest.NAME).is_file() else None
    objective = identity(given, problem, resample, backend, stored is not None)
    if stored and stored.get("values_at_x0") == NOISY:
        objective["values_at_x0"] = NOISY
    return objective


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
    executor: ExecutorLike | None = None,
    backend: str = "compiled",
    progress: bool = False,
    on_error: str = "raise",
    verify: bool = True,
) -> Study:
    backend_named(backend)
    folder, extend, progress = (
        path_of(out, "out").absolute(),  # an objective may call chdir
        flag(extend, "extend"),
        flag(progress, "progress"),
    )
    resample = (plan.objective or {}).get("resample", False)
    skips, verify = skips_errors(on_error), flag(verify, "verify") and problem is not None
    is_noisy = (plan.objective or {}).get("values_at_x0") == NOISY
    job = Job(plan.seed, plan.max_evaluations, plan.trace, backend, problem, resample, verify)
    with workers_of(executor, workers) as pool, writing(folder, plan, extend) as store:
        if problem and verify and (difference := stored_mismatch(store, problem)):
            message = f"{folder} holds values that the objective does not give: {difference}."
            if not is_noisy:
                raise StudyError(f"{message} Choose another folder. If it is noisy, {TURN_OFF}")
            warn(f"{message} It is noisy, so a change of it would go unnoticed. {TURN_OFF}")
        store.begin(retry_failed=not skips)
        before, runner = len(store.outcomes), Runner(store, job, pool, skips)
        runner.run(progress)
        store.put_in_order()
        for doubt in runner.doubts:
            warn(doubt)
        in_parallel = pool.size() > 1 and len(store.outcomes) > before and not runner.doubts
        if problem and verify and in_parallel and (difference := stored_mismatch(store, problem)):
            warn(
                f"{folder} holds values that the objective does not give: {difference}. If it "
                f"keeps a state or writes a file, workers may have disturbed each other. {TURN_OFF}"
            )
    return Study._of(folder, store.outcomes)
