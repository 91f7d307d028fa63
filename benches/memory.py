"""Peak memory, each case in a process of its own. It reads Linux's /proc."""

import subprocess
import sys

from .harness import markdown

SCRIPT = """
import re, tempfile, csemo, csemo.study
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
csemo.minimize(csemo.RudolphBenchmark(5), (0, 9))
before = peak()
kept = {}
print(peak() - before)
"""
ENDLESS = "csemo.minimize({}, (0, 10**15), step=csemo.UnitStep(), max_evaluations={}, rng=1)"
OWN = "lambda x: (abs(x[0] - 9) + abs(x[1]), abs(x[0] + 9) + abs(x[1]))"
CASES = [
    *[
        (f"{name}, {count:,} evaluations", ENDLESS.format(fun, count), None)
        for name, fun, counts in (
            ("the benchmark", "csemo.RudolphBenchmark(200)", (10**4, 10**8)),
            ("a Python objective", OWN, (10**4, 10**7)),
        )
        for count in counts
    ],
    (
        "the whole front for a = 1,000,000, its result included",
        "csemo.minimize(csemo.RudolphBenchmark(10**6), (0, 10**8), rng=1)",
        (2 * 10**6 + 1, "member"),
    ),
    (
        "`solve` with no history, 3,000,000 evaluations of a single objective",
        "csemo.solve(lambda x: 0, [9] * 10, max_evaluations=3 * 10**6, history=False, rng=1)",
        (3 * 10**6, "point"),
    ),
    (
        "a sweep of 1,000,000 runs at a = 1",
        "tempfile.TemporaryDirectory(); csemo.study.sweep(kept.name, a=1, runs=10**6)",
        (10**6, "run"),
    ),
]


def table() -> str:
    rows = []
    for name, call, each in CASES:
        growth = int(subprocess.check_output([sys.executable, "-c", SCRIPT.format(call)]))
        share = f"{growth / each[0]:.0f} bytes a {each[1]}" if each else ""
        rows.append([name, f"{growth / 1e6:.1f} MB", share])
    return markdown(["work", "growth of peak memory", "that is"], rows, labels=1)
