"""A checkpoint meets its functions again."""

from pathlib import Path

from csemo._backends.contract import Point
from csemo._problems.bounds import Sides
from csemo._problems.forms import Coordinates, Description, FunLike, UserFunction, problem_of
from csemo._problems.integer_problem import IntegerProblem, Outcome
from csemo._support.user_warnings import warn

from . import checkpoint
from .run import Run, Snapshot
from .settings import Settings
from .verification import TURN_OFF, member_mismatch


def loaded_run(
    path: Path, fun: FunLike | None, constraints: UserFunction | None, backend: str
) -> Run:
    """The run in a file, which gives all settings."""
    snapshot, signature = checkpoint.read(path)
    saved = snapshot.problem
    if signature and fun is None:
        raise ValueError(f"fun must be the problem that {path} was saved with")
    given = Description(
        saved.benchmark if fun is None else fun,
        Coordinates(saved.starts),
        Sides(saved.lower, saved.upper),
        saved.maximize,
        constraints,
        saved.as_array,
    )
    try:
        problem = problem_of(given, backend)
    except ValueError as error:
        raise ValueError(f"fun must be the objective that {path} was saved with: {error}") from None
    run = _resumed(path, snapshot, signature, problem, backend)
    for x, outcome in snapshot.finished.items():
        run.enter(x, outcome)
    return run


def continued_run(
    path: Path, problem: IntegerProblem, settings: Settings, seeded: bool, backend: str
) -> tuple[Run, dict[Point, Outcome]]:
    """The run in a file and its journal, for a call that must be the one that began it."""
    snapshot, signature = checkpoint.read(path)
    saved = snapshot.settings
    if not seeded:
        starts = saved.starts if problem.draw_starts else settings.starts
        settings = settings._replace(seed=saved.seed, starts=starts)
    settings = settings.up_to_stream(saved.rules.newest_stream)
    mine = {**settings.rules._asdict(), **settings._asdict(), "as_array": problem.as_array}
    theirs = {**saved.rules._asdict(), **saved._asdict(), "as_array": snapshot.problem.as_array}
    if changed := [_ARGUMENTS.get(k, k) for k in mine if mine[k] != theirs[k] and k != "rules"]:
        raise ValueError(
            f"checkpoint: {path} holds a run with other settings: "
            f"{', '.join(dict.fromkeys(changed))}. Choose another file to start again"
        )
    return _resumed(path, snapshot, signature, problem, backend), snapshot.finished


_ARGUMENTS = {
    **{"n": "x0", "starts": "x0", "lower": "bounds", "upper": "bounds", "seed": "rng"},
    **{"law": "step", "parameter": "step", "traced": "trace", "logged": "history"},
}


def _resumed(
    path: Path,
    snapshot: Snapshot,
    signature: dict[str, object] | None,
    problem: IntegerProblem,
    backend: str,
) -> Run:
    saved, now = snapshot.problem, problem.signature() or {}
    if saved.benchmark and problem.benchmark != saved.benchmark:
        raise ValueError(f"fun must be {saved.benchmark}, which {path} was saved with")
    if changed := [key for key, value in (signature or {}).items() if now.get(key) != value]:
        raise ValueError(
            f"fun must be the problem that {path} was saved with, "
            f"but it differs in: {', '.join(changed)}"
        )
    m = len(snapshot.state.values[0]) if snapshot.state.values else 0
    if m and problem.senses(m) != saved.senses(m):
        raise ValueError(f"fun must minimise and maximise as it did when {path} was saved")
    if problem.constrained != saved.constrained:
        saved_how = "with" if saved.constrained else "without"
        raise ValueError(f"constraints must be as they were: {path} was saved {saved_how} them")
    if not saved.benchmark and not signature:
        problem = problem.changed(benchmark=None, target=None, ends_by_itself=False)
    run = Run(problem, snapshot.settings, backend, snapshot)
    if run.engine.size != len(snapshot.state.points):
        raise checkpoint.CheckpointError(f"{path} is damaged: one member dominates another")
    return run


def warn_if_changed(run: Run, path: Path) -> None:
    """A warning and no error, since a noisy objective may go on from a checkpoint too."""
    try:
        difference = member_mismatch(run, {})
    except Exception as error:
        difference = f"evaluating a member again raised {error!r}"
    if difference:
        warn(
            f"the objective no longer gives the saved values of {path}: {difference}. "
            f"The front will mix both. {TURN_OFF}"
        )
