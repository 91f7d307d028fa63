"""One HTML file for choosing a design. Users' text is only ever in its JSON, and stays text."""

import json
from importlib.resources import files
from typing import TYPE_CHECKING

from csemo._support.files import PathLike, path_of, replacing
from csemo._support.optional_imports import optional

from .contents import contents_of

if TYPE_CHECKING:
    from ..result import Result


def write_page(result: "Result", path: PathLike) -> None:
    target, here = path_of(path, "path"), files(__name__)
    library = optional("plotly.offline", "html").get_plotlyjs()
    data = json.dumps(contents_of(result), allow_nan=False).replace("<", "\\u003c")
    scripts = f"const RESULT = {data};", library, (here / "page.js").read_text("utf-8")
    with replacing(target) as file:
        file.write((here / "page.html").read_text("utf-8"))
        file.writelines(f"<script>\n{script}\n</script>\n" for script in scripts)
