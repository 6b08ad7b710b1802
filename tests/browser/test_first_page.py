"""The first page, driven through its controls and compared with the solver."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from solver import monte_carlo, presets, solve

CHARTS = ("u", "problem", "monte-carlo", "ranks", "singular-values")
CAUCHY = presets["cauchy"]


def assert_shows(explorer, problem, **options):
    """The curve and the ranks on the page are those of this run."""
    solution = solve(problem, **options)
    curve = explorer.layers("u")["low rank"]
    assert tuple(curve["x"][[0, -1]]) == options["window"]
    assert curve["y"] == pytest.approx(solution(curve["x"]), rel=1e-9, abs=1e-12)
    assert explorer.layers("ranks")["rank"]["y"].tolist() == list(solution.ranks)
    return solution


def stale(explorer):
    return {key for key in CHARTS if "stale" in (explorer.chart(key).get_attribute("class") or "")}


def test_a_shared_link_opens_solved_and_fits_the_screen(explorer):
    explorer.open("preset=cauchy&sigma=0.5&T=1&n=64&tolerance=1e-10&x0=0")
    assert explorer.tile("by low rank")[0] == "0.6367099"
    assert explorer.tile("Largest rank")[0] == "10 of 65 columns"
    assert explorer.tile("True error")[0] == "1.4e-4"
    assert "standard errors apart" in explorer.tile("Monte Carlo")[1]
    assert "raise n" in explorer.text
    assert "64-step integral" in explorer.tile("by low rank")[1]

    u = explorer.layers("u")
    exact = CAUCHY.exact(CAUCHY.problem())(u["exact"]["x"])
    assert u["exact"]["y"] == pytest.approx(exact)
    behind = next(layer for label, layer in u.items() if label.startswith("converged"))
    assert behind["y"] == pytest.approx(exact, abs=1e-5)
    assert explorer.layers("problem")["f(x)"]["y"].max() == pytest.approx(1 / np.pi)
    assert explorer.layers("monte-carlo")["exact"]["y"] == pytest.approx([2 / np.pi])
    assert not stale(explorer)

    expect(explorer.page.locator(".equation svg").filter(visible=True)).to_have_count(3)
    for thing in (*map(explorer.chart, CHARTS), explorer.page.get_by_text("Advanced")):
        expect(thing).to_be_in_viewport(ratio=1)
    boxes = (explorer.chart(key).bounding_box() for key in CHARTS)
    first, *others = (box["width"] * box["height"] for box in boxes)
    assert 1.8 < first / max(others) < 2.4
    width = explorer.field("V(x,t)").bounding_box()["width"]
    assert width > 0.85 * explorer.page.locator("aside").bounding_box()["width"]

    # From a tablet to a projector nothing is cut off at the side.
    for width, height in ((768, 1024), (1024, 768), (1920, 1080)):
        explorer.page.set_viewport_size({"width": width, "height": height})
        for box in (explorer.chart(key).bounding_box() for key in CHARTS):
            assert box["width"] > 300
            assert box["x"] + box["width"] <= width

    explorer.click("Help").unfold("What can be typed")
    for words in ("Φ is that matrix", "convolves every column", "Litsarev", "heaviside"):
        expect(explorer.page.get_by_role("dialog")).to_contain_text(words, use_inner_text=True)


def test_every_control_changes_the_plotted_data(explorer):
    explorer.open("n=16&paths=1000")
    changes, options = {}, {"n": 16, "tolerance": 1e-10, "window": (-2, 2)}

    def check():
        return assert_shows(explorer, CAUCHY.problem(**changes), **options)

    explorer.unfold("Advanced", "Monte Carlo check", "More terms")
    for act, label, text, target, change in [
        (explorer.nudge, "σ", "ArrowRight", changes, {"sigma": 0.6}),
        (explorer.type, "T", "0,5", changes, {"T": 0.5}),
        (explorer.nudge, "n", "ArrowRight", options, {"n": 24}),
        (explorer.type, "Tolerance", "1e-3", options, {"tolerance": 1e-3}),
        (explorer.choose, "Rule", "gradient", options, {"rule": "gradient"}),
        (explorer.type, "Window", "-1, 3", options, {"window": (-1, 3)}),
        (explorer.type, "M", "200", options, {"points": 200}),
        (explorer.type, "Drift b", "0.5", changes, {"drift": 0.5}),
    ]:
        act(label, text)
        target.update(change)
        solution = check()
    assert "M\xa0=\xa0200" in explorer.tile("Largest rank")[1]

    explorer.type("Step", 3)
    values = solution.singular_values[2] / solution.singular_values[2][0]
    decay = explorer.layers("decay")
    assert decay["kept"]["y"] == pytest.approx(values[: solution.ranks[2]])
    assert decay["tolerance"]["y"] == [1e-3]
    curves = explorer.layers("singular-values")["odd steps"]["ys"]
    assert curves[1][1] == pytest.approx(values[1])  # step 3 is the second of the odd ones

    explorer.type("x₀", 1.5).nudge("Paths").click("Sobol", role="switch")
    sampling = {"x0": 1.5, "n": 24, "paths": 2000, "rule": "gradient", "sampler": "sobol"}
    estimate = monte_carlo(solution.problem, **sampling, seed=1)
    drawn = explorer.layers("monte-carlo")
    assert drawn["mean, 95% band"]["y"] == pytest.approx(estimate.trace.value)
    assert drawn["low rank"]["y"] == pytest.approx([solution(1.5)])

    # A click to the left of the middle of the window.
    explorer.chart("u").click(position={"x": 330, "y": 150})
    expect(explorer.field("x₀")).not_to_have_value("1.5")
    x0 = float(explorer.settle().query["x0"])
    assert -1 < x0 < 1
    assert float(explorer.tile("by low rank")[0]) == pytest.approx(solution(x0), rel=1e-6)

    # A drag ends on the value at which the mouse is let go.
    explorer.field("T slider").scroll_into_view_if_needed()
    track = explorer.field("T slider").bounding_box()
    explorer.page.mouse.move(track["x"] + track["width"] / 2, track["y"] + 10)
    explorer.page.mouse.down()
    explorer.page.mouse.move(track["x"] - 20, track["y"] + 10, steps=10)
    explorer.page.mouse.up()
    assert explorer.settle().query["T"] == "0.01"

    # A zoom outlasts a change of n on both axes, and a new preset on neither.
    whole = explorer.ranges("u")
    zoom = explorer.drag("u", (0.4, 0.2), (0.7, 0.5)).ranges("u")
    assert all(a[0] < b[0] < b[1] < a[1] for a, b in zip(whole, zoom, strict=True))
    assert explorer.type("n", 8).ranges("u") == zoom
    lattice = presets["lattice"]
    explorer.choose("Preset", "lattice").type("period", 1.6)
    (across, (low, high)), u = explorer.ranges("u"), explorer.layers("u")["low rank"]["y"]
    assert across == [-2, 2]
    assert low < u.min() < u.max() < high
    options = {"n": lattice.n, "tolerance": lattice.tolerance, "window": lattice.window}
    problem = lattice.problem(parameters={"period": 1.6})
    assert_shows(explorer, problem, **options, rule="gradient")


def test_a_typed_problem_gets_an_answer_or_a_reason(explorer):
    explorer.open("preset=free&T=1&n=16&paths=1000")
    free, options = presets["free"], {"n": 16, "tolerance": 1e-10, "window": (-2, 2)}

    explorer.type("V(x,t)", "k*x^2")
    assert "unknown name" in explorer.error("V(x,t)")
    assert "last good settings" in explorer.text
    assert_shows(explorer, free.problem(T=1), **options)

    explorer.click("Add a slider for k").type("k", 2)
    problem = free.problem(T=1, potential="k*x^2", parameters={"k": 2})
    assert_shows(explorer, problem, **options)
    assert (explorer.query["potential"], explorer.query["parameter.k"]) == ("k*x^2", "2")
    expect(explorer.page.get_by_role("img", name=problem.potential.latex)).to_be_visible()
    assert not explorer.layers("u")["exact"]["y"].size

    explorer.type("f(x)", "sqrt(x)")
    assert explorer.error("f(x)")
    assert stale(explorer) == set(CHARTS) - {"problem"}
    assert_shows(explorer, problem, **options)

    explorer.type("f(x)", "delta(x)")
    assert not explorer.error("f(x)")
    expect(explorer.chart("monte-carlo")).to_have_count(0)  # no path lands on a point source
    assert explorer.layers("u")["point source"]["x"] == [0]
    assert not explorer.page.locator("figure.stale").count()

    explorer.unfold("Advanced").type("n", 15).choose("Rule", "simpson")
    assert "even" in explorer.error("n")


def test_a_bad_link_is_explained_in_plain_text_and_the_rest_applies(explorer):
    markup = "<img src=x onerror=console.error(1)>"
    explorer.open(f"sigma={markup}&potential={markup}&tab={markup}&{markup[:10]}&points=-3&n=32")
    assert explorer.tile("by low rank")[0] == "0.6369792"
    assert markup in explorer.error("σ")
    assert markup in explorer.error("V(x,t)")
    assert "-3" in explorer.error("M")  # found only if Advanced has opened
    assert markup in explorer.text
    assert "means nothing here" in explorer.text
    assert not explorer.page.locator("img").count()


def test_a_long_run_shows_progress_and_gives_way_to_the_next_change(explorer):
    explorer.open("n=16&paths=1000&points=8000")
    explorer.type("n", 8192, wait=False)
    expect(explorer.page.get_by_role("progressbar")).to_be_visible()
    expect(explorer.page.locator(".status")).to_contain_text("Solving: ")
    counts = set()
    while len(counts) < 2:  # the rank plot fills in
        ranks = explorer.layers("ranks")["columns of Φ"]["y"]
        assert len(ranks) < 8192
        counts |= {len(ranks)} if ranks[0] > 8000 else set()
    assert "u" in stale(explorer)
    assert "ranks" not in stale(explorer)

    explorer.type("n", 32)
    assert explorer.tile("by low rank")[0] == "0.6369792"
    expect(explorer.page.get_by_role("progressbar")).to_be_hidden()


def test_the_page_explains_itself_and_leads_to_the_first_lesson(explorer):
    explorer.open("n=16&paths=1000&theme=dark")
    page, tip = explorer.page, explorer.page.get_by_role("tooltip")
    page.locator(".tiles dfn", has_text="Φ").hover()
    expect(tip).to_contain_text("columns of a matrix")
    expect(tip).to_be_in_viewport(ratio=1)
    page.locator(".legend dfn", has_text="direct").focus()
    expect(tip).to_contain_text("every column")
    page.keyboard.press("Escape")
    expect(tip).to_be_hidden()
    groups = page.locator("aside optgroup").evaluate_all("all => all.map((each) => each.label)")
    assert groups == list(dict.fromkeys(preset.subject for preset in presets.values()))

    def faults():
        rules = {name: {"enabled": True} for name in ("label-content-name-mismatch", "target-size")}
        found = Axe().run(page, options={"resultTypes": ["violations"], "rules": rules})
        serious = ("serious", "critical")
        return [each for each in found.response["violations"] if each["impact"] in serious]

    assert not faults()
    explorer.click("Start with lesson 1", role="link")
    assert (explorer.query["lessons.lesson"], explorer.query["theme"]) == ("feynman-kac", "dark")
    explorer.click("Light theme")
    assert not faults()


def test_the_tiles_follow_the_time_and_a_wave_shows_its_obstacle(explorer):
    explorer.open("preset=tunnelling&n=64&tolerance=1e-4")
    final = explorer.tile("right of x₀")[0]
    assert float(final) == pytest.approx(0.5, abs=0.02)
    explorer.field("Time slider").fill("0.1")
    assert float(explorer.settle().tile("right of x₀")[0]) < 1e-3
    assert explorer.tile("Rank at step 6")[0].endswith("of 60 columns")
    explorer.field("Time slider").fill("1")
    assert explorer.settle().tile("right of x₀")[0] == final
    drawn = explorer.layers("u")
    assert drawn["packet's energy"]["y"] == pytest.approx([0.5 * (4 + 1 / 9)], rel=1e-3)
    assert drawn["V"]["y"].max() == pytest.approx(2.5)
