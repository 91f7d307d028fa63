"""Another program as the objective."""

import json
import math
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple, final

from csemo._results.names import numbered
from csemo._support.arguments import flattened, is_sequence, shown

from .processes.child import work_folder
from .processes.program import MAX_LINE, Printed, run_program

WORKDIR = "workdir"
_FIELD = re.compile(r"\{(\w[\w .\-]*)(?::([^{}]*))?\}")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf|infinity|nan)", re.A | re.I)


class Limits(NamedTuple):
    timeout: float | None = None
    is_cancelled: Callable[[], bool] = bool


LIMITS = ContextVar("limits", default=Limits())  # noqa: B039
"""Of the evaluation that this thread is making."""


@contextmanager
def limited(limits: Limits) -> Iterator[None]:
    usual = LIMITS.set(limits)
    try:
        yield
    finally:
        LIMITS.reset(usual)


class Field(NamedTuple):
    name: str
    form: str


@final
class Command:
    """An objective that runs a program, with no shell in between.

    In `arguments`, `{name}` stands for a variable's value, and `{name:.2f}` for that value in one
    of Python's formats. Variables without names are `{x1}`, `{x2}` and so on. `{workdir}` is an
    empty folder for this call alone, which is removed afterwards. `{{name}}` gives `{name}` itself.

    The last line that the program prints is its result: a JSON object with the objectives and the
    constraints by name, or numbers between spaces or commas. Further keys of the object go to the
    history. An exit status other than 0 is an error, and so is any other last line.

    >>> import sys
    >>> Command([sys.executable, "-c", "print({width} ** 2, 1.5)"])(width=3)
    (9, 1.5)
    """

    def __init__(self, arguments: Sequence[str | os.PathLike[str] | float]) -> None:
        if not is_sequence(arguments) or not arguments:
            raise TypeError(
                "arguments must be a list of the program and its arguments, such as "
                f'["./simulate", "--size", "{{size}}"], not {shown(arguments)}'
            )
        for word in arguments:
            if not isinstance(word, str | os.PathLike | int | float):
                raise TypeError(f"arguments must hold strings or paths, not {shown(word)}")
        self._words = [os.fspath(w) if isinstance(w, os.PathLike) else str(w) for w in arguments]
        self._templates = [list(_pieces(word)) for word in self._words]
        self._fields = [p for pieces in self._templates for p in pieces if isinstance(p, Field)]
        self.__name__ = Path(self._words[0]).name

    def __repr__(self) -> str:
        return f"Command({self._words!r})"

    def __call__(self, _x: Sequence[int] | None = None, /, **variables: object) -> object:
        """Run it for one point: a sequence, or the variables by name."""
        if _x is not None:  # `inspect` would refuse a variable with this parameter's name
            variables = dict(zip(numbered("x", len(_x)), flattened(_x), strict=True))
        with ExitStack() as stack:
            if WORKDIR not in variables and any(f.name == WORKDIR for f in self._fields):
                variables[WORKDIR] = stack.enter_context(work_folder())
            printed = run_program(self._filled(variables), *LIMITS.get())
        return _result(self.__name__, printed)

    def _filled(self, variables: Mapping[str, object]) -> list[str]:
        def text(piece: str | Field) -> str:
            if isinstance(piece, str):
                return piece
            if piece.name not in variables:
                raise ValueError(
                    f"arguments has {{{piece.name}}}, which is none of {shown(list(variables))}. "
                    f"If the braces are the program's, write {{{{{piece.name}}}}}"
                )
            value = variables[piece.name]
            try:
                return format(value, piece.form) if piece.form else str(value)
            except (TypeError, ValueError) as error:
                field = f"{{{piece.name}:{piece.form}}}"
                raise ValueError(
                    f"arguments has {field}, which {value!r} does not fit: {error}"
                ) from None

        return ["".join(map(text, pieces)) for pieces in self._templates]

    def _prepare_for(self, example: Mapping[str, object]) -> list[str]:
        """Refuse what would fail at every point. Gives the variables that it leaves out."""
        program = self._filled({WORKDIR: "", **example})[0]
        if not any(isinstance(p, Field) for p in self._templates[0]) and not shutil.which(program):
            reason = "is not executable" if Path(program).is_file() else "cannot be found"
            if Path(program).is_file() and os.access(program, os.X_OK):
                reason = f"is not on the PATH: write ./{program}"
            elif " " in program:
                reason += ". Each argument is an item of the list"
            raise FileNotFoundError(f"arguments: the program {program!r} {reason}")
        unused = [name for name in example if all(f.name != name for f in self._fields)]
        return unused if len(unused) < len(example) else []

    def _held(self) -> dict[str, object]:
        """For the fingerprint, which reads the files that these name."""
        options = [word.partition("=")[2] for word in self._words]
        files = filter(os.path.isfile, [shutil.which(self._words[0]) or "", *self._words, *options])
        return {
            "arguments": " ".join(map(repr, self._words)),
            "files": list(map(Path, dict.fromkeys(files))),
        }


def _pieces(word: str) -> Iterator[str | Field]:
    """Braces around anything but a name are the program's own, as in JSON or awk."""
    at, closers = 0, []
    while at < len(word):
        if field := _FIELD.match(word, at):
            yield Field(field[1], field[2] or "")
            at = field.end()
            continue
        yield word[at]
        if word[at] == "{":
            closers.append("}}" if word.startswith("{{", at) else "}")
            at += len(closers[-1])
        else:
            at += len(closers.pop()) if closers and word.startswith(closers[-1], at) else 1


def _result(name: str, printed: Printed) -> object:
    line = printed.last_line
    if printed.status:
        how = "was killed by signal" if printed.status < 0 else "ended with exit status"
        raise RuntimeError(f"{name} {how} {abs(printed.status)}. {printed.ending}")
    if line is None:
        raise ValueError(f"{name} printed a last line of over {MAX_LINE:,} bytes. {printed.ending}")
    if not line:
        raise ValueError(f"{name} printed no result. {printed.ending}")
    words = re.split(r"\s*,\s*|\s+", line.strip("[]() \t"))
    if all(map(_NUMBER.fullmatch, words)):
        values = tuple(map(_number, words))
        if not any(isinstance(v, float) and math.isnan(v) for v in values):
            return values
    try:
        if isinstance(result := json.loads(line), dict):
            return result
    except (ValueError, RecursionError):
        pass
    raise ValueError(
        f"{name} printed a last line that is neither numbers nor a JSON object. {printed.ending}"
    )


def _number(word: str) -> int | float:
    return int(word) if word.lstrip("+-").isdigit() else float(re.sub("[dD]", "e", word))
