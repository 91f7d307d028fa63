"""An exception as a few lines for the terminal."""

import traceback

from csemo.study._objective import MODULE_PREFIX


def explain(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        lines = ["csemo: interrupted"]
    else:
        users = [
            f"{frame.f_code.co_filename}, line {line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").startswith(MODULE_PREFIX)
        ]
        expected = isinstance(error, ValueError | TypeError | OSError | ImportError) and not users
        text = str(error) if expected else f"{type(error).__name__}: {error}"
        lines = [f"csemo: error: {users[-1]}: {text}" if users else f"csemo: error: {text}"]
    return "\n".join(lines + getattr(error, "__notes__", []))
