"""Objects that the shell names as file.py:name."""

import hashlib
import sys
import threading
import traceback
from pathlib import Path
from types import ModuleType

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

    def load(self) -> object:
        module_name = _MODULE_PREFIX + short_hash(bytes(self.path)) + self.digest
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


def loaded(item: object) -> object:
    return item.load() if isinstance(item, InFile) else item


def _source_hash(source: bytes) -> str:
    return short_hash(source.replace(b"\r\n", b"\n"))


def short_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
