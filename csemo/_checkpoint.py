"""The checkpoint file (docs/formats.md). Reading trusts nothing: C code runs on what it returns."""

import hashlib
import json
from itertools import chain
from pathlib import Path
from typing import Any

from . import _points
from ._benchmark import RudolphBenchmark
from ._checks import choice, flag, integer, shown
from ._contract import LIMIT, Point, Rules, State, StreamState, Values
from ._files import replacing
from ._json import decode, encode
from ._laws import LAWS, law_named
from ._problem import Problem
from ._reference.benchmark import evaluate
from ._run import Snapshot
from ._seeds import MAX_SEED_BITS
from ._settings import Settings, settings_of
from ._trace import Row
from ._version import STREAM_VERSION, __version__

FORMAT = "csemo-checkpoint"
VERSION = 1


class CheckpointError(ValueError):
    """A file is not a checkpoint that this version of csemo can continue."""


def write(path: Path, snapshot: Snapshot) -> None:
    settings, state, rules = snapshot.settings, snapshot.state, snapshot.settings.rules
    body = encode(
        {
            "csemo_version": __version__,
            "stream_version": STREAM_VERSION,
            "algorithm": rules.algorithm,
            "law": rules.law,
            "parameter": rules.parameter,
            "lower": [None if v == -LIMIT else v for v in rules.lower],
            "upper": [None if v == LIMIT else v for v in rules.upper],
            "resample": rules.resample,
            "maximize": rules.maximize,
            "benchmark_a": rules.a,
            "starts": settings.starts,
            "seed": settings.seed,
            "constrained": settings.constrained,
            "as_array": settings.as_array,
            **state.stream._asdict(),
            "evaluations": state.evaluations,
            "discarded": state.discarded,
            "first_hit": state.first_hit,
            "origin_hit": state.origin_hit,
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
    document = {"format": FORMAT, "version": VERSION, "sha256": digest(body), "run": body}
    with replacing(path) as file:
        file.write(json.dumps(document, separators=(",", ":")) + "\n")


def digest(body: Any) -> str:
    """Of the content, not of its layout: indenting the file or changing line ends is harmless."""
    text = json.dumps(body, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def read(path: Path) -> Snapshot:
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise CheckpointError(f"{path} is cut off, or is not a csemo checkpoint") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise CheckpointError(f"{path} is not a csemo checkpoint")
    try:
        _require_known("format", document["version"], VERSION)
        if digest(document["run"]) != document["sha256"]:
            raise ValueError("its content does not match its checksum")
        _require_known("stream", document["run"]["stream_version"], STREAM_VERSION)
        return _snapshot(decode(document["run"]))
    except CheckpointError as error:
        raise CheckpointError(f"{path} {error}") from None
    except KeyError as error:
        raise CheckpointError(f"{path} is damaged: it lacks {error}") from error
    except (TypeError, ValueError, RecursionError) as error:
        raise CheckpointError(f"{path} is damaged: {error}") from error


def _require_known(kind: str, version: Any, newest: int) -> None:
    if integer(version, f"the {kind} version", 1) > newest:
        raise CheckpointError(
            f"has {kind} version {version}, which is newer than csemo {__version__} can read: "
            "upgrade csemo"
        )


def _settings(run: dict[str, Any]) -> Settings:
    starts = _points.starts(run["starts"])
    a = run["benchmark_a"]
    benchmark = None if a is None else RudolphBenchmark(a, len(starts[0]))
    settings = settings_of(
        Problem(None, None, benchmark=benchmark),
        starts,
        algorithm=run["algorithm"],
        step=law_named(choice(run["law"], "law", LAWS), run["parameter"]),
        rng=integer(run["seed"], "seed", 0, 2**MAX_SEED_BITS),
        bounds=(run["lower"], run["upper"]),
        maximize=run["maximize"],
        resample=run["resample"],
        as_array=flag(run["as_array"], "as_array"),
        trace=run["trace"] is not None,
    )
    return settings._replace(constrained=flag(run["constrained"], "constrained"))


def _snapshot(run: dict[str, Any]) -> Snapshot:
    settings = _settings(run)
    state = _state(run, settings)
    queue, pending, starts_left = (
        _inside(run, key, settings.rules) for key in ("queue", "pending", "starts_left")
    )
    integer(len(settings.starts) - len(starts_left), "the evaluated starts", 0, state.evaluations)
    trace = [_trace_row(*row) for row in run["trace"] or ()]
    return Snapshot(settings, state, queue, pending, starts_left, trace)


def _trace_row(evaluations: Any, size: Any, covered: Any, least_norm: Any) -> Row:
    return (
        integer(evaluations, "a traced count", 1),
        integer(size, "a traced size", 0),
        integer(covered, "a traced coverage", 0),
        integer(least_norm, "a traced norm", 0, LIMIT * _points.MAX_VARIABLES),
    )


def _state(run: dict[str, Any], settings: Settings) -> State:
    rules = settings.rules
    evaluations = integer(run["evaluations"], "evaluations", 0)
    points, stand_ins = _inside(run, "points", rules), _inside(run, "stand_ins", rules)
    values = _values(run, points, rules)
    if bool(points) == bool(stand_ins):
        raise ValueError("it must hold either points or stand_ins")
    violation = run["violation"]
    can_violate = not points and (rules.a is None or settings.constrained)
    if violation is not None and not (can_violate and violation > 0):
        raise ValueError(f"violation cannot be {shown(violation)}")
    found_at = [0] * len(points)
    if settings.traced:
        found_at = [integer(at, "found_at", 0, evaluations) for at in run["found_at"]]
    if len(found_at) != len(points) or len(run["generators"]) != 12:
        raise ValueError("found_at or generators has the wrong length")
    first_hit, origin_hit = (
        None if run[key] is None else integer(run[key], key, 1, evaluations)
        for key in ("first_hit", "origin_hit")
    )
    stream = StreamState(
        tuple(integer(word, "generators", 0, 2**64 - 1) for word in run["generators"]),
        integer(run["idle"], "idle", 0, 0 if rules.algorithm == "semo" else 10**4),
        integer(run["position"], "position", 0, rules.n - 1),
    )
    return State(
        stream=stream,
        evaluations=evaluations,
        discarded=integer(run["discarded"], "discarded", 0, evaluations),
        first_hit=first_hit,
        origin_hit=origin_hit,
        points=points,
        values=values,
        found_at=found_at,
        violation=violation,
        stand_ins=stand_ins,
    )


def _inside(run: dict[str, Any], key: str, rules: Rules) -> list[Point]:
    points = list(map(tuple, run[key]))
    if not set(map(type, chain.from_iterable(points))) <= {int}:
        raise ValueError(f"{key} must hold integers")
    if not set(map(len, points)) <= {rules.n}:
        raise ValueError(f"{key} must hold points of {rules.n} coordinates")
    for extreme in (min, max) if points else ():
        corner = tuple(map(extreme, zip(*points, strict=True)))
        _points.require_inside(corner, key, rules.lower, rules.upper)
    return points


def _values(run: dict[str, Any], points: list[Point], rules: Rules) -> list[Values]:
    values = list(map(tuple, run["values"]))
    cells, widths = list(chain.from_iterable(values)), set(map(len, values))
    if not set(map(type, cells)) <= {int, float} or any(v != v for v in cells):
        raise ValueError("values must hold numbers")
    if values and not isinstance(rules.maximize, bool):
        widths.add(len(rules.maximize))
    if len(values) != len(points) or len(widths) > 1 or 0 in widths:
        raise ValueError("values has the wrong shape")
    if rules.a is not None and values != [evaluate(rules.a, x) for x in points]:
        raise ValueError("values are not those of the benchmark")
    return values
