"""Many calls of `minimize` on the plain benchmark, which differ in their seed alone.

Checking the arguments and supervising the run would cost a third of such a call.
"""

from functools import lru_cache

from csemo._backends.contract import Point
from csemo._backends.reference.rudolph import rudolph_values
from csemo._problems.forms import Description, problem_of
from csemo._problems.integer_problem import IntegerProblem
from csemo._problems.rudolph import RudolphBenchmark
from csemo._record.row import Row
from csemo._results.result import Result
from csemo._support.seeds import Rng, seed_of

from .laws import BilateralGeometric, PowerLaw, StepLaw, UnitStep
from .running.loop import Loop
from .running.run import NO_LIMIT, Run
from .running.stop_rules import SLICE, checked_budget, schedule_of
from .settings import Settings, settings_of


def short_run(
    fun: object,
    x0: object,
    algorithm: object,
    step: StepLaw,
    budget: int | None,
    rng: Rng,
    skip: bool,
) -> Result | None:
    """None unless the arguments are of the plainest kinds. All others are at their defaults."""
    if type(fun) is not RudolphBenchmark or not isinstance(x0, tuple | list) or len(x0) > 100:
        return None
    is_plain = set(map(type, x0)) == {int} and type(algorithm) is str and type(skip) is bool
    if not is_plain or algorithm not in ("gsemo", "semo") or type(step) not in _LAWS:
        return None
    problem, settings = _checked(fun, tuple(x0), str(algorithm), step, skip)
    run = Run(problem, Settings(settings.rules, settings.starts, seed_of(rng), False), "compiled")
    (start,), limit = settings.starts, checked_budget(budget) or NO_LIMIT
    try:
        run.count(Row(start, rudolph_values(fun.a, start)), queued=True)
        run.engine.advance(run.required_objective(), limit, SLICE, False)
        if run.engine.done:
            return run.result("front_covered")
    except BaseException as error:
        Loop(run).rescue(error)
        raise
    return Loop(run).follow(schedule_of(budget))


_LAWS = UnitStep, BilateralGeometric, PowerLaw


@lru_cache(maxsize=64)
def _checked(
    fun: RudolphBenchmark, x0: Point, algorithm: str, step: StepLaw, skip: bool
) -> tuple[IntegerProblem, Settings]:
    problem = problem_of(Description(fun, x0), "compiled")
    return problem, settings_of(problem, algorithm=algorithm, step=step, rng=0, skip=skip)
