"""The explorer's settings and plots, in a user's own Panel app or notebook."""

import subprocess
import sys

import holoviews as hv
import numpy as np
import panel as pn
import pytest

from explorer import plot
from explorer.app import Explorer
from solver import (
    Problem,
    Wall,
    converge,
    eigenstates,
    evolve,
    monte_carlo,
    presets,
    solve,
    studies,
)
from tests.explorer.kernel import in_a_kernel, settled, shown

CAUCHY = presets["cauchy"].problem()


def cauchy(x, t):
    return (1 + t) / (np.pi * (1 + x**2))


def part(drawn, kind, label=None):
    (found,) = (each for each in drawn.traverse(specs=[kind]) if label in (None, each.label))
    return found


@in_a_kernel
async def test_panels_own_widgets_drive_the_page_and_follow_it():
    explorer = shown("preset=free&n=8&paths=1000")
    fields = explorer.settings.param
    menu = pn.widgets.Select.from_param(fields.preset)
    steps = pn.widgets.IntSlider.from_param(fields.n)
    sigma = pn.widgets.FloatSlider.from_param(fields.sigma)
    assert (sigma.start, sigma.end, menu.options["Cauchy distribution"]) == (1e-3, 4, "cauchy")
    menu.value = "cauchy"
    assert (sigma.value, steps.value) == (0.5, 64)
    steps.value = 32
    assert "0.6369792" in await settled(explorer)


def test_a_param_pane_has_a_working_widget_for_every_field_of_every_preset():
    settings = Explorer().settings
    pane = pn.Param(settings)
    pane.get_root()
    widgets = {each.label: each for each in pane.layout.select(pn.widgets.Widget)}
    assert {settings.field(name).label for name in settings.field_names()} <= widgets.keys()
    assert "Complaints" not in widgets
    for name, preset in presets.items():
        widgets["Preset"].value = name
        assert settings.problem == preset.problem()
        assert widgets["V(x,t)"].value == preset.potential
    widgets["Preset"].value = "cauchy"
    widgets["σ"].value, widgets["Left wall"].value = 0.3, "1, slope=0"
    assert settings.problem == presets["cauchy"].problem(sigma=0.3, left=Wall(1, slope=0))
    assert (widgets["Window"].value, widgets["x₀"].start, widgets["x₀"].value) == ("1,5", 1, 1)


def test_setting_an_attribute_is_like_typing_it():
    settings = Explorer("preset=lattice").settings
    settings.parameters = {"period": 1.5}
    settings.param.update(window=[0, 3], tolerance="10^-6")
    assert settings.problem.parameters["period"] == 1.5
    assert (settings.window, settings.tolerance) == ((0, 3), 1e-6)
    before = settings.texts()
    for name, value in [("T", -1), ("potential", "x^^"), ("n", 8.5), ("left", 1), ("rule", "x")]:
        with pytest.raises(ValueError, match=r"not|cannot|formula"):
            setattr(settings, name, value)
    assert settings.texts() == before
    settings.dimension = 3
    assert len(settings.x0) == settings.problem.dimension == 3


def test_a_plot_holds_its_data_and_composes():
    solution = solve(CAUCHY, n=16)
    rough, fine = plot(solution), plot(converge(CAUCHY))
    assert rough["u"] == pytest.approx(solution(rough["x"]))
    assert fine["u"] == pytest.approx(cauchy(fine["x"], 1), abs=1e-7)
    ranks = plot(solution, "ranks")
    assert part(ranks, hv.Curve, "rank")["count"].tolist() == solution.ranks.tolist()
    kept = part(plot(solution, "decay", step=3), hv.Scatter, "kept").dimension_values(1)
    values = solution.singular_values[2]
    assert kept == pytest.approx(values[: solution.ranks[2]] / values[0])

    both = (rough * fine.opts(color="red")).opts(title="Mine", width=500)
    drawn = hv.render(both)
    assert (drawn.title.text, drawn.width) == ("Mine", 500)
    assert drawn.renderers[1].glyph.line_color == "red"
    assert hv.render(plot(solution)).renderers[0].glyph.line_color != "red"
    assert pn.panel(both + ranks).get_root()


def test_an_evolution_gets_a_time_slider():
    frames = plot(evolve(CAUCHY, [1, 0, 0.3]))
    assert (frames.kdims, frames.keys()) == (["t"], [0, 0.3, 1])
    for t, curve in frames.items():
        assert curve["u"] == pytest.approx(cauchy(curve["x"], t), abs=1e-7)
    assert pn.pane.HoloViews(frames).widget_box[0].values == [0, 0.3, 1]


def test_a_map_lies_where_it_is_asked_for():
    problem = Problem("x + 2*y + 3*z", "1", sigma=1, T=0.1, dimension=3)
    image = part(plot(problem, "problem", axes=(2, 0), through=(0, 1, 0)), hv.Image)
    assert image.kdims == ["z", "x"]
    z, x, V = image.columns().values()
    assert np.allclose(V, x + 2 + 3 * z)


def test_a_sweep_is_a_curve_a_map_or_a_map_with_sliders():
    over = {"sigma": [0.1, 0.3, 1], "T": [1, 2], "tolerance": [1e-3, 1e-9]}
    sweep = studies.sweep(CAUCHY, 4, over=over)
    image = part(plot(sweep)[1e-9], hv.Image)
    assert image.dimension_values(2, flat=False).T.tolist() == sweep.ranks[:, :, 1].tolist()
    assert image.dimension_values("T", expanded=False) == pytest.approx([1, 2])
    line = studies.sweep(CAUCHY, 4, over={"T": [1, 2, 3]})
    assert part(plot(line), hv.Curve).array().T.tolist() == [[1, 2, 3], line.ranks.tolist()]


RESULTS = {
    "functions": lambda: converge(Problem(np.square, np.cos, 1, 0.1, left=Wall(0)), 1e-4),
    "wave": lambda: solve(presets["coherent"].problem(T=0.5), n=4, tolerance=1e-4),
    "train": lambda: solve(presets["chain"].problem(dimension=3), n=2, tolerance=1e-3),
    "slice": lambda: solve(presets["tilted_trap"].problem(), n=2, tolerance=1e-3).slice(),
    "estimate": lambda: monte_carlo(CAUCHY, x0=0, n=4, paths=500, seed=1),
    "space and time": lambda: studies.space_time(CAUCHY, accuracy=1e-3),
    "step": lambda: studies.replay(solve(CAUCHY, n=8)).step(2),
    "paths": lambda: studies.sample_paths(CAUCHY, 0.0, 4),
    "ladder": lambda: studies.ladder(CAUCHY, 16),
    "tolerances": lambda: studies.sweep_tolerance(CAUCHY, 2),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_plot_that_a_result_offers_is_drawn_with_data(kind):
    result = RESULTS[kind]()
    with pytest.raises(ValueError, match="It has") as refusal:
        plot(result, "nothing")
    for name in str(refusal.value).split("It has")[1].split("'")[1::2]:
        sources = [each.data_source.data for each in hv.render(plot(result, name)).renderers]
        assert all(len(column) for data in sources for column in data.values()), name


def test_a_bad_request_for_a_plot_is_refused_in_words():
    with pytest.raises(TypeError, match="not a list"):
        plot([1, 2])
    with pytest.raises(ValueError, match="from 1 to 4"):
        plot(solve(CAUCHY, n=4), "decay", step=5)


def test_importing_the_package_loads_no_plotting_library():
    code = "import explorer, sys; assert not {'holoviews', 'panel'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_state_is_mapped_on_the_axes_that_were_asked_for():
    trap = Problem("x^2 + 4*y^2 + 9*z^2", 1, 1, 1, dimension=3)
    (state,) = eigenstates(trap, 1, accuracy=1e-4)
    image = plot(state, axes=(1, 2), through=(1.0, 0, 0))
    assert [dimension.name for dimension in image.kdims] == ["y", "z"]
    assert image.range(2, dimension_range=False)[1] == pytest.approx(state(1, 0, 0), rel=0.02)


def test_a_product_of_overlays_keeps_its_size():
    overlay = plot(presets["cauchy"].problem())
    assert hv.render(overlay * overlay).width == hv.render(overlay).width > 300
