"""Do one run, on the benchmark or on your own objective."""

import sys
import warnings
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout
from pathlib import Path

from csemo._backends import BACKENDS
from csemo._problems.forms import Description, problem_of
from csemo._search.resume import continued_run
from csemo._search.run import Run
from csemo._search.settings import settings_of
from csemo._search.stop_rules import schedule_of
from csemo._search.supervisor import Supervisor

from . import options, output
from .parsing import integer, number


def configure(parser: ArgumentParser) -> None:
    options.add_benchmark(parser)
    options.add_own_problem(parser)
    options.add_laws(parser)
    add = parser.add_argument_group("the run").add_argument
    add("--max-evaluations", type=integer, metavar="N")
    add("--max-seconds", type=number, metavar="S")
    add("--seed", type=integer, help="(a fresh one)")
    add("--backend", choices=BACKENDS, default="compiled")
    add("--progress", action="store_true", help="show a progress bar")
    add("--checkpoint", type=Path, metavar="FILE", help="save here; continue from it if it exists")
    add("--checkpoint-seconds", type=number, default=60.0, metavar="S", help="how often (60)")
    output.configure(parser)


def execute(args: Namespace) -> None:
    output.prepare(args, [args.checkpoint])
    try:
        with redirect_stdout(sys.stderr):  # what an objective prints must not spoil the result
            schedule = schedule_of(
                args.max_evaluations,
                args.max_seconds,
                progress=args.progress,
                checkpoint=args.checkpoint,
                checkpoint_seconds=args.checkpoint_seconds,
            )
            result = _supervisor(args).follow(schedule)
    except BaseException as error:
        if (partial := getattr(error, "partial_result", None)) and partial.evaluations:
            output.deliver(partial, args)
        raise
    output.deliver(result, args)


def _supervisor(args: Namespace) -> Supervisor:
    arguments = options.own_problem(args)
    a = None
    if args.objective is None:
        arguments["fun"], arguments["x0"] = options.benchmark(args)
        a = arguments["fun"].a
    elif any(value is not None for value in (args.a, args.n, args.start)):
        raise ValueError("--a, --n and --start are for the benchmark, not for --objective")
    resample = arguments.pop("resample")
    problem = problem_of(Description(**arguments), args.backend)
    rules = options.one_law(args, a)
    settings = settings_of(
        problem, **rules, rng=args.seed, resample=resample, trace=bool(args.trace)
    )
    if not (args.checkpoint and args.checkpoint.exists()):
        return Supervisor(Run(problem, settings, args.backend))
    run = continued_run(args.checkpoint, problem, settings, args.seed is not None, args.backend)
    so_far = run.result("in_progress")
    print(f"csemo: continuing {args.checkpoint} from {so_far.evaluations:,} evaluations")
    for x, f in zip(map(tuple, so_far.X[:1].tolist()), so_far.exact_F.tolist(), strict=False):
        if list(run.checked(run.required_objective().fun(x), x)) != f:
            warnings.warn(f"the objective no longer gives the saved {f} at x = {x}", stacklevel=1)
    return Supervisor(run, args.checkpoint)
