"""Walls, rings, sources, and a drift, a σ or a capacity that varies."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from explorer.state.link import write_query
from explorer.views.status import equation
from explorer.widgets import Box, Control
from solver import Problem, Wall, solve
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown
from tests.explorer.test_settings import opened


@pytest.mark.parametrize(
    ("text", "wall"),
    [
        ("", None),
        ("0,5", Wall(0.5)),
        ("x = -1, u = 2", Wall(-1, value=2)),
        ("-pi; slope=max(t, 1)", Wall(-math.pi, slope="max(t, 1)")),
        ("0 u_x=0", Wall(0, slope=0)),
        ("0, slope=2*(u - 25)", Wall(0, slope="2*(u - 25)")),
    ],
)
def test_a_wall_is_read_as_typed_and_survives_a_link(text, wall):
    settings = opened("preset=rod")
    settings.enter("left", text)
    assert (settings.problem.left, settings.complaints) == (wall, {})
    copy = opened(write_query(settings.texts()))
    assert (copy.problem, copy.window) == (settings.problem, settings.window)


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("left", "cold", "is not a wall"),
        ("left", "2", "to the left of"),
        ("left", "0, value=", ""),
        ("window", "2,3", "behind a wall"),
        ("drift", "1e99", "is not between"),
        ("source", "x^", ""),
        ("potential", "u*(1-u)", "only linear"),
        ("right", "1, slope=u^4", "nonlinear"),
        ("periodic", "0, 1", "cannot have a wall"),
        ("periodic", "1", "not two numbers"),
        ("capacity", "-1", "capacity"),
        ("form", "weak", "is not one of"),
        ("sigma", "0", "is not between"),
    ],
)
def test_a_bad_term_is_refused_and_changes_nothing(field, text, words):
    settings = opened("preset=rod")
    before = settings.texts()
    settings.enter(field, text)
    assert words in settings.complaints[field].message
    assert not settings.complaints[field].unknown
    assert settings.texts() == before
    assert set(opened(write_query({"preset": "rod", field: text})).complaints) == {field}


@pytest.mark.parametrize(
    ("typed", "arguments", "header"),
    [
        (
            {"sigma": "1 + max(x, 0)", "form": "divergence", "capacity": "2 + sin(x)"},
            {"sigma": "1 + max(x, 0)", "form": "divergence", "capacity": "2 + sin(x)"},
            r"c\,u_t = (\sigma(x,t)\,u_x)_x",
        ),
        ({"periodic": "-pi, pi"}, {"periodic": (-math.pi, math.pi)}, r"u(\pi,t)"),
        (
            {"dimension": "2", "sigma": "0, 1", "drift": "-y, max(x, 0) + y"},
            {"dimension": 2, "sigma": [0, 1], "drift": ["-y", "max(x, 0) + y"]},
            r"b\cdot\nabla u",
        ),
        (
            {"dimension": "3", "sigma": "1 + x[i]^2", "drift": "-x[i]", "source": "z"},
            {"dimension": 3, "sigma": "1 + x[i]^2", "drift": "-x[i]", "source": "z"},
            r"\sum_i \sigma_i",
        ),
        (
            {"dimension": "2", "left": "0; slope=u; none", "periodic": "none; 0, 2pi"},
            {
                "dimension": 2,
                "left": [Wall(0, slope="u"), None],
                "periodic": [None, (0, 2 * math.pi)],
            },
            r"[0,\infty) \times \mathbb{T}",
        ),
        (
            {"dimension": "4", "equation": "schrodinger", "left": "0", "right": "1"},
            {"dimension": 4, "equation": "schrodinger", "left": Wall(0), "right": Wall(1)},
            "[0,1]^{4}",
        ),
    ],
)
def test_every_term_can_be_typed_and_survives_a_link(typed, arguments, header):
    settings = opened("preset=free&potential=x^2&initial=1&sigma=1&T=1")
    for field, text in typed.items():
        settings.enter(field, text)
    problem = Problem("x^2", "1", **{"sigma": 1, "T": 1} | arguments)
    assert (settings.problem, settings.complaints) == (problem, {})
    assert header in equation(settings)
    copy = opened(write_query(settings.texts()))
    assert (copy.problem, copy.box, copy.complaints) == (problem, settings.box, {})


def test_the_window_follows_the_ends_of_each_axis():
    settings = opened("preset=tilted_trap")
    for field, text, window in [
        ("left", "0", (0, 4)),
        ("left", "0; none", (0, 4)),
        ("right", "1; none", ((0, 1), (0, 4))),
        ("periodic", "none; -1, 1", ((0, 1), (-1, 1))),
        ("window", "-3, 3", ((0, 1), (-3, 3))),
        ("dimension", "3", ((0, 1), (-3, 3), (-3, 3))),
    ]:
        settings.enter(field, text)
        assert (settings.window, settings.complaints) == (window, {})
    assert settings.problem.periodic == (None, (-1, 1), (-1, 1))


def test_the_window_keeps_between_the_walls():
    settings = opened("")
    for field, text, window in [
        ("left", "1", (1, 5)),
        ("left", "0", (0, 5)),
        ("right", "10", (0, 10)),
        ("window", "-5,3", (0, 3)),
        ("right", "10, slope=0", (0, 3)),
    ]:
        settings.enter(field, text)
        assert settings.window == window
    barrier = opened("preset=barrier")
    barrier.enter("left", "-1")
    assert (barrier.window, barrier.x0) == ((-1, 0.8), 0)
    assert opened("preset=rod&left=2&right=3").window == (2, 3)


def test_a_constant_of_any_term_gets_a_slider():
    settings = opened("preset=free")
    for field, text in (
        ("left", "0, value=a*t"),
        ("source", "b"),
        ("drift", "c*x"),
        ("sigma", "g"),
        ("capacity", "k"),
    ):
        settings.enter(field, text)
        settings.mend(field)
    assert settings.parameter_fields() == [f"parameter.{name}" for name in "abcgk"]
    assert all(part in equation(settings) for part in ("b(x,t)", "+ s(x,t)", "u(0,t) = a"))


@pytest.mark.parametrize(("stated", "drift"), [("", 0.1 - 0.045), ("&drift=0.005", 0.005)])
def test_the_options_drift_follows_the_rate_unless_the_link_states_it(stated, drift):
    settings = opened(write_query(opened(f"preset=option&parameter.rate=0.1{stated}").texts()))
    normal = NormalDist().cdf
    price = math.exp(drift + 0.045) * normal(drift / 0.3 + 0.3) - normal(drift / 0.3)
    assert solve(settings.problem, **settings.options)(0.0) == pytest.approx(price / math.exp(0.1))


@in_a_kernel
async def test_terms_in_use_are_in_sight_and_walls_are_drawn():
    explorer = shown("preset=rod&n=8&paths=1000")
    await settled(explorer)
    fold = next(box for box in explorer.__panel__().root.find(Box) if "terms" in box.title)
    assert [each.field for each in fold.find(Control)] == [
        "drift",
        "source",
        "periodic",
        "capacity",
        "form",
        "order",
    ]
    assert not fold.opened
    for key in ("u", "problem"):
        assert layer(explorer, key, "wall").x == [0, 1]
        assert charts(explorer)[key].figure.x.limits[0] < 0
    explorer.settings.enter("source", "x")
    await settled(explorer)
    assert fold.opened
    curve = layer(explorer, "problem", "source s(x,0)")
    assert np.array_equal(curve.x, curve.y)
