"""The checkpoint file (docs/formats.md). Reading trusts nothing: C code runs on what it returns."""

import hashlib
import json
from pathlib import Path
from typing import Any

from csemo._backends.contract import LIMIT, NEWEST_STREAM, NO_LAW, Point, State, Values
from csemo._backends.reference.algorithms.base import algorithm_of
from csemo._backends.stored import stored_numbers, stored_points
from csemo._problems.bounds import Sides
from csemo._problems.forms import Description, problem_of
from csemo._problems.integer_problem import IntegerProblem
from csemo._problems.points import MAX_VARIABLES, checked_starts
from csemo._problems.rudolph import RudolphBenchmark
from csemo._results.trace import Row
from csemo._support.arguments import choice, flag, integer, nearest_float, shown
from csemo._support.exact_json import decode, encode
from csemo._support.files import replacing
from csemo._support.seeds import MAX_SEED_BITS
from csemo._version import __version__

from . import journal
from .laws import LAWS, law_named
from .run import Snapshot
from .settings import Settings, settings_of

FORMAT = "csemo-checkpoint"
VERSION = 2
"""The newest. A run that version 1 can hold is written as that."""
_MUTATION = ("rate", "boundary", "skip")


class CheckpointError(ValueError):
    """A file is not a checkpoint that this version of csemo can continue."""


def write(path: Path, snapshot: Snapshot) -> None:
    problem, settings, state = snapshot.problem, snapshot.settings, snapshot.state
    rules = settings.rules
    added = _added_in_version_2(snapshot)
    body = encode(
        {
            **added,
            "csemo_version": __version__,
            "stream_version": settings.stream,
            "algorithm": rules.algorithm,
            "law": rules.law,
            "parameter": rules.parameter,
            "lower": [None if v == -LIMIT else v for v in rules.lower],
            "upper": [None if v == LIMIT else v for v in rules.upper],
            "resample": rules.resample,
            "maximize": rules.maximize,
            "benchmark_a": problem.benchmark and problem.benchmark.a,
            "starts": settings.starts,
            "seed": settings.seed,
            "constrained": problem.constrained,
            "as_array": problem.as_array,
            **state.algorithm,
            "evaluations": state.evaluations,
            "discarded": state.discarded,
            "first_hit": state.first_hit,
            "origin_hit": state.landmark_hit,
            "points": state.points,
            "values": state.values,
            "violation": state.violation,
            "stand_ins": state.stand_ins,
            "queue": snapshot.queue,
            "pending": snapshot.pending,
            "starts_left": snapshot.starts_left,
            "trace": snapshot.trace if settings.traced else None,
            "found_at": state.found_at if settings.traced else None,
        }
    )
    text = _canonical(body)
    head = json.dumps({"format": FORMAT, "version": 2 if added else 1, "sha256": _checksum(text)})
    with replacing(path) as file:
        file.writelines([head.removesuffix("}"), ', "run": ', text, "}\n"])
        file.writelines(journal.line(*entry) for entry in snapshot.finished.items())


def _added_in_version_2(snapshot: Snapshot) -> dict[str, object]:
    signature, book = snapshot.problem.signature(), snapshot.logbook
    has_best = any(len(row) > 4 for row in snapshot.trace)
    if not (signature or book.log or has_best or snapshot.settings.stream > 1):
        return {}
    rules = snapshot.settings.rules
    mutation = {name: getattr(rules, name) for name in _MUTATION}
    return {"problem": signature, "logbook": journal.stored_logbook(book), **mutation}


def digest(body: object) -> str:
    """Of the content, not of its layout: indenting the file or changing line ends is harmless."""
    return _checksum(_canonical(body))


def _canonical(body: object) -> str:
    return json.dumps(body, sort_keys=True, separators=(",", ":"))


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def read(path: Path) -> tuple[Snapshot, dict[str, object] | None]:
    """The run, and the signature of its problem if that has one."""
    try:
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content), "replace").lstrip()
        document, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError) as error:
        raise CheckpointError(f"{path} is cut off, or is not a csemo checkpoint") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise CheckpointError(f"{path} is not a csemo checkpoint")
    try:
        _require_known("format", document["version"], VERSION)
        if digest(document["run"]) != document["sha256"]:
            raise ValueError("its content does not match its checksum")
        _require_known("stream", document["run"]["stream_version"], NEWEST_STREAM)
        run = decode(document["run"])
        signature = None if document["version"] == 1 else run["problem"] and dict(run["problem"])
        snapshot = _snapshot(run, signature)
        if document["version"] > 1:
            snapshot.logbook = journal.read_logbook(run["logbook"], snapshot)
            snapshot.settings = snapshot.settings._replace(logged=snapshot.logbook.log is not None)
            snapshot.finished = journal.read(text[end:], snapshot)
        elif text[end:].strip():
            raise ValueError("there is text after its end")
        return snapshot, signature
    except CheckpointError as error:
        raise CheckpointError(f"{path} {error}") from None
    except KeyError as error:
        raise CheckpointError(f"{path} is damaged: it lacks {error}") from error
    except (TypeError, ValueError, RecursionError) as error:
        raise CheckpointError(f"{path} is damaged: {error}") from error


def _require_known(kind: str, version: object, newest: int) -> None:
    if integer(version, f"the {kind} version", 1) > newest:
        raise CheckpointError(
            f"has {kind} version {version}, which is newer than csemo {__version__} can read: "
            "upgrade csemo"
        )


def _problem(run: dict[str, Any]) -> IntegerProblem:
    """A file holds no code, so only a benchmark's objective is known."""
    starts, a = checked_starts(run["starts"]), run["benchmark_a"]
    given = Description(
        None if a is None else RudolphBenchmark(a, len(starts[0])),
        starts,
        Sides(run["lower"], run["upper"]),
        run["maximize"],
        _unknown if flag(run["constrained"], "constrained") else None,
        run["as_array"],
    )
    return problem_of(given, "reference")


def _unknown(x: Point) -> object:
    """Stands for the constraints, until the caller passes them again."""
    raise LookupError("a checkpoint holds no constraints")


def _snapshot(run: dict[str, Any], signature: dict[str, object] | None) -> Snapshot:
    problem = _problem(run)
    settings = settings_of(
        problem,
        algorithm=run["algorithm"],
        step=law_named(choice(run["law"], "law", (*LAWS, NO_LAW)), run["parameter"]),
        rng=integer(run["seed"], "seed", 0, 2**MAX_SEED_BITS),
        resample=run["resample"],
        trace=run["trace"] is not None,
        **{name: run[name] for name in _MUTATION if name in run},
    ).up_to_stream(run["stream_version"])
    if settings.stream != run["stream_version"]:
        raise ValueError(f"its algorithm does not have stream {run['stream_version']}")
    has_target = bool(problem.target or (signature or {}).get("target"))
    state = _state(run, problem, settings, has_target)
    queue, pending, starts_left = (
        stored_points(run[key], key, settings.rules) for key in ("queue", "pending", "starts_left")
    )
    integer(len(settings.starts) - len(starts_left), "the evaluated starts", 0, state.evaluations)
    if settings.rules.skip:
        assert problem.benchmark
        near = problem.benchmark._fits_own_engine(settings.rules, [*queue, *state.points, (0,)])
        if pending or not near or not (queue or state.points):
            raise ValueError("it holds points that a run with skip cannot have")
    trace = [_trace_row(*row) for row in run["trace"] or ()]
    return Snapshot(problem, settings, state, queue, pending, starts_left, trace)


def _trace_row(
    evaluations: object, size: object, covered: object, least_norm: object, *best: object
) -> Row:
    row = (
        integer(evaluations, "a traced count", 1),
        integer(size, "a traced size", 0),
        integer(covered, "a traced coverage", 0),
        integer(least_norm, "a traced norm", 0, LIMIT * MAX_VARIABLES),
    )
    return (*row, nearest_float(stored_numbers([best], "a traced value", 1)[0][0])) if best else row


def _state(
    run: dict[str, Any], problem: IntegerProblem, settings: Settings, has_target: bool
) -> State:
    rules = settings.rules
    evaluations = integer(run["evaluations"], "evaluations", 0)
    points, stand_ins = (stored_points(run[key], key, rules) for key in ("points", "stand_ins"))
    values = _values(run, points, problem)
    if bool(points) == bool(stand_ins):
        raise ValueError("it must hold either points or stand_ins")
    violation = run["violation"]
    can_violate = not points and (problem.constrained or not problem.is_built_in)
    if violation is not None and not (can_violate and violation > 0):
        raise ValueError(f"violation cannot be {shown(violation)}")
    found_at = [0] * len(points)
    if settings.traced:
        found_at = [integer(at, "found_at", 0, evaluations or 1) for at in run["found_at"]]
    if len(found_at) != len(points):
        raise ValueError("found_at has the wrong length")
    latest_hit = (evaluations or 1) if has_target else 0
    first_hit, landmark_hit = (
        None if run[key] is None else integer(run[key], key, 1, latest_hit)
        for key in ("first_hit", "origin_hit")
    )
    return State(
        algorithm=algorithm_of(rules).checked_state(run, rules, len(values[0]) if values else 0),
        evaluations=evaluations,
        discarded=integer(run["discarded"], "discarded", 0, evaluations),
        first_hit=first_hit,
        landmark_hit=landmark_hit,
        points=points,
        values=values,
        found_at=found_at,
        violation=violation,
        stand_ins=stand_ins,
    )


def _values(run: dict[str, Any], points: list[Point], problem: IntegerProblem) -> list[Values]:
    values = stored_numbers(run["values"], "values")
    widths = set(map(len, values))
    if values and not isinstance(problem.maximize, bool):
        widths.add(len(problem.maximize))
    if len(values) != len(points) or len(widths) > 1 or 0 in widths:
        raise ValueError("values has the wrong shape")
    if problem.fun and values != list(map(problem.fun, points)):
        raise ValueError("values are not those of the benchmark")
    return values
