"""An exception as a few lines for the terminal."""

from csemo._problems.in_file import place_of


def explain(error: BaseException) -> str:
    place = place_of(error)
    if isinstance(error, KeyboardInterrupt):
        first = "csemo: interrupted"
    elif place:
        first = f"csemo: error: {place}: {type(error).__name__}: {error}"
    elif isinstance(error, ValueError | TypeError | OSError | ImportError):
        first = f"csemo: error: {error}"
    else:
        first = f"csemo: error: {type(error).__name__}: {error}"
    return "\n".join([first, *getattr(error, "__notes__", [])])
