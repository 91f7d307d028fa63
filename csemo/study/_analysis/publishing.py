"""Writes the tables and the figures of a report."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from csemo._support.arguments import choice, real
from csemo._support.files import replacing
from csemo._support.optional_imports import optional
from csemo.study._plan.grid import axis

from .latex import document_of
from .tables import Report, Table, in_markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")
COLUMN = 3.3
"""Inches."""
_UNDATED = {"png": None, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Look(NamedTuple):
    formats: tuple[str, ...]
    width: float


def look_of(formats: object = FORMATS, width: object = COLUMN) -> Look:
    names = [] if formats in ((), []) else axis(formats, "formats")
    checked = dict.fromkeys(choice(name, "formats", FORMATS) for name in names)
    return Look(tuple(checked), real(width, "width", 2, 30))


def publish(
    tables: list[Table],
    folder: Path,
    stem: str,
    look: Look,
    draw: Callable[[], "dict[str, Figure]"],
) -> Report:
    folder.mkdir(parents=True, exist_ok=True)
    text, parts = "\n".join(table.text() for table in tables), [t.markdown() for t in tables]
    files, figures = [folder / f"{stem}.md", folder / f"{stem}.tex"], {}
    with replacing(files[1]) as file:
        file.write(document_of(tables))
    try:
        figures = draw()
    except ImportError as error:
        text += f"\nNo figures were drawn: {error}\n"
    finally:
        for name, figure in figures.items() if look.formats else ():
            caption = in_markdown(str(figure.get_label()))
            parts.append(f"![]({name}.{look.formats[0]})\n\n{caption}\n")
        with replacing(files[0]) as file:
            file.write("\n".join(parts))
    paths = {name: [folder / f"{name}.{kind}" for kind in look.formats] for name in figures}
    for name, figure in figures.items():
        _save(figure, paths[name])
    files += [path for kind in zip(*paths.values(), strict=True) for path in kind]
    return Report(text, tuple(files), tuple(figures.items()))


def _save(figure: "Figure", paths: list[Path]) -> None:
    """The layout is the slow part, so the first file's serves all."""
    # Publishers refuse Type 3 fonts. With a fixed salt, one study gives one file.
    options = {"pdf.fonttype": 42, "svg.hashsalt": "csemo"}
    layout = figure.get_layout_engine()
    with optional("matplotlib", "plot").rc_context(options):
        for path in paths:
            figure.savefig(path, dpi=300, metadata=_UNDATED[path.suffix[1:]])
            figure.set_layout_engine(None)
    figure.set_layout_engine(layout)
