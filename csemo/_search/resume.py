"""A checkpoint meets its functions again."""

from dataclasses import replace
from pathlib import Path

from csemo._problems.forms import Description, FunLike, UserFunction, problem_of
from csemo._problems.integer_problem import IntegerProblem

from . import checkpoint
from .run import Run, Snapshot
from .settings import Settings


def loaded_run(
    path: Path, fun: FunLike | None, constraints: UserFunction | None, backend: str
) -> Run:
    """The run in a file, which gives all settings."""
    snapshot = checkpoint.read(path)
    saved = snapshot.problem
    given = Description(
        saved.benchmark if fun is None else fun,
        saved.starts,
        (saved.lower, saved.upper),
        saved.maximize,
        constraints,
        saved.as_array,
    )
    try:
        problem = problem_of(given, backend)
    except ValueError as error:
        raise ValueError(f"fun must be the objective that {path} was saved with: {error}") from None
    return _resumed(path, snapshot, problem, backend)


def continued_run(
    path: Path, problem: IntegerProblem, settings: Settings, seeded: bool, backend: str
) -> Run:
    """The run in a file, for a call that must be the one that began it."""
    snapshot = checkpoint.read(path)
    saved = snapshot.settings
    same_problem = problem.as_array == snapshot.problem.as_array
    if not same_problem or saved != (settings if seeded else settings._replace(seed=saved.seed)):
        raise ValueError(f"checkpoint: {path} holds a run with other settings")
    return _resumed(path, snapshot, problem, backend)


def _resumed(path: Path, snapshot: Snapshot, problem: IntegerProblem, backend: str) -> Run:
    saved = snapshot.problem
    if saved.benchmark and problem.benchmark != saved.benchmark:
        raise ValueError(f"fun must be {saved.benchmark}, which {path} was saved with")
    if problem.constrained != saved.constrained:
        saved_how = "with" if saved.constrained else "without"
        raise ValueError(f"constraints must be as they were: {path} was saved {saved_how} them")
    if not saved.benchmark:
        problem = replace(problem, benchmark=None, target=None, ends_by_itself=False)
    run = Run(problem, snapshot.settings, backend, snapshot)
    if run.engine.size != len(snapshot.state.points):
        raise checkpoint.CheckpointError(f"{path} is damaged: one member dominates another")
    return run
