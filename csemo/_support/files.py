"""Writing files so that a crash leaves the old content or the new, never a part of either."""

import glob
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO, TypeAlias

from .arguments import shown

PathLike: TypeAlias = str | os.PathLike[str]

DRAFT_SUFFIX = ".draft"


def path_of(path: object, name: str) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise TypeError(f"{name} must be a file path, not {shown(path)}")
    return Path(path)


def require_place(path: Path, name: str) -> None:
    """Fail before the work, not after it, if a file cannot go there."""
    if path.is_dir():
        raise IsADirectoryError(f"{name}: {path} is a folder")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"{name}: the folder {path.parent} does not exist")


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A text file that takes the place of `path` once the block ends without an error."""
    require_place(path, "path")
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}{DRAFT_SUFFIX}")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            if path.exists():
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts_of(path: Path) -> None:
    """Those that a killed process left. Call this only where no other process writes `path`."""
    path = path.resolve()
    for draft in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}{DRAFT_SUFFIX}"):
        with suppress(OSError):
            draft.unlink()
