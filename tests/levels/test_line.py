"""Levels on the line, against closed forms."""

import json
import math
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ai_zeros, eval_hermite, factorial, jn_zeros, mathieu_a

from solver import Cancelled, Problem, ProblemError, Wall, converge, eigenstates, presets
from tests.solver.references import AMPLE, gap, name_of, stated

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
k = np.arange(5)


def posed(potential, sigma=0.5, initial="1", **terms):
    return Problem(potential, initial, sigma, 1, **terms)


def levels_of(problem, count, **options):
    found = eigenstates(problem, count, **{"accuracy": 1e-9, "budget": AMPLE} | options)
    assert found.converged
    return found


def nodes(state):
    signs = np.sign(state.u[np.abs(state.u) > 1e-6 * np.abs(state.u).max()])
    return np.count_nonzero(np.diff(signs))


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-15)


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_cases(case):
    found = levels_of(stated(case), case["count"], accuracy=case["accuracy"])
    assert len(found) == len(case["energies"])
    if len(found):
        assert gap(found.energies, case["energies"]) <= case["accuracy"]
    assert any("continuum" in text for text in found.warnings) == (len(found) < case["count"])


ZERO, ONE, FLAT = Wall(0), Wall(1), Wall(0, slope=0)
AIRY = np.sort(-np.concatenate(ai_zeros(3)[:2]))
BIOT = [root(lambda q: q * np.tan(q) - 2, j * np.pi, j * np.pi + 1.57) ** 2 for j in k]
KNOWN = {
    "far, written out": (posed("x^2/2 - 300*x"), k + 0.5 - 45000),
    "far, as a function": (posed(lambda x, t: (x - 1234.5) ** 2 / 2), k + 0.5),
    "a kink in a function": (posed(lambda x: abs(x - 0.3), 1), AIRY),
    "infinite walls": (
        posed(lambda x: np.where(abs(x) < 0.5, 0, np.inf), 1),
        (np.pi * (k + 1)) ** 2,
    ),
    "a bouncing ball": (posed("x", 1, left=ZERO), -ai_zeros(5)[0]),
    "a cooling slab": (posed(0, 1, left=FLAT, right=Wall(1, slope="-2*u")), BIOT),
    "a level at 0": (posed(0, left=FLAT, right=Wall(1, slope=0)), [0.0]),
    "hydrogen, l = 10": (posed("55/x^2 - 1/x", left=ZERO), -0.5 / (k + 11) ** 2),
    "a pole that attracts": (posed("-0.08/x^2 - 1/x", left=ZERO), -0.5 / (k + 0.8) ** 2),
    "hydrogen by a drift": (posed("-1/x", drift="1/x", left=FLAT), -0.5 / (k + 1) ** 2),
    "a drum": (posed(0, 1, drift="1/x", left=FLAT, right=ONE), jn_zeros(0, 5) ** 2),
    "Legendre": (posed(0, "1 - x^2", form="divergence"), k * (k + 1)),
    "Wright and Fisher": (posed(0, "x*(1 - x)"), (k + 1) * (k + 2)),
    "Laguerre": (posed(0, "x", drift="1.3 - x"), k),
    "Euler": (posed(0, "x^2", left=ONE, right=Wall(math.e)), 0.25 + (np.pi * (k + 1)) ** 2),
    "Péclet 10⁴": (
        posed(0, 1e-4, drift=1, left=ZERO, right=ONE),
        2500 + (np.pi * (k + 1)) ** 2 / 1e4,
    ),
    "a capacity": (posed("x^2/2", capacity=3), (k + 0.5) / 3),
    "a warm wall": (
        posed(0, 1, left=Wall(0, value=1), right=ONE, source=1),
        (np.pi * (k + 1)) ** 2,
    ),
}


@pytest.mark.parametrize(("problem", "energies"), KNOWN.values(), ids=KNOWN)
def test_closed_forms_and_nodes(problem, energies):
    found = levels_of(problem, len(energies))
    assert gap(found.energies, energies) <= 1e-9
    assert not found.warnings
    if problem.drift != 1:  # there all lobes but the first are too small to see
        assert [*map(nodes, found)] == [*range(len(energies))]


SHALLOW = 4e-5 / (1 + math.sqrt(1 + 8e-5))
PAIR = [-(root(lambda q, s=s: q - 1 + s * math.exp(-20 * q), 0.5, 2) ** 2) for s in (-1, 1)]
FEWER = {
    "Morse": (posed("12*(1 - exp(-x))^2"), 24**0.5 * (k + 0.5) - (k + 0.5) ** 2 / 2, 12),
    "a state on the threshold": (posed("-10*sech(x)^2"), -((4 - k[:4]) ** 2) / 2, 0),
    "one just below it": (posed("7 - 2.001*3.001/2*sech(x)^2"), 7 - (2.001 - k[:3]) ** 2 / 2, 7),
    "a very shallow well": (posed("-1e-5*sech(x)^2"), [-(SHALLOW**2) / 2], 0),
    "a term that overflows": (posed("-40*exp(2*x)/(1 + exp(2*x))^2"), -((4 - k[:4]) ** 2) / 2, 0),
    "two deltas": (posed("-2*delta(x - 10) - 2*delta(x + 10)", 1), PAIR, 0),
    "a wall that attracts": (posed(0, 1, left=Wall(1, slope="-3*u")), [-9], 0),
    "dry friction": (posed(0, 1, drift="-sign(x)"), [0], 0.25),
    "a barrier": (posed("5*exp(-x^2)"), [], 0),
    "Black and Scholes": (posed(0.05, "0.02*x^2", drift="0.05*x"), [], 0.06125),
}


@pytest.mark.parametrize(("problem", "energies", "continuum"), FEWER.values(), ids=FEWER)
def test_only_bound_states_count(problem, energies, continuum):
    found = levels_of(problem, 8)
    assert found.energies == pytest.approx(
        energies, abs=1e-9 * max(np.abs(energies), default=0) + 1e-20
    )
    assert found.continuum == pytest.approx(continuum, abs=1e-7)
    (warning,) = found.warnings
    assert f"the continuum begins at E = {continuum:g}" in warning


def test_a_lattice_has_bands_and_its_defect_a_level():
    lattice = levels_of(posed("cos(x)"), 2)
    assert len(lattice) == 0
    assert lattice.continuum == pytest.approx(mathieu_a(0, 4) / 8, abs=1e-4)
    (defect,) = levels_of(posed("cos(x) - exp(-(x - pi)^2)"), 1)
    walled = posed("cos(x) - exp(-(x - pi)^2)", left=Wall(-30), right=Wall(30))
    assert defect.energy == pytest.approx(levels_of(walled, 1).energies[0], rel=1e-9)


@pytest.mark.parametrize(
    ("problem", "energies"),
    [
        (posed("min((x - 40)^2, (x + 40)^2)/2"), np.repeat(k[:3] + 0.5, 2)),
        (posed("x^2/2 + 1/x^2"), np.repeat(2 * k[:3] + 2.5, 2)),
        (posed(0, 1, periodic=(0, 2 * np.pi)), [0, 1, 1, 4, 4]),
    ],
)
def test_equal_levels_are_all_kept_with_states_of_their_own(problem, energies):
    found = levels_of(problem, len(energies))
    assert gap(found.energies, energies) <= 1e-9
    x = np.linspace(*found.window, 8001)
    states = np.array([state(x) for state in found])
    products = np.trapezoid(states[:, None] * states, x)
    assert products == pytest.approx(np.eye(len(found)), abs=1e-6)


def test_real_levels_of_operators_without_symmetry():
    ring = {"periodic": (0, 2 * np.pi), "equation": "schrodinger"}
    flux = levels_of(posed(0.09, 1, drift=0.6j, **ring), 4)
    assert gap(flux.energies, [0.09, 0.49, 1.69, 2.89]) <= 1e-9
    x = np.linspace(0, 6, 7)
    assert flux[1](x) / flux[1](0.0) == pytest.approx(np.exp(-1j * x), abs=1e-8)
    (still,) = levels_of(posed(0, drift=1, periodic=(0, 4)), 1)
    assert (still.energy, still(5.0 - 4)) == pytest.approx((0, 0.5), abs=1e-9)


def test_a_pole_that_can_be_integrated():
    """With x = s², the even states are those of a smooth problem with a flat wall."""
    whole = levels_of(posed("-1/sqrt(abs(x))"), 3)
    smooth = posed("-2", "1/(4*x)", capacity="2*x", form="divergence", left=FLAT)
    assert gap(whole.energies[::2], levels_of(smooth, 2).energies) <= 1e-8


def test_states_are_normalised_and_called_like_an_answer():
    found = levels_of(posed("x^2/2"), 4)
    x = np.linspace(*found.window, 41)
    for n, state in enumerate(found):
        hermite = (
            eval_hermite(n, -x) * np.exp(-(x**2) / 2) / (2**n * factorial(n) * np.pi**0.5) ** 0.5
        )
        assert gap(state(x), hermite) <= max(state.error, 1e-9)
        assert state.probability(*found.window) == pytest.approx(1, abs=1e-8)
    assert found[0].derivative(1.0) == pytest.approx(-found[0](1.0), rel=1e-7)
    assert 4 < found.window[1] < 7
    with pytest.raises(ProblemError, match="window"):
        found[0](20.0)
    assert levels_of(posed("x^2/2"), 1, window=(10, 90))[0](50.0) == 0


def test_with_a_drift_a_state_is_right_where_its_weight_is_tiny():
    found = levels_of(posed(0, 0.02, drift="-x"), 3, window=(-2, 2))  # the weight falls to e⁻¹⁰⁰
    x = np.linspace(-2, 2, 21)
    for state, shape in zip(found, (1 + 0 * x, -x, x**2 - 0.02), strict=True):
        assert gap(state(x) / state(-2.0), shape / shape[0]) < 1e-7
        assert state.probability(-2, 2) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize(
    "problem",
    [
        posed("x^2/2", initial="exp(-(x - 1)^2)"),
        posed("x^2/2 + 3*delta(x - 0.3)", initial="delta(x - 1) + (abs(x) < 0.5)"),
        posed("x^2/2", initial="exp(-x^2/2 + i*x)", equation="schrodinger"),
        posed(
            "x",
            "1 + x",
            "x < 1",
            drift="2*x",
            capacity="2 - x/2",
            left=Wall(0, slope="u"),
            right=Wall(2),
        ),
        posed("cos(x) + delta(x - 1)", initial="sin(x)^3", drift="sin(x)", periodic=(0, 2 * np.pi)),
        posed("delta(x) + delta(x - 1)", 1, left=FLAT, right=Wall(1, slope="-u")),
    ],
)
def test_the_overlaps_rebuild_what_converge_finds(problem):
    found, x = levels_of(problem, 24, window=problem.window), np.linspace(*problem.window, 9)
    rates = found.energies * (1j if problem.equation == "schrodinger" else 1)
    u = (found.overlaps * np.exp(-rates)) @ [state(x) for state in found]
    assert gap(u, converge(problem, 1e-8, budget=AMPLE)(x)) < 1e-7


def test_f_and_T_play_no_part():
    found = levels_of(Problem("x^2/2", "sqrt(x)", 0.5, 1e6), 2)
    assert gap(found.energies, [0.5, 1.5]) <= 1e-9
    assert np.isnan(found.overlaps).all()
    narrow = levels_of(posed("x^2/2", initial="normpdf(x, 1, 1e-6)"), 1)
    assert narrow.overlaps[0] == pytest.approx(narrow[0](1.0), rel=1e-7)


@pytest.mark.parametrize(
    ("problem", "field", "words"),
    [
        (posed("x^2*t"), "potential", "depends on t"),
        (posed(lambda x, t: x**2 * (t < 2)), "potential", "depends on t"),
        (posed("x^2", "1 + t"), "sigma", "depends on t"),
        (posed("x^2", left=Wall(0, slope="t*u")), "left", "depends on t"),
        *(
            (posed(V), "potential", "no lowest level")
            for V in ("x", "x^2 - 1e-6*x^4", "-log(1 + x^2)", "-1/abs(x)", "1/x", "x*sin(x)")
        ),
        (posed("-1/x^2", left=ZERO), "potential", "no lowest level"),
        (posed("sqrt(x)"), "potential", "undefined"),
        (posed("x^2 - i", equation="schrodinger"), "potential", "not real"),
        (posed(0, drift=1, periodic=(0, 1)), "drift", "not real"),
        (posed(0, "x - 5"), "sigma", "positive"),
        (posed(0, "x", left=Wall(-1), right=ONE), "sigma", "falls to 0"),
        (posed("x^2", capacity="x"), "capacity", "positive"),
        (posed("x^2", order=4), "order", "order=4"),
    ],
)
def test_refusals_name_their_cause(problem, field, words):
    with pytest.raises(ProblemError, match=words) as refusal:
        eigenstates(problem, 3)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("count", 0),
        ("count", 2.5),
        ("count", 501),
        ("accuracy", 0),
        ("budget", -1),
        ("window", (1, 1)),
    ],
)
def test_bad_arguments(name, value):
    with pytest.raises(ProblemError) as refusal:
        eigenstates(posed("x^2"), **{name: value})
    assert refusal.value.field == name


def test_progress_cancel_and_budget():
    problem, reports, stop = presets["hydrogen"].problem(), [], threading.Event()
    eigenstates(problem, progress=reports.append)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert fractions[0] == 0 < fractions[1] < fractions[-1] == 1
    with pytest.raises(Cancelled):
        eigenstates(problem, progress=lambda report: report.fraction and stop.set(), cancel=stop)
    hurried = eigenstates(problem, budget=1e-9)
    assert (hurried.converged, hurried.error) == (False, math.inf)
    assert "No digit" in hurried.warnings[0]
    assert hurried.energies[0] == pytest.approx(-0.5, abs=1e-3)


def test_a_result_is_frozen_pickles_and_saves(tmp_path):
    found = pickle.loads(pickle.dumps(levels_of(presets["hydrogen"].problem(), 2)))
    share = quad(lambda x: 2 * x * math.exp(-x) * x * math.exp(-(x**2) / 8), 0, 60)[0]
    found.to_xarray().to_netcdf(tmp_path / "levels.nc")
    data = found.to_xarray()
    assert data.overlaps[0] == pytest.approx(share, rel=1e-8)
    assert abs(data.u.sel(level=0) - 2 * data.x * np.exp(-data.x)).max() < 1e-8
    assert "-0.5, -0.125" in repr(found)
    assert "-0.5, -0.125" in found._repr_html_()
    with pytest.raises(ValueError, match="read-only"):
        eigenstates(posed("x^2")).energies[0] = 0
    eigenstates(posed(0)).to_xarray().to_netcdf(tmp_path / "none.nc")
