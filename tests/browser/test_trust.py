"""What a class relies on: shared links, a teacher's TeX, saved numbers and half-typed formulas."""

import numpy as np
import pytest
from playwright.sync_api import expect

from solver import presets, solve

_LESSON = r"""# Tricks

Start: ?preset=free&n=4&paths=1000&plots=u

$\href{javascript:console.error(1)}{x}$ $\style{position:fixed;inset:0}{y}$
$\class{page}{z}$ $\cssId{results}{w}$ $\bbox[position:fixed]{v}$ $\require{html}\href{#a}{q}$
$\mmlToken{mi}[href="javascript:console.error(2)" style="position:fixed"]{p}$ $\frac{1}{2}$
"""

# The names of all the elements inside formulas, and of all their attributes.
_INSIDE = """formulas => formulas
    .flatMap((formula) => [...formula.querySelectorAll("svg > *, svg > * *")])
    .flatMap((each) => [each.localName, ...each.getAttributeNames().map((name) => `@${name}`)])"""


def test_a_link_copied_in_mid_motion_opens_alike_for_everybody(explorer):
    for _ in ("cold cache", "warm cache"):
        explorer.open("preset=cauchy&T=0.8&n=8&paths=1000&solution.time=0.5")
        u = explorer.layers("u")["low rank"]
        assert u["y"] == pytest.approx(1.4 / (np.pi * (1 + u["x"] ** 2)), rel=0.01)
        assert explorer.layers("ranks")["now"]["x"] == [4]
        assert "could not be drawn" not in explorer.text


def test_a_lessons_tex_gives_pictures_and_nothing_else(explorer, lesson_file):
    lesson_file.write_text(_LESSON)
    page = explorer.open("tab=lessons&lessons.lesson=mine").page
    expect(page.get_by_role("img", name=r"\frac{1}{2}").locator("svg")).to_be_visible()
    formulas = page.locator(".prose .math")
    assert formulas.count() == 8
    names = set(formulas.evaluate_all(_INSIDE))
    assert "path" in names
    assert not names & {"a", "@style", "@class"}
    assert not page.locator('.math [href]:not([href^="#MJX"]), .math #results').count()
    assert not explorer.problems


def test_the_csv_holds_the_time_that_is_shown(explorer):
    explorer.open("preset=tunnelling&T=2&n=16")
    explorer.field("Time slider").fill("0.25")
    drawn = explorer.settle().layers("u")["low rank"]
    with explorer.page.expect_download() as started:
        explorer.chart("u").get_by_role("button", name="CSV").click()
    *_, time, link = started.value.path().read_text("utf-8").splitlines()
    assert time == "# t = 0.5"
    assert "solution.time=0.25" in link
    x, real, imaginary, density = np.loadtxt(started.value.path(), delimiter=",", skiprows=1).T
    assert np.array_equal([x, density], [drawn["x"], drawn["y"]])
    early = solve(presets["tunnelling"].problem(T=0.5), n=4, tolerance=1e-6, window=(-20, 20))
    assert real + 1j * imaginary == pytest.approx(early(x), abs=1e-4)


def test_a_mistyped_formula_keeps_its_text_and_its_message(explorer):
    explorer.open("preset=free&n=8&paths=1000").type("V(x,t)", "x^2 + sin(x))")
    message = explorer.error("V(x,t)")
    explorer.nudge("σ").type("T", 2).type("f(x)", "exp(-x^2)")
    expect(explorer.field("V(x,t)")).to_have_value("x^2 + sin(x))")
    assert explorer.error("V(x,t)") == message != ""
    assert (explorer.query["T"], "potential" in explorer.query) == ("2", False)

    explorer.field("V(x,t)").press("Escape")
    expect(explorer.field("V(x,t)")).to_have_value("0")
    assert not explorer.error("V(x,t)")


def test_a_long_run_does_not_send_its_rank_map_again_and_again(explorer):
    sizes = []
    explorer.page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda f: sizes.append(len(f)))
    )
    explorer.open("preset=chain&dimension=30&n=8192&tolerance=1e-3&plots=ranks&view=present", False)
    while (drawn := explorer.layers("ranks")["rank"])["dw"].sum() < 40:
        explorer.page.wait_for_timeout(200)
    assert np.isfinite(drawn["image"]).all()
    assert sum(sizes) < 29 * 8192 * 8 / 4  # a quarter of one whole map
