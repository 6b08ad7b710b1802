"""Inside a step, in the browser."""

import re

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def test_a_step_is_drawn_and_answers_its_controls(explorer):
    plots = "numbers,step-function,step-phi,step-basis,step-spectrum,step-error,step-history"
    controls = "step.step,step.rank,initial,T"
    explorer.open(f"tab=step&n=32&points=50&view=present&plots={plots}&controls={controls}")
    x = -66 + 0.08 * np.arange(33 * 50).reshape(33, 50).T
    phi = np.exp((1 - (3 * x**2 - 1) / (x**2 + 1) ** 2) / 64) / (np.pi * (1 + x**2))
    values = np.linalg.svd(phi, compute_uv=False)
    rank = int(explorer.tile("Rank at this")[0])

    drawn = explorer.layers("step-phi")
    assert drawn["|Φ| / max|Φ|"]["image"][0].reshape(50, 33) == pytest.approx(phi / phi.max())
    assert rank <= len(drawn["columns sampled"]["x"]) < 33
    assert explorer.layers("step-function")["the next"]["ys"][0] == pytest.approx(phi[:, 1])
    spectrum = explorer.layers("step-spectrum")
    for label in ("full SVD", "cross"):
        assert spectrum[label]["y"][:rank] == pytest.approx(values[:rank] / values[0], rel=0.02)
    history = explorer.layers("step-history")["u"]["image"][0].reshape(32, -1)
    assert history.max(axis=1) == pytest.approx((1 + np.arange(1, 33) / 32) / np.pi, rel=1e-3)

    def worst_error():
        return explorer.layers("step-error")["|error| / max|Φ|"]["image"][0].max()

    assert worst_error() < 1e-9
    explorer.type("Rank r", 2)
    lost = np.linalg.norm(values[2:]) / np.linalg.norm(values)
    assert float(explorer.tile("Lost at rank 2")[0]) == pytest.approx(lost, rel=0.05)
    assert worst_error() > lost / 10
    assert len(explorer.layers("step-basis")["after convolution"]["ys"]) == 2

    explorer.type("Step", 30).click("Play", wait=False)
    expect(explorer.field("Step")).to_have_value("32")
    explorer.settle()
    assert explorer.tile("Φ")[0] == "50 × 2"
    assert explorer.layers("step-function")["mesh's ends"]["x"] == pytest.approx([-4, 4])
    assert "Φ is formed in full" in explorer.text
    assert explorer.query["step.step"] == "32"

    explorer.type("f(x)", "exp(x^2)")
    assert "diverges" in explorer.error("f(x)") + explorer.error("T")
    expect(explorer.chart("step-phi")).to_have_class("stale")


def test_an_empty_plot_says_how_far_the_solve_has_got(explorer):
    explorer.open("tab=step&n=8192", wait=False)
    expect(explorer.chart("step-animation")).to_contain_text(re.compile(r"Solving: \d+%"))


def picture(explorer):
    canvas = explorer.chart("step-animation").locator("canvas")
    return canvas.evaluate("canvas => canvas.toDataURL()")


def test_the_method_is_played_and_stepped(explorer):
    explorer.open("tab=step&n=32&step.scene=3&step.view=window")
    figure, title = explorer.chart("step-animation"), explorer.page.locator(".animation h3")
    expect(title).to_have_text("3. The long mesh is cut into blocks")
    expect(figure).to_contain_text("from -66 to 66")
    assert len(explorer.layers("step-function")["window"]["x"]) == 2
    assert not [
        each
        for each in Axe().run(explorer.page).response["violations"]
        if each["impact"] in ("serious", "critical")
    ]
    at_rest = picture(explorer)

    explorer.click("4 matrix")
    assert explorer.query["step.scene"] == "4"
    expect(figure).to_have_attribute("data-moving", "true")
    explorer.page.keyboard.press("ArrowLeft")
    explorer.settle()
    assert picture(explorer) != at_rest
    expect(figure).to_have_attribute("data-moving", "false")
    assert picture(explorer) == at_rest

    # Without motion a scene goes straight to its end, and the next one follows after a rest.
    explorer.page.emulate_media(reduced_motion="reduce")
    explorer.click("5 cross").click("Play the scenes")
    expect(title).to_have_text("6. The mesh shrinks to the window")
    expect(figure.get_by_label("Play the scenes")).to_be_visible()

    explorer.click("Enlarge The method in motion")
    pictures = {picture(explorer)}
    for _ in range(5):
        explorer.page.keyboard.press("PageUp")
        pictures.add(picture(explorer.settle()))
    assert (len(pictures), explorer.query["step.scene"]) == (6, "1")
    saved = explorer.download("Save the scene as PNG")
    assert saved.suggested_filename.startswith("step-animation-paths")
    assert b"step.scene=1" in saved.path().read_bytes()
