"""Do one run, on the benchmark or on your own objective."""

import sys
import warnings
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from csemo._backends import BACKENDS
from csemo._optimizer import Optimizer
from csemo.study._objective import loaded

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
            result = _optimizer(args).run(
                max_evaluations=args.max_evaluations,
                max_seconds=args.max_seconds,
                progress=args.progress,
                checkpoint=args.checkpoint,
                checkpoint_seconds=args.checkpoint_seconds,
            )
    except BaseException as error:
        if (partial := getattr(error, "partial_result", None)) and partial.evaluations:
            output.deliver(partial, args)
        raise
    output.deliver(result, args)


def _optimizer(args: Namespace) -> Optimizer:
    arguments: dict[str, Any] = loaded(options.own_problem(args))
    a = None
    if args.objective is None:
        arguments["fun"], arguments["x0"] = options.benchmark(args)
        a = arguments["fun"].a
    elif any(value is not None for value in (args.a, args.n, args.start)):
        raise ValueError("--a, --n and --start are for the benchmark, not for --objective")
    arguments.update(options.one_law(args, a), backend=args.backend, trace=bool(args.trace))
    if not (args.checkpoint and args.checkpoint.exists()):
        return Optimizer(**arguments, rng=args.seed)
    saved = Optimizer.load(
        args.checkpoint,
        arguments["fun"],
        constraints=arguments["constraints"],
        backend=args.backend,
    )
    settings = saved._run.settings
    seed = settings.seed if args.seed is None else args.seed
    if Optimizer(**arguments, rng=seed)._run.settings != settings:
        raise ValueError(f"--checkpoint: {args.checkpoint} holds a run with other settings")
    print(f"csemo: continuing {args.checkpoint} from {saved.evaluations:,} evaluations")
    so_far, objective = saved.result(), saved._run.objective
    for x, f in zip(map(tuple, so_far.X[:1].tolist()), so_far.exact_F.tolist(), strict=False):
        if list(objective.check(objective.fun(x), x, None)) != f:
            warnings.warn(f"the objective no longer gives the saved {f} at x = {x}", stacklevel=1)
    return saved
