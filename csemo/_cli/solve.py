"""Find the best front for your own problem, with the adaptive algorithm."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from csemo._search.solve import solve

from . import options, output, workers


def configure(parser: ArgumentParser) -> None:
    options.add_own_problem(parser, is_all=True)
    options.add_stops(parser)
    workers.configure(parser, "evaluations at once (1; all cores with --processes)")
    options.add_checks(parser, skipped="evaluation")
    output.configure(parser)
    parser.add_argument("--history", type=Path, metavar="FILE", help="write all evaluated points")


def execute(args: Namespace) -> None:
    output.prepare(args, [args.checkpoint])
    problem = options.own_problem(args)
    del problem["resample"]
    names = "max_evaluations max_seconds backend progress checkpoint checkpoint_seconds"
    shared = {name: getattr(args, name) for name in [*names.split(), "on_error", "verify"]}
    with output.keeping_partial(args), workers.chosen(args) as chosen:
        if args.checkpoint and args.checkpoint.exists():
            print(f"csemo: continuing {args.checkpoint}")
        result = solve(**problem, **shared, **chosen, rng=args.seed, trace=bool(args.trace))
    output.deliver(result, args)
