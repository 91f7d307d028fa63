"""A progress bar on stderr."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

Show = Callable[[float | None, str], None]
_SILENT: AbstractContextManager[Show] = nullcontext(lambda share, remark: None)


def progress_bar(shown: bool, title: str) -> AbstractContextManager[Show]:
    """Gives a function that shows the share of work done, if that is known, and a remark."""
    return _rich_bar(title) if shown else _SILENT


@contextmanager
def _rich_bar(title: str) -> Iterator[Show]:
    from rich import console, progress

    with progress.Progress(
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda share, remark: bar.update(
            task, total=None if share is None else 1, completed=share or 0, description=remark
        )
