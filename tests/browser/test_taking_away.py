"""Pins, links, files, lessons, themes and keys."""

from urllib.parse import unquote

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from solver import presets, solve


def picture(explorer):
    path = explorer.download("Save Solution u(x,T) as PNG").path()
    image = Image.open(path)
    assert unquote(image.info["Comment"]) == unquote(explorer.page.url)
    return np.array(image.convert("RGB"), dtype=int)


def test_a_run_can_be_pinned_and_taken_away(explorer):
    explorer.open("n=16&paths=1000&solution.step=16")
    before = explorer.layers("u")["low rank"]["y"]
    explorer.click("Pin this run").type("T", 2)
    assert explorer.layers("u")["pinned"]["y"].tolist() == before.tolist()
    assert explorer.layers("u")["low rank"]["y"].max() > 1.4 * before.max()
    assert "Pinned: T = 1" in explorer.text
    assert len(explorer.layers("ranks")["pinned"]["y"]) == 16
    assert "T=1&" in explorer.query["solution.pin"]
    assert not explorer.click("Unpin").layers("u")["pinned"]["y"].size

    solution = solve(presets["cauchy"].problem(T=2), n=16, tolerance=1e-10, window=(-2, 2))
    for title, column, values in [
        ("Solution u(x,T)", 1, solution.u),
        ("Rank at each step", 2, solution.ranks),
        ("Singular values by step", 2, np.concatenate(solution.singular_values)),
    ]:
        file = explorer.download(f"Download {title} as CSV")
        table = np.loadtxt(file.path(), delimiter=",", skiprows=1)
        assert table[:, column] == pytest.approx(values, abs=1e-13)
    assert file.suggested_filename == "singular-values_cauchy_sigma0.5_T2_n16.csv"
    *rows, link = (
        explorer.download("Download Decay at step 16 (direct) as CSV")
        .path()
        .read_text("utf-8")
        .splitlines()
    )
    assert rows[:2] == ["series,singular value,size / largest", "kept,1.0,1.0"]
    assert unquote(link) == unquote(f"# {explorer.page.url}")

    explorer.click("Copy link")
    expect(explorer.page.get_by_role("button", name="Copied")).to_be_visible()
    assert "&T=2&" in explorer.page.evaluate("navigator.clipboard.readText()")

    light = picture(explorer)
    dark = picture(explorer.click("Dark theme"))
    assert explorer.query["theme"] == "dark"
    assert light.shape == (1080, 1920, 3)
    assert np.median(dark) < 60 < 200 < np.median(light)
    for image in (light, dark):  # the curve, well below the legend
        assert (abs(image[len(image) // 2 :] - (0x1F, 0x83, 0xCC)).sum(axis=2) < 60).sum() > 50

    explorer.click("Show as Python")
    expect(explorer.page.get_by_role("dialog")).to_contain_text("T=2.0")


def test_a_lesson_is_reached_by_keyboard_and_sets_the_controls(explorer):
    explorer.open("n=16&paths=1000")
    explorer.page.set_viewport_size({"width": 1024, "height": 768})
    explorer.page.get_by_role("tab", name="Solution").press("End")
    explorer.settle()
    assert (explorer.query["tab"], explorer.query["n"]) == ("lessons", "16")

    explorer.choose("Lesson", "low-rank")
    assert "Why the rank is low" in explorer.text
    assert presets["lattice"].note not in explorer.page.locator(".page").text_content()
    lesson = explorer.page.get_by_text("Type 1.6")
    for thing in (lesson, *map(explorer.chart, ("step-phi", "ranks")), explorer.field("period")):
        expect(thing).to_be_in_viewport(ratio=1)
    assert set(explorer.layers("ranks")["rank"]["y"]) == {1}
    assert explorer.type("period", 1.6).layers("ranks")["rank"]["y"].max() == 2
    answer = explorer.page.get_by_text("two kinds of column")
    expect(answer).to_be_hidden()
    explorer.page.get_by_text("Explanation").press("Enter")
    expect(answer).to_be_visible()

    assert explorer.click("Reset the controls").query["parameter.period"] == "1"
    assert explorer.click("Next lesson").query["lessons.lesson"] == "tolerance"
    assert explorer.query["preset"] == "quasiperiodic"
    explorer.page.go_back()
    explorer.page.go_back()
    expect(explorer.field("period")).to_have_value("1.6")
    explorer.page.go_forward()
    expect(explorer.field("period")).to_have_value("1")

    explorer.click("Solution", role="tab")
    expect(explorer.page.get_by_text("Why the rank is low", exact=True)).to_be_hidden()
