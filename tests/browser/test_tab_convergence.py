"""Convergence and the paper's tables, in the browser."""

import pytest
from playwright.sync_api import expect


def row(explorer, label):
    rows = explorer.page.get_by_role("row").filter(visible=True)
    return rows.filter(has=explorer.page.get_by_role("cell", name=label, exact=True))


def test_the_ladder_and_the_papers_tables(explorer):
    explorer.open("tab=convergence&preset=cauchy&convergence.top=64")
    errors = explorer.layers("ladder-errors")
    assert errors["trapezoid"]["x"].tolist() == [4, 8, 16, 32, 64]
    last = [errors[rule]["y"][-1] for rule in ("trapezoid", "simpson", "gradient")]
    assert last == pytest.approx([1.4e-4, 3.6e-5, 5.8e-7], rel=0.02)
    assert explorer.layers("ladder-solutions")["n = 32"]["y"].max() == pytest.approx(0.6369792)
    timed = {k: v for k, v in explorer.layers("ladder-times").items() if "slope" in k}
    assert {label.split(",")[0] for label in timed} == {"low rank", "direct", "reach"}
    assert all(line["x"].tolist() == [8, 16, 32, 64] for line in timed.values())
    expect(row(explorer, "64")).to_contain_text("1.989")
    explorer.unfold("Advanced").choose("Rule", "gradient")
    expect(row(explorer, "64")).to_contain_text("3.588")

    explorer.click("Hermite table")
    expect(row(explorer, "l = 3").locator("b")).to_have_text(["7.53e-3", "6.99e-3"])
    assert "A misprint" in explorer.text
    assert explorer.query["convergence.view"] == "hermite"

    # Hours of work: its rows arrive one by one, and leaving stops it.
    explorer.click("Table 3", wait=False).click("Run the heavy rows", wait=False)
    expect(explorer.page.get_by_text("on the paper's mesh")).to_be_visible()
    expect(row(explorer, "low rank, n = 32")).to_contain_text("0.63697917 [0.6369792]")
    expect(row(explorer, "Monte Carlo, n = 512")).to_contain_text("…")
    explorer.click("← Back to your problem")
    expect(explorer.chart("ladder-errors")).to_be_visible()
