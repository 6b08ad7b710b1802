"""What the first page says and draws, for each kind of problem."""

import re

import numpy as np
import pytest

from explorer.plots import palette
from explorer.plots.drawing import describe
from explorer.plots.maps import Plane, map_potential, map_solution
from explorer.plots.solution import plot_problem, plot_solution
from explorer.state.lessons import find_lessons
from explorer.views import export
from explorer.views.help import FIRST_LESSON, glossary
from explorer.views.readout import value_tile
from explorer.widgets import Control
from solver import Problem, Wall, presets, solve
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown, tell

# u = exp(-t)·sin(x) solves 2·u_t = 2·u_xx, and its slope at 1 is cot(1)·u.
COOLING = "preset=free&initial=sin(x)&sigma=2&T=1&left=0&right=1, slope=u/tan(1)&capacity=2&x0=0.5"


def tiles(html):
    found = re.findall(r"<dt>(.*?)</dt><dd[^>]*>(.*?)</dd>", html)
    return dict(found)


def layers(figure):
    return {each.label: each for each in figure.layers}


@in_a_kernel
async def test_a_problem_that_solve_refuses_is_shown_from_converge(capsys):
    explorer = shown(f"{COOLING}&solution.time=0.5")
    words = await settled(explorer)
    page = explorer.__panel__().root
    assert not page.alerts
    assert not any(control.error for control in page.find(Control))
    assert "is not offered by the path integral" in words
    assert "Use converge" not in words
    assert list(charts(explorer)) == ["u", "problem", "history", "singular-values"]
    curve = layer(explorer, "u", "converged")
    assert curve.x[[0, -1]].tolist() == [0, 1]
    assert curve.y == pytest.approx(np.exp(-1) * np.sin(curve.x), abs=1e-7)
    x, t = np.linspace(0, 1, 401)[1::2], np.linspace(0, 1, 65)[:, None]
    assert layer(explorer, "history", "u").values == pytest.approx(np.exp(-t) * np.sin(x), abs=1e-5)
    assert layer(explorer, "singular-values", "shapes in u").y.tolist() == [1]
    assert float(tiles(words)["u(0.5, T)"]) == pytest.approx(np.exp(-1) * np.sin(0.5))
    halfway = tiles(explorer.tabs["solution"].headline.frames[32])
    assert float(halfway["u(0.5, 0.5)"]) == pytest.approx(np.exp(-0.5) * np.sin(0.5), rel=1e-4)

    exec(export.python_script(explorer.settings), {})
    printed = capsys.readouterr().out.split()
    assert float(printed[1]) == pytest.approx(np.exp(-1) * np.sin(0.5))

    tell(explorer, link="n=8&paths=1000")
    assert "not offered" not in await settled(explorer)
    assert all(chart.figure and not chart.stale for chart in charts(explorer).values())


@in_a_kernel
async def test_a_refusal_that_only_a_run_finds_also_leaves_the_page_working():
    for _ in ("cold cache", "warm cache"):
        explorer = shown("preset=free&drift=sign(x)&initial=1&T=1&n=8&paths=1000")
        assert "second method" in await settled(explorer)
        assert layer(explorer, "u", "converged").y == pytest.approx(1)
        assert all(chart.figure and not chart.stale for chart in charts(explorer).values())


@in_a_kernel
async def test_a_problem_that_no_call_takes_gets_a_message_beside_its_cause():
    explorer = shown("preset=free&order=4&sigma=2%2Bsin(x)")
    assert "see the message under σ" in await settled(explorer)


@pytest.mark.parametrize(
    ("link", "keys"),
    [
        ("", "u problem monte-carlo ranks singular-values"),
        ("solution.step=3", "u problem monte-carlo ranks singular-values decay"),
        ("initial=delta(x)", "u problem history ranks singular-values"),
        ("order=4", "u problem spectrum ranks singular-values"),
    ],
)
@in_a_kernel
async def test_only_plots_that_apply_are_shown(link, keys):
    explorer = shown(f"preset=free&T=1&n=8&paths=1000&{link}")
    await settled(explorer)
    assert list(charts(explorer)) == keys.split()
    assert all(chart.figure and not chart.message for chart in charts(explorer).values())


def test_a_truncated_value_is_not_called_the_integral():
    preset = presets["quasiperiodic"]
    loose, tight = (solve(preset.problem(), n=128, tolerance=each) for each in (1e-2, 1e-10))
    assert "128-step integral" in value_tile(tight, (0.0,), tight(0.0))[2]
    detail = value_tile(loose, (0.0,), loose(0.0))[2]
    assert "integral" not in detail
    assert float(detail.split()[-1]) > 0.7 * abs(loose(0.0) - tight(0.0))
    cold = solve(Problem("0", "1", 1, 1, left=Wall(0)), n=4)
    assert value_tile(cold, (0.0,), cold(0.0))[1] == "≈ 0"


def test_a_nearly_flat_u_looks_flat():
    line = solve(Problem("1e-6*x^2", "1", 1, 1), n=4)
    assert describe(plot_solution((-2, 2), 0, line))["limits"]["y"][0] <= 0
    plane = solve(Problem("1e-6*r^2", "1", 1, 1, dimension=2), n=2, tolerance=1e-6)
    figure = map_solution(Plane(plane.window, (0, 1), (0, 0)), plane)
    assert describe(figure)["limits"]["colour0"][0] <= 0
    assert figure.layers[0].colors == palette.HEAT


def test_deltas_and_varying_coefficients_are_drawn():
    problem = Problem("3*delta(x - 1)", "2*delta(x)", "1 + x^2", 1, capacity="2 + sin(x)")
    drawn = layers(plot_problem(problem, (-2, 2)))
    assert (drawn["delta in V (its weight)"].x, drawn["point source (its mass)"].y) == (
        [[1, 1]],
        [[0, 2]],
    )
    sigma, capacity = drawn["σ(x,0)"], drawn["capacity c(x,0)"]
    assert np.allclose([sigma.y, capacity.y], [1 + sigma.x**2, 2 + np.sin(capacity.x)])


def test_a_map_has_its_walls_its_joins_and_arrows_along_the_drift():
    ends = {"left": [Wall(-1), None], "periodic": [None, (-2, 2)]}
    problem = Problem("0", "1", 1, 1, drift=["-y", "x"], dimension=2, **ends)
    drawn = layers(map_potential(problem, Plane(((-1, 3), (-2, 2)), (0, 1), (0, 0))))
    assert np.array_equal([drawn["wall"].x, drawn["wall"].y], [[[-1, -1]], [[-2, 2]]])
    assert np.array_equal(drawn["ring joins"].y, [[-2, -2], [2, 2]])
    tails, tips = (np.array(drawn["drift b"].x) + 1j * np.array(drawn["drift b"].y)).T[:2]
    ratios = (tips - tails) / (1j * (tips + tails) / 2)  # the drift at z is i·z
    assert ratios == pytest.approx(abs(ratios[0]))


def test_the_way_in_leads_to_the_first_lesson_and_the_pages_words_are_explained():
    assert FIRST_LESSON.endswith(f"={next(iter(find_lessons()))}")
    assert {"Φ", "M", "direct", "rank", "singular values", "bond"} <= glossary().keys()
