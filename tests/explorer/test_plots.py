"""Figures on their way to Bokeh."""

import json
from dataclasses import replace

import numpy as np
import pytest

from explorer.plots.drawing import describe, span
from explorer.plots.figure import Axis, Band, Figure, Heat, Line, Lines, Rule
from explorer.plots.maps import Plane, map_potential
from explorer.plots.montecarlo import plot_estimate
from explorer.plots.paths import plot_paths
from explorer.plots.ranks import plot_decay, plot_ranks
from explorer.plots.solution import plot_problem
from explorer.plots.sweeps import plot_error_by_tolerance
from explorer.plots.table import figure_csv
from explorer.state.numerals import read_number, write_number
from explorer.state.settings import Settings
from explorer.views.readout import advice, error_tile, plus_minus
from explorer.widgets import Chart, markup
from explorer.widgets.page import Page
from solver import ErrorSplit, Problem, monte_carlo, presets, solve
from solver.studies import sample_paths, sweep_tolerance


def curve(y, **axis):
    return Figure(
        "", Axis("x"), Axis("y", **axis), [Line("line", range(len(y)), y), Line("unused")]
    )


def test_what_an_axis_cannot_show_is_masked_and_does_not_stretch_it():
    drawing = describe(curve([1e-3, 0, -1, np.inf, 10], log=True))
    assert [entry["label"] for entry in drawing["legend"]] == ["line"]
    drawn = drawing["layer0"]["columns"]["y"]
    assert np.array_equal(drawn, [1e-3, np.nan, np.nan, np.nan, 10], equal_nan=True)
    start, end = drawing["limits"]["y"]
    assert 1e-4 < start < 1e-3 < 10 < end < 100


def test_only_what_has_changed_is_sent_though_it_be_the_last_digit(monkeypatch):
    sent, chart = [], Chart("key", "")
    monkeypatch.setattr(Page, "_send_msg", lambda _, parts: sent.append(parts))
    lasts = iter([1e-300, 1e-300, 1.0000000000000002e-300])
    page = Page(chart, lambda: chart.draw(curve([np.nan, 1, next(lasts)])))
    page.hear({})
    page.update()
    page.update()
    _, (text, numbers) = sent
    assert list(json.loads(text)["changes"][chart.id]) == ["layer0"]
    assert numbers[-1] == 1.0000000000000002e-300


@pytest.mark.parametrize(("first", "tops"), [(3, [3, 3]), (1000, [1000, 1])])
def test_a_films_scale_stays_still_unless_its_end_would_vanish(first, tops):
    heat = Heat("", (0, 1), (0, 1), values=[[0, 1]], frames=[{"values": [[0, first]]}])
    drawing = describe(Figure("u(x,y,T)", Axis("x"), Axis("y"), [heat], times=[0.5, 1]))
    assert [limits["colour0"][1] for limits in drawing["film"]["limits"]] == tops
    assert drawing["film"]["titles"] == ["u(x,y,0.5)", "u(x,y,T)"]
    assert drawing["layer0"]["frames"][0]["image"][0].tolist() == [[0, first]]


@pytest.mark.parametrize("values", [[], [0, 0], [1, 1 + 1e-14], [-1e-200] * 2, [-1e307, 1e307]])
def test_an_axis_has_a_length_whatever_the_data(values):
    start, end = span(Axis(""), np.array(values, dtype=float), 0.05)
    assert np.isfinite([start, end]).all()
    assert start < end
    assert all(start < value < end for value in values)


def test_every_kind_of_layer_has_its_rows():
    layers = [
        Heat("heat", (0, 2), (0, 1), values=[[5, 6]], scale=Axis("z")),
        Band("band", [1], [2], top=[3]),
        Lines("many", [[1], [2]], [[3], [1 / 3]]),
        Rule("a, b", y=[1]),
    ]
    figure = Figure("", Axis("x"), Axis("y"), layers)
    assert figure_csv(figure).splitlines() == [
        *("series,x,y,z", "heat,0.5,0.5,5.0", "heat,1.5,0.5,6.0"),
        *('"band, bottom",1.0,2.0,', '"band, top",1.0,3.0,'),
        *("many 1,1.0,3.0,", f"many 2,2.0,{1 / 3},", '"a, b",,1.0,'),
    ]
    sides = replace(
        figure, layers=[Line("l", [1], [2]), Line("r", [1], [3], right=True)], right=Axis("f")
    )
    assert figure_csv(sides).splitlines() == ["series,x,y,f", "l,1.0,2.0,", "r,1.0,,3.0"]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.636412, 0.00123, "0.6364 ± 0.0012"),
        (6.8257e-6, 3.4e-7, "6.83e-6 ± 3.4e-7"),
        (1.0, 0.0, "1 ± 0"),
    ],
)
def test_an_estimate_is_printed_to_its_error(value, error, text):
    assert plus_minus(value, error) == text


def test_a_tile_breaks_no_number_and_stays_text():
    tile = markup.tiles([("", "", "<b> 2.7e-3, a-b")])
    assert '&lt;b&gt; <span class="number">2.7e-3</span>, a-b' in tile


@pytest.mark.parametrize(("width", "aspect"), [(1, 1), (2, 2), (0.5, 0.5), (50, None)])
def test_a_map_is_to_scale_unless_a_sliver_and_its_legend_names_its_colours(width, aspect):
    plane = Plane(((0, width), (0, 1)), (0, 1), (0, 0))
    drawing = describe(map_potential(Problem("x*y", "1", 1, 1, dimension=2), plane))
    assert drawing["aspect"] == aspect
    assert [(each["label"], bool(each["colors"])) for each in drawing["legend"]] == [
        ("V", True),
        ("x₀", False),
    ]


def test_a_flat_map_takes_the_first_colour():
    problem, plane = Problem("2", "1", 1, 1), Plane(((0, 1), (0, 1)), (0, 1), (0, 0))
    paths = plot_paths(sample_paths(problem, 0.0, 4), problem)
    for figure in (paths, map_potential(replace(problem, dimension=2), plane)):
        assert describe(figure)["limits"]["colour0"][0] == 2


@pytest.mark.parametrize(("source", "curve"), [("delta(x)", False), ("delta(x) + x", True)])
def test_a_point_source_alone_has_no_curve(source, curve):
    legend = describe(plot_problem(Problem("0", "1", 1, 1, source=source), (-2, 2)))["legend"]
    assert ("source s(x,0)" in [each["label"] for each in legend]) == curve


def test_a_short_log_axis_has_ticks_all_along():
    """Bokeh's own are evenly spaced in value under two decades, so they crowd at one end."""
    problem = presets["rod"].problem()
    paths = plot_estimate(monte_carlo(problem, x0=0.5, n=4, paths=1000, seed=1), 1000).x
    errors = plot_error_by_tolerance(sweep_tolerance(problem, 4, window=(0, 1)), 1e-8).y
    for axis in (paths, errors):
        assert axis.whole or axis.limits[1] > 100 * axis.limits[0]


def test_a_lone_singular_value_stands_at_the_left():
    step = solve(Problem("0", "1", 1, 1), n=8).steps[0]
    assert describe(plot_decay(step, 1, 1e-10))["limits"]["x"][1] > 4


def test_the_rank_plot_has_room_for_all_the_columns():
    solution = solve(presets["free"].problem(), n=16, window=(-0.5, 0.5))
    assert plot_ranks(solution.steps, 16).y.limits[1] > max(solution.columns) > 2 * 17


@pytest.mark.parametrize(
    ("potential", "labels"),
    [
        ("x^2", ["V(x)"]),
        ("x^2/(t+1)", ["V(x,0)", "V(x,T)"]),
        ("x^2*t*(1-t)^2", ["V(x,0)", "V(x,0.31)", "V(x,T)"]),
    ],
)
def test_a_potential_that_comes_back_to_its_start_is_not_drawn_as_steady(potential, labels):
    figure = plot_problem(Problem(potential, "1", sigma=1, T=1), (-2, 2))
    assert [layer.label for layer in figure.layers if len(layer.y) and not layer.right] == labels


@pytest.mark.parametrize(
    ("dominant", "field", "limit"),
    [("time step", "n", "8192"), ("truncation", "tolerance", "1e-14")],
)
def test_the_advice_moves_no_control_past_its_end(dominant, field, limit):
    split, settings = ErrorSplit(1e-9, 1e-9, 1e-9, 1e-14, dominant, "Move it."), Settings()
    assert advice(split, settings) == "Move it."
    settings.enter(field, limit)
    assert "at its limit" in advice(split, settings)


def test_the_converged_curves_own_error_is_not_blamed_on_the_time_step():
    split = ErrorSplit(1e-9, 1e-9, 1e-13, 6e-9, "unknown", "")
    assert error_tile(split, False, True)[2] == "time step <7.0e-9, truncation 1.0e-13"


@pytest.mark.parametrize(
    ("value", "text"), [(1e12, "1e12"), (-2.5e9, "-2.5e9"), (1234567891, "1234567891")]
)
def test_a_large_number_is_written_short_and_reads_back(value, text):
    assert (write_number(value), read_number(text)) == (text, value)
