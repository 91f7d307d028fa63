"""Builds the extensions. Everything else is declared in pyproject.toml.

CSEMO_CHECKED=1 turns on Cython's bounds checks and assertions.
"""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("CSEMO_CHECKED") == "1"
JOBS = min(os.cpu_count() or 1, 8)
# Cython's memoryview support is compiled once, into this module, not into every extension.
SHARED = "csemo._backends.compiled._cyutility"

# A fused multiply-add rounds once where the reference rounds twice, and would change runs.
if sys.platform == "win32":
    FLAGS = ["/O2", "/fp:strict"]
elif CHECKED:
    FLAGS = ["-O1", "-g1", "-fno-wrapv", "-ffp-contract=off"]
else:
    FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        include_dirs=["csemo/_backends/compiled"],
        depends=[f"csemo/_backends/compiled/{header}.h" for header in ("portable", "vectors")],
        define_macros=[] if CHECKED else [("CYTHON_WITHOUT_ASSERTIONS", None)],
        extra_compile_args=FLAGS,
    )


extensions = [extension(SHARED, [])] + [
    extension(".".join(path.with_suffix("").parts), [path.as_posix()])
    for path in sorted(Path("csemo").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        # Workers that are not forked would run this file again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
        build_dir="build/checked" if CHECKED else "build/release",
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": JOBS}},
)
