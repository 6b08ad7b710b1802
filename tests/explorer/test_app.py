"""The whole explorer without a browser, as it runs in a notebook."""

import gc
import re
import weakref

import numpy as np
import pytest

from explorer import verdict
from explorer.jobs.runner import Runner
from explorer.tabs import base, step
from explorer.tabs import solution as first_page
from explorer.tabs.lessons import LessonsTab
from explorer.widgets import Control
from solver._formula.evaluating.program import Program
from tests.explorer import probes
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown, tell, until
from tests.solver.references import AMPLE


@pytest.fixture(autouse=True)
def ample_budget(monkeypatch):
    monkeypatch.setattr(verdict, "BUDGET", AMPLE)


@pytest.fixture
def solves(monkeypatch):
    """The job of each solve that a tab asks for."""
    jobs, claim = [], Runner.claim

    def recorded(runner, call, *args, **keywords):
        job = claim(runner, call, *args, **keywords)
        if call.function is base.solve:
            jobs.append(job)
        return job

    monkeypatch.setattr(Runner, "claim", recorded)
    return jobs


@in_a_kernel
async def test_it_shows_inline_and_follows_its_settings():
    explorer = shown("preset=cauchy&n=32&paths=1000")
    assert "0.6369792" in await settled(explorer)
    explorer.settings.n = 64
    assert "0.6367099" in await settled(explorer)
    assert layer(explorer, "u", "low rank").y.max() == pytest.approx(0.6367099)


@in_a_kernel
async def test_moving_x0_or_the_paths_does_not_solve_again(solves):
    explorer = shown("paths=1000", runner=Runner(cache_bytes=0))
    await settled(explorer)
    explorer.settings.param.update(x0=1.0, paths=2000, sampler="sobol")
    assert "u(1, T)" in await settled(explorer)
    assert len(solves) == 1


@in_a_kernel
async def test_a_change_cancels_the_old_run(solves):
    explorer = shown("n=8192&points=8000&paths=1000")
    await until(lambda: solves[0].reports)
    assert not solves[0].done
    explorer.settings.n = 8
    await until(lambda: solves[0].done)
    assert solves[0].result is None


@in_a_kernel
async def test_a_tab_computes_only_while_it_is_open(solves, monkeypatch):
    explorer = shown("n=8192&points=8000&paths=1000")
    await until(lambda: solves)
    monkeypatch.setattr(LessonsTab, "companion", None)
    tell(explorer, field="tab", text="lessons")
    await until(lambda: solves[0].done)
    explorer.settings.n = 8
    await settled(explorer)
    assert [job.result for job in solves] == [None]


@in_a_kernel
async def test_a_result_with_warnings_does_not_look_trustworthy():
    explorer = shown("preset=impurity&n=32&paths=1000")
    words = await settled(explorer)
    assert "Warning: Monte Carlo: A few paths" in words
    assert "Warning: The low-rank curve is off by" in words
    assert [key for key, chart in charts(explorer).items() if chart.doubtful] == [
        "u",
        "monte-carlo",
    ]
    explorer.settings.enter("preset", "cauchy")
    assert "Warning" not in await settled(explorer)
    assert not any(chart.doubtful for chart in charts(explorer).values())


@pytest.mark.parametrize("tab", ["solution", "step", "paths"])
@in_a_kernel
async def test_every_tab_that_shows_u_warns_when_the_time_step_spoils_it(tab):
    explorer = shown(f"preset=impurity&n=8&paths=1000&tab={tab}")
    assert "Warning: The low-rank curve is off by" in await settled(explorer)
    assert tab == "paths" or any(chart.doubtful for chart in charts(explorer).values())


@in_a_kernel
async def test_a_curve_that_cannot_be_checked_is_unreliable_and_no_error_is_infinite(monkeypatch):
    monkeypatch.setattr(verdict, "BUDGET", 1e-3)
    explorer = shown("preset=free&potential=100*sin(1e6*t)&initial=1&n=8&paths=1000")
    words = await settled(explorer)
    assert "could not be checked" in words
    assert not re.search(r"\b(inf|nan)\b", words)
    assert charts(explorer)["u"].doubtful
    assert [entry["label"] for entry in charts(explorer)["u"].state()["legend"]] == ["low rank"]


@in_a_kernel
async def test_a_run_that_starts_again_is_drawn_from_its_new_start(monkeypatch):
    monkeypatch.setattr(base, "solve", probes.solve_and_restart)
    explorer = shown("n=8", runner=Runner())
    try:
        await until(lambda: layer(explorer, "ranks", "rank").x[-1:] == [3])
        assert layer(explorer, "ranks", "rank").x == [1, 2, 3]
    finally:
        explorer._claims.stop()


@in_a_kernel
async def test_the_first_step_opens_before_the_replay_ends(monkeypatch):
    monkeypatch.setattr(step, "replay", probes.replay_only_the_start)
    explorer = shown("tab=step&n=8&view=present&plots=step-phi,step-history")
    try:
        await until(lambda: charts(explorer)["step-phi"].figure)
        assert not charts(explorer)["step-history"].figure
    finally:
        explorer._claims.stop()


@in_a_kernel
async def test_a_refusal_uses_the_names_on_the_page():
    explorer = shown("points=3")
    await settled(explorer)
    (error,) = (
        control.error for control in explorer.__panel__().root.find(Control) if control.error
    )
    assert re.fullmatch(r"M is too small .* or type auto\.", error)


@in_a_kernel
async def test_a_fault_in_drawing_is_a_message_and_the_page_recovers(monkeypatch):
    explorer = shown("n=8&paths=1000")
    await settled(explorer)
    with monkeypatch.context() as patch:
        patch.setattr(first_page, "plot_solution", None)
        explorer.settings.T = 2
        assert "could not be drawn" in await settled(explorer)
        assert charts(explorer)["u"].stale
    explorer.settings.T = 3
    assert "could not be drawn" not in await settled(explorer)
    assert not charts(explorer)["u"].stale


@in_a_kernel
async def test_a_lessons_address_starts_from_the_lesson_unless_it_holds_a_whole_state():
    brief = shown("tab=lessons&lessons.lesson=option&n=4&paths=1000")
    assert (brief.settings.preset, brief.settings.n) == ("option", 4)
    brief.settings.enter("preset", "lattice")
    copy = shown(brief.__panel__().root.query)
    assert copy.settings.problem == brief.settings.problem
    assert copy.tabs["lessons"].lesson == "option"
    assert "means nothing" not in await settled(copy) + await settled(brief)


@in_a_kernel
async def test_a_link_holds_the_pin_the_clock_and_the_projectors_choices():
    first = shown("preset=free&potential=a*x^2%2B1&parameter.a=2&n=8&paths=1000")
    await settled(first)
    pinned = layer(first, "u", "low rank").y
    first.tabs["solution"].controls["pin"].hear({})
    first.settings.enter("preset", "cauchy")
    choices = "view=present&plots=u,step-phi&controls=n,step.rank,parameter.a&solution.time=0.5"
    link = tell(first, link=f"{first.__panel__().root.query}&{choices}&n=8").query
    copy = shown(link)
    await settled(copy)
    page = copy.__panel__().root
    assert (page.query, page.alerts) == (link, [])
    assert layer(copy, "u", "pinned").y.tolist() == pinned.tolist()
    assert list(charts(copy)) == ["u", "step-phi"]
    assert [control.label for control in page.find(Control)] == ["n", "Rank r", "Plots", "Controls"]
    assert len(charts(copy)["u"].figure.times) == 9

    assert tell(copy, link="n=8&paths=1000").view == "full"
    assert (copy.tabs["solution"].pin, copy.tabs["solution"].time) == (None, None)
    await settled(copy), await settled(first)


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("preset=impurity", "Warning: The low-rank curve is off by"),
        ("preset=free&initial=sqrt(x)", "undefined"),
        ("sigma=-1&controls=n", "is not between"),
        ("plots=nothing", "“nothing” is not one of"),
        ("solution.pin=n%3D1", "does not describe a run"),
        ("solution.time=2", "is not between"),
    ],
)
@in_a_kernel
async def test_the_projector_view_hides_no_doubt(link, words):
    assert words in await settled(shown(f"view=present&n=8&paths=1000&{link}"))


@in_a_kernel
async def test_a_projector_is_offered_the_plot_of_u_first():
    assert next(iter(shown("n=8&paths=1000").tabs["solution"].charts)) == "u"


@in_a_kernel
async def test_the_cache_keeps_no_visitor_alive():
    explorer = shown("n=8&paths=1000")
    await settled(explorer)
    settings = weakref.ref(explorer.settings)
    del explorer
    await until(lambda: gc.collect() is not None and settings() is None)


@in_a_kernel
async def test_formulas_in_several_dimensions_are_evaluated_only_by_workers(monkeypatch):
    evaluated, evaluate = [], Program.run_on_axes

    def noted(program, *args, **keywords):
        evaluated.append(program)
        return evaluate(program, *args, **keywords)

    monkeypatch.setattr(Program, "run_on_axes", noted)
    potential = "r^2+sum(sin(k*x*y/9)/k^2,k,1,9)"
    explorer = shown(f"preset=chain&dimension=2&T=0.1&n=4&paths=1000&potential={potential}")
    assert "standard errors apart" in await settled(explorer)
    assert np.ptp(layer(explorer, "problem", "V").values) > 1
    assert np.ptp(layer(explorer, "u", "u").values) > 0
    assert not evaluated
    explorer.settings.problem.slice((0, 1), (0, 0), window=(-1, 1))
    assert evaluated
