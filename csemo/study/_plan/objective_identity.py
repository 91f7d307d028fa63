"""Telling whether a user's objective is still the one that a study was run on."""

import inspect
import json
from functools import partial
from typing import Any

from csemo._problems.families import MadeInFile
from csemo._problems.forms import Description
from csemo._problems.in_file import InFile, short_hash
from csemo._problems.integer_problem import IntegerProblem
from csemo._problems.problem import Problem
from csemo._search.run import Run
from csemo._search.settings import settings_of
from csemo._search.stop_rules import finish
from csemo._support.arguments import flag
from csemo._support.exact_json import encode

from .plan import Parameters, instance_key

NOISY = "noisy"


def identity(
    given: Description, problem: IntegerProblem, resample: bool, backend: str, expected: bool
) -> dict[str, Any]:
    """Code cannot be compared, so this takes its name, its source and its values at the start.

    A second look at the start tells a noisy objective. It is spared if a folder `expected` values.
    """
    if problem.benchmark:
        raise ValueError("fun cannot be the benchmark: give a, n and start instead")
    probes = []
    for _ in range(1 if expected else 2):
        run = Run(problem, settings_of(problem, rng=0), backend)
        result = run.result(finish(run, len(run.settings.starts)))
        probes.append([result.exact_F.tolist(), result.violation])
    name, source = _name_and_source(given.fun)
    described: dict[str, object] = {
        "name": name,
        "source": source,
        "constraints": None if given.constraints is None else _name_and_source(given.constraints),
        "values_at_x0": probes[0] if probes[0] == probes[-1] else NOISY,
        "x0": problem.starts,
        "bounds": (problem.lower, problem.upper),
        "maximize": problem.maximize,
        "resample": flag(resample, "resample"),
        "as_array": problem.as_array,
    }
    if signature := problem.signature():
        described["problem"] = signature
    return dict(json.loads(json.dumps(encode(described))))


def family_identity(family: object, instances: dict[Parameters, dict[str, Any]]) -> dict[str, Any]:
    name, source = _name_and_source(family)
    by_key = {instance_key(parameters): instance for parameters, instance in instances.items()}
    return {"name": name, "source": source, "instances": by_key}


def _name_and_source(fun: object) -> tuple[str, str | None]:
    if isinstance(fun, MadeInFile):
        return _name_and_source(fun.load())
    if isinstance(fun, InFile):
        return fun.name, fun.digest
    if isinstance(fun, Problem):
        return fun._title, _name_and_source(fun.fun)[1]
    if isinstance(fun, partial):
        name, source = _name_and_source(fun.func)
        given = [*enumerate(fun.args), *sorted(fun.keywords.items())]
        simple = [pair for pair in given if isinstance(pair[1], int | float | str)]
        return name, short_hash(repr((source, simple)).encode())
    definition = fun if inspect.isroutine(fun) else type(fun)
    try:
        # The source of a lambda is its whole line, which may hold the rest of the call.
        ours = definition.__module__.partition(".")[0] == "csemo"
        known = definition.__name__ != "<lambda>" and not ours
        source = short_hash(inspect.getsource(definition).encode()) if known else None
    except (OSError, TypeError, AttributeError):
        source = None
    return definition.__name__, source
