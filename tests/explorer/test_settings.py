"""Typed values, sliders and links."""

import math
from urllib.parse import urlencode

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from explorer.state.link import read_query, write_query
from explorer.state.numerals import read_number, write_number
from explorer.state.settings import Settings
from solver import presets

seeded = hypothesis_settings(derandomize=True, deadline=None, database=None)


def opened(link):
    settings = Settings()
    settings.reset(read_query(link))
    return settings


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,5", 0.5),
        ("0,001", 0.001),
        (" 1E-10 ", 1e-10),
        ("10^-10", 1e-10),
        ("3×10^(−5)", 3e-5),
        ("2**10", 1024),
        ("1,000,000", 1e6),
        ("100 000", 1e5),
        ("−.5", -0.5),
        ("1.000.000", 1e6),
        ("1.000", 1),
        ("1/4", 0.25),
        ("pi", math.pi),
        ("-2π", -2 * math.pi),
        ("sqrt(2)/2", math.sqrt(2) / 2),
    ],
)
def test_numbers_are_read_as_people_type_them(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "9^9999", "0^-1", "1,500", "1 2", "x", "2T", "1/0"]
)
def test_other_text_is_refused(text):
    with pytest.raises(ValueError, match="“"):
        read_number(text)


@pytest.mark.parametrize("text", ["100.000", "100,000", "100_000", "1e5", "100000.0", "10^6/10"])
def test_a_count_has_no_decimals_so_its_marks_are_for_thousands(text):
    assert read_number(text, whole=True) == 100_000


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_written_number_reads_back_exactly(value):
    assert read_number(write_number(value)) == value


@seeded
@given(st.text())
def test_any_text_survives_a_link(text):
    assert read_query(write_query({"potential": text})) == {"potential": text}


@pytest.mark.parametrize(
    ("query", "formula"),
    [
        ("potential=x^2/(t+1)", "x^2/(t+1)"),
        ("potential=x%20+%201", "x + 1"),
        (urlencode({"potential": "2 x^2 + (x)"}), "2 x^2 + (x)"),
        (urlencode({"potential": "2 x^2"}), "2 x^2"),
        ("http://localhost:5006/explorer?potential=1", "1"),
    ],
)
def test_a_plus_is_read_as_its_writer_meant_it(query, formula):
    assert read_query(query) == {"potential": formula}


@pytest.mark.parametrize("name", presets)
def test_a_link_restores_every_preset_with_changes(name):
    settings = opened(f"preset={name}")
    for field, text in {"sigma": "0,3", "window": "0.1; 0.7", "points": "200", "n": "48"}.items():
        settings.enter(field, text)
    copy = opened(write_query(settings.texts()))
    assert not copy.complaints
    assert (copy.problem, copy.options) == (settings.problem, settings.options)
    assert copy.sampling == settings.sampling
    assert (copy.sigma, copy.window, copy.point[0]) == (
        0.3,
        (0.1, 0.7),
        np.clip(np.ravel(presets[name].x0)[0], 0.1, 0.7),
    )


def test_a_bad_field_gets_its_default_and_the_others_apply():
    settings = opened("x0=4&n=1e12&window=3,5&potential=x^^&T=2&preset=free&paths=-1&sigma=abc")
    assert set(settings.complaints) == {"n", "potential", "paths", "sigma"}
    assert not settings.blocked
    free = presets["free"]
    assert (settings.n, settings.sigma, settings.potential) == (free.n, free.sigma, free.potential)
    assert (settings.T, settings.x0) == (2, 4)


@seeded
@given(st.sampled_from([*Settings().field_names(), "parameter.a", "parameter.x"]), st.text())
def test_no_text_breaks_the_settings(name, text):
    settings = Settings()
    before = settings.texts()
    settings.enter(name, text)
    assert settings.texts() == before or not settings.complaints


def test_every_stop_of_every_slider_is_accepted_and_found_again():
    settings = opened("preset=impurity")
    for name in [*settings.parameter_fields(), *settings.field_names()]:
        field = settings.field(name)
        for index, stop in enumerate(field.stops(settings.get(name))):
            assert field.position(field.read(field.write(stop))) == index, (name, stop)


def test_an_unknown_name_can_become_a_parameter():
    settings = Settings()
    settings.enter("potential", "k*x^2 + β")
    assert settings.blocked
    assert settings.potential == presets["cauchy"].potential
    settings.mend("potential")
    settings.mend("potential")
    assert not settings.complaints
    assert settings.problem.parameters == {"k": 1, "beta": 1}
    settings.enter("potential", "k")
    assert settings.parameter_fields() == ["parameter.k"]


@pytest.mark.parametrize(("centre", "width", "height"), [(0, 4, 1), (1e4, 2, 1e-6), (0, 1e-3, 1e5)])
@pytest.mark.parametrize(
    "shape",
    [
        np.zeros_like,
        np.tanh,
        np.square,
        np.abs,
        lambda z: np.sin(3 * z),
        lambda z: np.exp(-9 * z**2),
    ],
)
def test_a_stroke_becomes_a_formula_that_follows_it_and_levels_off(shape, centre, width, height):
    z = np.linspace(2, -2, 80)  # from right to left, with a shaking hand
    x, y = centre + width * z / 4, height * shape(z)
    span = 1.2 * (np.ptp(y) or height)
    settings = Settings()
    shaken = y + span * np.random.default_rng(1).uniform(-0.005, 0.005, len(y))
    settings.sketch("potential", [*x, x[-3]], [*shaken, shaken[-1] + span / 3], span)
    assert not settings.complaints
    formula = settings.problem.potential
    assert formula(x) == pytest.approx(y, abs=0.05 * span)
    assert formula(centre + width * np.array([99, -99])) == pytest.approx(
        y[[0, -1]], abs=0.05 * span
    )
    assert len(settings.potential) < 600


@pytest.mark.parametrize("x", [[], [1.0], [1.0, 1.0], [0.0, math.nan]])
def test_a_stroke_that_is_no_curve_changes_nothing(x):
    settings = Settings()
    settings.sketch("initial", x, x, 1.0)
    assert "Draw a curve" in settings.complaints["initial"].message
    assert not settings.edited
