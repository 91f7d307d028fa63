"""Figures and tables that are fit for a paper."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.colors import to_rgb

import csemo
from csemo.study import report, reproduce, sweep

LAWS = {"step": [csemo.PowerLaw(1.2), csemo.PowerLaw(1.5), csemo.UnitStep()], "mean_step": 2}


def looks(figure):
    lines = (line for line in figure.axes[0].lines if not line.get_label().startswith("_"))
    return {
        line.get_label().replace(" ", "").replace(",", ""): (
            line.get_color(),
            line.get_marker(),
            line.get_linestyle(),
        )
        for line in lines
    }


def test_figures_come_in_three_formats_a_column_wide_and_without_titles():
    written = report(sweep("out", a=[2, 4], start=9, runs=5, **LAWS))
    assert {path.name for path in written.files} >= {
        f"{name}.{kind}" for name in ("runtime", "distribution") for kind in ("png", "pdf", "svg")
    }
    pdf = Path("out/runtime.pdf").read_bytes()
    assert (float(re.search(rb"MediaBox \[ 0 0 (\S+)", pdf)[1]), b"Type3" in pdf) == (237.6, False)
    for figure in written.figures.values():
        assert not figure.get_suptitle() + "".join(ax.get_title() for ax in figure.axes)
    assert "Means with 95% intervals" in Path("out/report.md").read_text("utf-8")
    written.figures["runtime"].axes[0].set_ylabel("edited")
    written.figures["runtime"].savefig("edited.svg")
    assert "edited" in Path("edited.svg").read_text("utf-8")


def test_a_law_looks_the_same_everywhere_and_unlike_the_others_in_grey():
    figures = report(
        sweep("out", a=[2, 4], start=9, runs=3, trace=True, **LAWS), formats=[]
    ).figures
    mine = looks(figures["runtime"])
    assert looks(figures["distribution"]) == looks(figures["traces"]) == mine
    paper = looks(
        reproduce("paper", scenario=2, n=2, runs=1, skip=True, formats=[]).figures["scenario2_n2"]
    )
    assert (paper["powerlawβ=1.5"], paper["unitsteps"]) == (mine["powerlawβ=1.5"], mine["unit"])
    assert len({marker for _, marker, _ in mine.values()}) == 4
    greys = sorted(
        sum(map(float.__mul__, to_rgb(color), (0.3, 0.59, 0.11))) for color, *_ in paper.values()
    )
    assert min(greys[1] - greys[0], greys[2] - greys[1]) > 0.15


def awkward_study():
    def family(δ, label):
        return csemo.Problem(lambda x: δ * abs(x[0] - 1e9), 1, {"β_cost": "min"})

    family.__name__ = "β_cost ≤ 5% & café 价格 \\input{x} " + "W" * 80

    parameters = {"δ": [0.5, 1e-7], "label": ["a_b^c ~ [$]", "long words " * 9]}
    options = {"rate": [0.3, 1], "algorithm": ["semo", "gsemo"], "max_evaluations": 9, "runs": 3}
    return report(sweep("out", fun=family, parameters=parameters, **LAWS, **options), formats=[])


DOCUMENTS = {
    "users' text": awkward_study,
    "60 settings": lambda: report(
        sweep("out", a=range(1, 16), start=9, runs=3, **LAWS), bounds=True, formats=[]
    ),
    "the reproduction": lambda: reproduce("out", n=10, runs=2, skip=True, formats=[]),
    "growth": lambda: csemo.study.growth("out", max_a=1000, runs=2, skip=True, formats=[]),
}


@pytest.mark.extras
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("make", DOCUMENTS.values(), ids=DOCUMENTS)
def test_tables_compile_with_no_package_and_fit_the_page(make):
    tables = make().files[1].read_text("ascii")
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    assert not re.findall(
        "Overfull.*|Float too large.*|Missing character.*", Path("paper.log").read_text()
    )


def test_an_unfinished_study_with_traces_is_drawn():
    sweep("out", a=[3, 6], runs=3, trace=True)
    table = Path("out/runs.csv")
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:4]))
    assert "at a = 3" in report("out", formats=[]).figures["traces"].get_label()


def test_a_setting_that_is_never_feasible_or_never_finishes_is_shown():
    def family(least):
        return csemo.Problem(
            lambda x: x[0], 1, 1, constraints=lambda x: least - x[0], target=[[least]]
        )

    study = sweep(
        "out", fun=family, parameters={"least": [1, 10**9]}, runs=3, max_evaluations=40, trace=True
    )
    written = report(study, formats="svg")
    assert re.search(r"1000000000 +0/3", written.text.partition("Best value")[2])
    assert "Front size" not in written.text
    (line,) = written.figures["distribution"].axes[0].lines
    assert (line.get_xdata()[0] < line.get_xdata()[-1] == 40, max(line.get_ydata())) == (True, 0)


def test_the_uniform_and_the_harmonic_law_go_by_their_names(command):
    command("sweep --out out --a 2 --start 5 --table uniform:4 --table harmonic:4 --runs 2")
    text = report("out", formats=[]).text
    assert ("uniform up to 4" in text, "harmonic up to 4" in text, " -1" in text) == (
        True,
        True,
        False,
    )
