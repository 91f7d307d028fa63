"""Compare NSGA-II, NSGA-III, SPEA2 and SMS-EMOA with GSEMO, for the three laws."""

from argparse import ArgumentParser, Namespace

from csemo.study import populations

from . import studies
from .parsing import integer, listed


def configure(parser: ArgumentParser) -> None:
    add, integers = parser.add_argument, listed(integer, ranges=True)
    add("--out", metavar="DIR", help="(csemo-populations-...)")
    add("--a", action=integers, default=[4, 8, 16], help="the front has 2a + 1 points (4,8,16)")
    add("--n", action=integers, default=[2, 4], help="numbers of variables (2,4)")
    add("--factor", action=integers, default=[1, 4, 8], help="sizes over 2a + 1 (1,4,8)")
    studies.add_formats(parser)
    studies.add_study(parser, runs=5)


def execute(args: Namespace) -> None:
    settings = {name: getattr(args, name) for name in ("a", "n", "factor", "runs", "seed")}
    folder = args.out or studies.folder_for("populations", settings)
    with studies.workers(args) as workers:
        studies.show(populations(folder, **settings, **workers, formats=args.format), folder)
