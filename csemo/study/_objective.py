"""A user's objective: loading it from a file, and telling whether it is still the same."""

import hashlib
import inspect
import json
import sys
import threading
import traceback
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from csemo._json import encode
from csemo._optimizer import Optimizer

_MODULE_PREFIX = "csemo_user_"

_loading = threading.RLock()


class InFile:
    """An object named as "file.py:name". It pickles as that name, so workers load it anew."""

    def __init__(self, text: str, argument: str) -> None:
        file, colon, self.name = text.rpartition(":")
        if not colon or not file or not self.name.isidentifier():
            raise ValueError(f"{argument} must have the form file.py:function, not {text!r}")
        self.path = Path(file).resolve()
        if not self.path.is_file():
            raise FileNotFoundError(f"{argument}: there is no file {file}")
        self.argument, self.digest = argument, _source_hash(self.path.read_bytes())

    def load(self) -> Any:
        module_name = _MODULE_PREFIX + _hash(bytes(self.path)) + self.digest
        with _loading:
            if module_name not in sys.modules:
                self.execute(module_name)
        if not hasattr(sys.modules[module_name], self.name):
            raise ValueError(f"{self.argument}: {self.path.name} does not define {self.name}")
        return getattr(sys.modules[module_name], self.name)

    def execute(self, module_name: str) -> None:
        """Run the file as Python would import it, but never from cached bytecode."""
        source = self.path.read_bytes()
        if _source_hash(source) != self.digest:
            raise ValueError(f"{self.argument}: {self.path} has changed since the work began")
        sys.modules[module_name] = module = ModuleType(module_name)
        module.__file__ = str(self.path)
        sys.path.insert(0, str(self.path.parent))  # so that it can import its neighbours
        own_arguments, sys.argv = sys.argv, [str(self.path)]
        try:
            exec(compile(source, self.path, "exec"), vars(module))
        except BaseException:
            del sys.modules[module_name]
            raise
        finally:
            sys.argv = own_arguments


def place_of(error: BaseException) -> str | None:
    """The last line of a user's file on the way to an error. It stays with the error if pickled."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__name__", "").startswith(_MODULE_PREFIX):
            vars(error)["_csemo_place"] = f"{frame.f_code.co_filename}, line {line}"
    return vars(error).get("_csemo_place")


def loaded(arguments: dict[str, Any]) -> dict[str, Any]:
    return {key: v.load() if isinstance(v, InFile) else v for key, v in arguments.items()}


def identity(arguments: dict[str, Any], backend: str) -> dict[str, Any]:
    """Code cannot be compared, so this takes its name, its source and its values at the start."""
    probes = []
    for _ in range(2):
        optimizer = Optimizer(**loaded(arguments), rng=0, backend=backend)
        settings = optimizer._run.settings
        if settings.rules.a is not None:
            raise ValueError("fun cannot be the benchmark: give a, n and start instead")
        result = optimizer.run(max_evaluations=len(settings.starts))
        probes.append([result.exact_F.tolist(), result.violation])
    name, source = _name_and_source(arguments["fun"])
    constraints = arguments["constraints"]
    described = {
        "name": name,
        "source": source,
        "constraints": None if constraints is None else _name_and_source(constraints),
        "values_at_x0": probes[0] if probes[0] == probes[1] else "noisy",
        "x0": settings.starts,
        "bounds": (settings.rules.lower, settings.rules.upper),
        "maximize": settings.rules.maximize,
        "resample": settings.rules.resample,
        "as_array": settings.as_array,
    }
    return dict(json.loads(json.dumps(encode(described))))


def _name_and_source(fun: Any) -> tuple[str, str | None]:
    if isinstance(fun, InFile):
        return fun.name, fun.digest
    if isinstance(fun, partial):
        name, source = _name_and_source(fun.func)
        given = [*enumerate(fun.args), *sorted(fun.keywords.items())]
        simple = [pair for pair in given if isinstance(pair[1], int | float | str)]
        return name, _hash(repr((source, simple)).encode())
    definition = fun if inspect.isroutine(fun) else type(fun)
    try:
        # The source of a lambda is its whole line, which may hold the rest of the call.
        ours = definition.__module__.partition(".")[0] == "csemo"
        known = definition.__name__ != "<lambda>" and not ours
        source = _hash(inspect.getsource(definition).encode()) if known else None
    except (OSError, TypeError, AttributeError):
        source = None
    return definition.__name__, source


def _source_hash(source: bytes) -> str:
    return _hash(source.replace(b"\r\n", b"\n"))


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
