"""failures.jsonl: a line for each run that raised an error and was given up."""

import json
from contextlib import suppress
from pathlib import Path

from csemo._support.files import replacing
from csemo.study._outcomes import Outcomes

NAME = "failures.jsonl"


def read(folder: Path, outcomes: Outcomes) -> dict[tuple[str, int], str]:
    """A run whose line is damaged is done again."""
    path, plan, failures = folder / NAME, outcomes.plan, {}
    for text in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError, TypeError, KeyError):
            record = json.loads(text)
            setting, run = plan.settings[record["setting"]], int(record["run"])
            if 0 <= run < plan.runs and not outcomes.row(setting, run):
                failures[setting.key, run] = str(record["error"])
    return failures


def line(key: str, run: int, error: str) -> str:
    return json.dumps({"setting": key, "run": run, "error": error}) + "\n"


def write(folder: Path, outcomes: Outcomes) -> None:
    if not outcomes.failures:
        (folder / NAME).unlink(missing_ok=True)
        return
    with replacing(folder / NAME) as file:
        file.writelines(line(*run, error) for run, error in sorted(outcomes.failures.items()))
