"""Several dimensions, waves and higher orders: their settings, and what each tab shows of them."""

import itertools
import math
import re

import numpy as np
import pytest

from explorer.state.link import write_query
from explorer.views.status import equation
from solver import presets
from tests.explorer.kernel import charts, in_a_kernel, layer, settled, shown
from tests.explorer.test_settings import opened

CHOICES = [
    *(("dimension", d) for d in (1, 2, 3, 50)),
    *(("equation", name) for name in ("diffusion", "schrodinger")),
    *(("order", order) for order in (2, 4, 6)),
]
QUICK = "n=4&tolerance=1e-5&T=0.2&paths=1000"


@pytest.mark.parametrize("name", presets)
def test_every_choice_of_dimension_or_equation_gives_a_problem(name):
    for field, value in CHOICES:
        settings = opened(f"preset={name}")
        settings.enter(field, str(value))
        assert not settings.complaints
        assert getattr(settings.problem, field) == value
        assert len(settings.point) == len(settings.box) == settings.dimension
        assert opened(write_query(settings.texts())).problem == settings.problem


def test_typed_formulas_stay_if_they_can_and_the_page_says_if_they_cannot():
    settings = opened("potential=x^2&x0=0.5")
    settings.enter("dimension", "3")
    assert (settings.potential, settings.x0, settings.notice) == ("x^2", (0.5,) * 3, "")
    settings.enter("potential", "x*z")
    settings.enter("dimension", "2")
    assert (settings.preset, settings.edited) == ("tilted_trap", False)
    assert "Back" in settings.notice


def test_a_links_fields_may_come_in_any_order_and_a_bad_one_goes_alone():
    fields = ["potential=i*x", "initial=1", "equation=schrodinger", "dimension=1", "preset=chain"]
    for order in list(itertools.permutations(fields))[::17]:
        settings = opened("&".join(order))
        assert not settings.complaints
        assert settings.problem.potential(2.0) == 2j
    settings = opened("dimension=2&potential=z&initial=y&sigma=1,2;2,1&x0=1,2,3&T=3")
    assert set(settings.complaints) == {"potential", "sigma", "x0"}
    assert (settings.dimension, settings.initial, settings.T) == (2, "y", 3)
    assert set(opened("order=4&equation=schrodinger&T=2").complaints) == {"order"}


def test_a_new_equation_drops_the_options_that_it_would_refuse():
    settings = opened("rule=gradient&points=40")
    settings.enter("order", "4")
    assert (settings.rule, settings.points) == ("trapezoid", None)


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        ("x0", "0,1", (0, 1)),
        ("x0", "(0.5, -1)", (0.5, -1)),
        ("x0", "1/4", (0.25, 0.25)),
        ("sigma", "0,3", 0.3),
        ("sigma", "1 2", (1, 2)),
        ("sigma", "[[2, -1], [-1, 2]]", ((2, -1), (-1, 2))),
        ("window", "1; 3", (1, 3)),
        ("window", "-1,1; 0,4", ((-1, 1), (0, 4))),
    ],
)
def test_a_value_is_read_for_all_axes_or_for_each(field, text, value):
    settings = opened("preset=tilted_trap")
    settings.enter(field, text)
    assert (settings.get(field), settings.complaints) == (value, {})
    assert opened(write_query(settings.texts())).get(field) == value


@pytest.mark.parametrize(
    ("link", "start"),
    [
        ("preset=coherent", r"i\,u_t = -\sigma\,u_{xx} + V"),
        ("order=4", r"u_t = -\sigma\,u_{xxxx} - V"),
        ("preset=basket", r"u_t = \nabla\cdot\sigma\nabla u + b\cdot\nabla u - V"),
    ],
)
def test_the_header_follows_the_equation(link, start):
    assert equation(opened(link)).startswith(start)


@in_a_kernel
async def test_the_maps_lie_through_x0_along_the_chosen_axes():
    explorer = shown(
        f"dimension=3&potential=x%2B2*y%2B3*z&initial=1&x0=0.5,1,-1&window=-1,1;0,2;-2,0&{QUICK}"
        "&solution.across=3&solution.up=1"
    )
    assert "the full grid has" in await settled(explorer)
    z, x = np.linspace(-2, 0, 101), np.linspace(-1, 1, 101)[:, None]
    V = x + 2 + 3 * z
    assert layer(explorer, "problem", "V").values == pytest.approx(V)
    assert layer(explorer, "u", "u").values == pytest.approx(
        np.exp(-0.2 * V + 7 * 0.2**3 / 3), 1e-3
    )
    assert layer(explorer, "ranks", "rank").values.tolist() == [[1] * 4] * 2

    charts(explorer)["problem"].hear({"x": -0.25, "y": 5})
    assert explorer.settings.x0 == (1, 1, -0.25)
    charts(explorer)["ranks"].hear({"x": 3.2, "y": 1.9})
    explorer.tabs["solution"].enter("up", "3")
    await settled(explorer)
    assert charts(explorer)["decay"].figure.title == "Decay at step 3, bond 2"
    assert charts(explorer)["u"].figure.title == "Slice u(x,z,T)"


@in_a_kernel
async def test_a_wave_is_drawn_as_its_density_with_its_phase():
    explorer = shown("preset=coherent&T=1&n=32")
    words = await settled(explorer)
    right = (1 + math.erf(2.5 * math.cos(1))) / 2
    tiles = re.findall(r"Probability \w+ of x₀</dt><dd[^>]*>([\d.]+)", words)
    assert list(map(float, tiles)) == pytest.approx([1 - right, right], abs=2e-4)
    fill, run = layer(explorer, "u", "phase"), layer(explorer, "history", "|u|²")
    exact = presets["coherent"].exact(explorer.settings.problem)(fill.x)
    assert np.sqrt(fill.y) * np.exp(1j * fill.phase) == pytest.approx(exact, abs=2e-3)
    peaks = np.linspace(-6, 6, 401)[1::2][run.values.argmax(axis=1)]
    assert peaks == pytest.approx(2.5 * np.cos(np.linspace(0, 1, 33)), abs=0.04)
    spectrum, limits = (
        layer(explorer, "spectrum", "spectrum"),
        layer(explorer, "spectrum", "mesh's limit"),
    )
    assert spectrum.y[np.abs(spectrum.x) > limits.x[1]].max() < 1e-8


@in_a_kernel
async def test_u_moves_in_two_dimensions():
    explorer = shown(f"preset=tilted_trap&{QUICK}&solution.time=0.5")
    assert "Warning" not in await settled(explorer)
    times, frames = charts(explorer)["u"].figure.times, layer(explorer, "u", "u").frames
    trap, x = presets["tilted_trap"], np.linspace(-2, 2, 101)
    assert frames[0]["values"] == pytest.approx(np.exp(-(x**2 + x[:, None] ** 2) / 2))
    exact = trap.exact(trap.problem(T=times[12]))
    assert frames[12]["values"] == pytest.approx(exact(x, x[:, None]), abs=0.01)


@in_a_kernel
async def test_a_wave_in_a_plane_has_its_map_and_its_probabilities():
    link = f"preset=tilted_trap&equation=schrodinger&potential=0&x0=0,1&window=-5,5&{QUICK}"
    explorer = shown(link)
    words = await settled(explorer)
    assert words.count(f">{math.pi / 2:.4f}<") == words.count("not normalised") == 2
    assert layer(explorer, "u", "|u|²").values.max() == pytest.approx(1 / 1.01, rel=1e-4)
