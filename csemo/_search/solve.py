"""The best front that csemo can find, in one call."""

from contextlib import nullcontext

from csemo._backends import backend_named
from csemo._backends.contract import Point
from csemo._problems.bounds import BoundsLike
from csemo._problems.forms import Description, FunLike, SensesLike, UserFunction, problem_of
from csemo._problems.integer_problem import Outcome
from csemo._problems.problem import StartsLike
from csemo._results.result import Result
from csemo._support.arguments import flag, integer
from csemo._support.files import PathLike
from csemo._support.seeds import Rng
from csemo._support.user_warnings import warn
from csemo._workers.failures import skips_errors
from csemo._workers.pools import ExecutorLike, workers_of

from .dispatcher import Dispatcher
from .earlier_results import Evaluated, earlier_results
from .progress import Callback
from .resume import continued_run
from .run import Run
from .settings import settings_of
from .stop_rules import schedule_of
from .supervisor import Supervisor
from .verification import TURN_OFF, member_mismatch


def solve(
    fun: FunLike,
    x0: StartsLike | None = None,
    *,
    max_evaluations: int | None = None,
    max_seconds: float | None = None,
    rng: Rng = None,
    bounds: BoundsLike | None = None,
    maximize: SensesLike = False,
    constraints: UserFunction | None = None,
    as_array: bool = False,
    workers: int | None = None,
    executor: ExecutorLike | None = None,
    on_error: str = "raise",
    evaluated: Evaluated | None = None,
    callback: Callback | None = None,
    callback_every: int = 1,
    progress: bool = False,
    trace: bool = False,
    history: bool = True,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60.0,
    verify: bool = True,
    backend: str = "compiled",
) -> Result:
    """Find as good a Pareto front as the evaluations allow, with the adaptive algorithm.

    It has no parameters, needs no bounds, and never evaluates a point twice. It is csemo's own, and
    has none of the guarantees that the paper proves for `minimize`.

    Parameters
    ----------
    fun
        A `Problem`, or a function. For a function, `x0`, `bounds`, `maximize`, `constraints` and
        `as_array` are as for `minimize`. So are `rng`, `progress`, `trace` and `backend`.
    max_evaluations
        A stop rule. `max_seconds`, `callback` and `callback_every` are others, as for `minimize`.
        A run also stops once no point within the bounds is left.
    workers
        How many evaluations go on at once. The result depends on the seed and on this number, and
        never on timing. Without it and without `executor`, the caller evaluates.
    executor
        Where: "threads" (the default), "processes", any `concurrent.futures.Executor` or a Dask
        `Client`.
    on_error
        "skip" counts an evaluation that raises, gives NaN or kills its worker, and goes on.
    evaluated
        Earlier results, which are not evaluated or counted again: a `Result`, a `History`, a
        DataFrame with their columns, or (X, F) or (X, F, G) with a row for each point.
    history
        Keep all evaluated points, as `Result.history`.
    checkpoint
        A file that takes each evaluation as it ends, and the whole state each `checkpoint_seconds`.
        If it exists, the run goes on from it.
    verify
        Evaluate one point of `evaluated` or of the checkpoint again, and refuse to go on if it has
        other values now. At the end, call `constraints` once more, as `minimize` does.

    Notes
    -----
    An exception during the run, Ctrl-C included, carries the result so far as `partial_result`.

    Examples
    --------
    >>> result = solve(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [50], max_evaluations=100, rng=1)
    >>> result.F.tolist()
    [[0, 4], [1, 1], [4, 0]]
    """
    backend_named(backend)
    problem = problem_of(Description(fun, x0, bounds, maximize, constraints, as_array), backend)
    if problem.fun is None:
        raise ValueError("fun is None: pass an objective, or use an Optimizer's ask() and tell()")
    settings = settings_of(problem, algorithm="adaptive", rng=rng, trace=trace, history=history)
    schedule = schedule_of(
        max_evaluations,
        max_seconds,
        callback,
        callback_every,
        progress,
        checkpoint,
        checkpoint_seconds,
    )
    skips, verify = skips_errors(on_error), flag(verify, "verify")
    in_caller = executor is None and (workers is None or integer(workers, "workers", 1) == 1)
    earlier = {} if evaluated is None else earlier_results(evaluated, problem)
    path = schedule.checkpoint if schedule.checkpoint and schedule.checkpoint.exists() else None
    finished: dict[Point, Outcome] = {}
    if path:
        run, finished = continued_run(path, problem, settings, rng is not None, backend)
        if not run.logbook.began_with(list(earlier)):
            raise ValueError(f"evaluated must be as it was when {path} was begun")
    else:
        run = Run(problem, settings, backend)
        for x, outcome in earlier.items():
            run.recall(x, outcome)
    schedule.require_an_end(run)
    if verify and (difference := member_mismatch(run, finished if path else earlier)):
        source = f"checkpoint: {path} has" if path else "evaluated has"
        raise ValueError(
            f"{source} values that the objective does not give: {difference}. "
            f"If the objective is noisy, {TURN_OFF}"
        )
    if in_caller and not skips and not schedule.checkpoint:
        return Supervisor(run, verify=verify).follow(schedule)
    with nullcontext() if in_caller else workers_of(executor, workers) as pool:
        dispatcher = Dispatcher(
            run, path, verify, workers=pool, skips_errors=skips, finished=finished
        )
        result = dispatcher.follow(schedule)
    if result.failures and result.failures == result.evaluations:
        warn(f"Every evaluation failed. The first: {next(iter(run.logbook.failures.values()))}")
    return result
