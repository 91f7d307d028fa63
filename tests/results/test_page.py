"""The page for choosing a design, in Debian's Chromium."""

import csv
import json
import math
import os
import shutil
import time
from pathlib import Path

import pytest

import csemo

webdriver = pytest.importorskip("selenium.webdriver")
pytestmark = [
    pytest.mark.extras,
    pytest.mark.subprocess,
    pytest.mark.skipif(not shutil.which("chromedriver"), reason="needs Chromium and its driver"),
]
EVIL = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless",
        "no-sandbox",
        "disable-dev-shm-usage",
        "disable-background-networking",
    ):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def opened(chromium, request):
    """Opens a result's page. Afterwards there has been no error, and no other request."""

    def open_page(result, width=1300):
        result.to_html("page.html")
        chromium.set_window_size(width, 1900)
        chromium.get(Path("page.html").resolve().as_uri())
        return chromium

    yield open_page
    if folder := os.environ.get("CSEMO_SCREENSHOTS"):
        chromium.save_screenshot(f"{folder}/{request.node.name}.png")
    assert [entry for entry in chromium.get_log("browser") if entry["level"] == "SEVERE"] == []
    events = (json.loads(entry["message"])["message"] for entry in chromium.get_log("performance"))
    urls = [
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    ]
    assert [
        url
        for url in urls
        if not url.startswith(("data:", "blob:", "chrome")) and "page.html" not in url
    ] == []


def design(rate, workers, policy):
    if workers == 7:
        raise ValueError(EVIL)
    speed = {"=cmd()": 1, EVIL: 2, 'a "fair", one': 3}[policy]
    wait = 90 / (workers * speed) + math.log10(rate / 0.01) ** 2
    return {"cost": workers * speed**1.5, "wait": wait, "heat": rate * workers - 3, "note": "@x"}


@pytest.fixture(scope="module")
def result():
    variables = {
        "rate": csemo.Reals(1e-4, 1, log=True),
        "workers": range(1, 30),
        "policy": csemo.Choice(["=cmd()", EVIL, 'a "fair", one']),
    }
    problem = csemo.Problem(
        design, variables, {"cost": "min", "wait": "min"}, constraints="heat", name=EVIL
    )
    return csemo.solve(problem, max_evaluations=300, on_error="skip", rng=1)


def text(page, name):
    return page.find_element("id", name).text


def test_drag_sort_point_and_download(opened, result):
    page = opened(result)
    assert text(page, "title") == page.title == EVIL
    assert EVIL in text(page, "errors")
    assert not page.find_elements("tag name", "img")
    assert text(page, "count").startswith(f"{len(result.X)} of {len(result.X)} ")

    most = page.find_element("css selector", "[aria-label='most cost']")
    drag = webdriver.ActionChains(page).move_to_element_with_offset(
        most, most.size["width"] // 2 - 8, 0
    )
    drag.click_and_hold().move_by_offset(-150, 0).release().perform()
    limit = float(page.find_element("tag name", "output").text.split(" to ")[1])
    expected = result.to_frame().query(f"cost <= {limit}").sort_values("wait")
    assert 0 < len(expected) < len(result.X)
    drawn = "return [scatter.data[3].x.length, parallel.data[0].x.filter((x) => x === null).length]"
    assert page.execute_script(drawn) == [len(expected)] * 2

    page.find_element("xpath", "//th[text()='wait']").click()
    webdriver.ActionChains(page).move_to_element(
        page.find_element("css selector", "#rows td")
    ).perform()
    assert repr(float(expected.wait.iloc[0])) in text(page, "design")
    assert "note @x" in text(page, "design")

    page.execute_cdp_cmd(
        "Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(Path.cwd())}
    )
    page.find_element("id", "download").click()
    while not Path("designs.csv").exists():
        time.sleep(0.05)
    rows = list(csv.DictReader(Path("designs.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["wait"]) for row in rows] == expected.wait.tolist()
    assert [row["policy"] for row in rows] == expected.policy.replace("=cmd()", "'=cmd()").tolist()
    assert rows[0]["note"] == "'@x"


def test_a_narrow_window_with_other_axes(opened, result):
    page = opened(result, width=400)
    page.find_element("css selector", "#across option").click()
    page.find_elements("css selector", "#up option")[2].click()
    assert page.execute_script("return scatter.layout.xaxis.type") == "log"
    assert "</script>" in text(page, "scatter")
    assert page.execute_script("return document.body.scrollWidth <= innerWidth")


BOX = {"bounds": ([0, 0], [999, 999]), "max_evaluations": 40, "rng": 1}
ODD = {
    "infeasible": (
        lambda: csemo.solve(sum, **BOX, constraints=lambda x: 1 + x[0]),
        "no point is feasible",
    ),
    "nothing": (lambda: csemo.Optimizer(None, (0, 0)).result(), "no evaluation has given"),
    "single": (lambda: csemo.solve(sum, **BOX), "best f1"),
    "infinite": (
        lambda: csemo.solve(lambda x: (x[0] or -math.inf, 10**400 if x[0] < 9 else -x[0]), **BOX),
        "no finite place",
    ),
    "no history": (
        lambda: csemo.minimize(csemo.RudolphBenchmark(9), (0, 9), rng=1),
        "kept no history",
    ),
    "noisy": (
        lambda: csemo.load(Path(__file__).parents[1] / "data/checkpoint_v3_noisy.json"),
        "a_se",
    ),
    "large": (
        lambda: csemo.solve(
            lambda x: (x[0], -x[0] + x[1] % 2), (0, 0), max_evaluations=10**5, rng=1
        ),
        "This page has only",
    ),
}


@pytest.mark.parametrize("name", ODD)
def test_odd_results(opened, name):
    make, expected = ODD[name]
    assert expected in opened(make()).find_element("tag name", "body").text


def test_a_notebook_shows_text_as_text(result):
    table = result._repr_html_()
    assert "<img" not in table
    assert "&lt;/script&gt;" in table
    assert table.count("<tr>") == 22


def test_a_narrow_range_and_another_window(opened):
    problem = csemo.Problem(lambda a: (2.4e9 + 1e3 * a, -a), {"a": csemo.Reals(0, 1)}, 2)
    result = csemo.solve(problem, max_evaluations=50, rng=1)
    page = opened(result)
    page.execute_script(
        """const end = document.querySelector("[aria-label='most f1']");
        end.value = 900, end.dispatchEvent(new Event("input"));"""
    )
    low, high = result.F[[0, -1], 0]
    within = (result.F[:, 0] <= low + 0.9 * (high - low)).sum()
    assert page.find_element("id", "count").text.startswith(f"{within} of 50")
    page.set_window_size(1100, 1900)
    time.sleep(1)
    assert [page.find_element("id", k).size["height"] for k in ("scatter", "parallel")] == [
        430,
        330,
    ]
