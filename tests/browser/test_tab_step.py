"""Inside a step, in the browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect


def test_a_step_is_drawn_and_answers_its_controls(explorer):
    explorer.open("tab=step&preset=cauchy&n=32&points=50")
    x = -66 + 0.08 * np.arange(33 * 50).reshape(33, 50).T
    phi = np.exp((1 - (3 * x**2 - 1) / (x**2 + 1) ** 2) / 64) / (np.pi * (1 + x**2))
    values = np.linalg.svd(phi, compute_uv=False)
    rank = int(explorer.tile("Rank")[0])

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
    assert "This step was direct" in explorer.text
    assert explorer.query["step.step"] == "32"

    explorer.type("f(x)", "exp(x^2)")
    assert "diverges" in explorer.error("f(x)") + explorer.error("T")
    expect(explorer.chart("step-phi")).to_have_class("stale")


def test_an_empty_plot_says_how_far_the_solve_has_got(explorer):
    explorer.open("tab=step&n=8192", wait=False)
    expect(explorer.chart("step-phi")).to_contain_text(re.compile(r"Solving: \d+%"))
