"""Levels in several dimensions, against normal modes and sums of levels on the line."""

import itertools

import numpy as np
import pytest

from solver import Problem, ProblemError, Wall, eigenstates
from tests.solver.references import AMPLE, gap

CHAIN = "r^2/2 + sum((x[i] - x[i+1])^2/4, i, 1, d-1)"
n = np.arange(8)


def posed(potential, dimension=2, sigma=0.5, initial="1", **terms):
    return Problem(potential, initial, sigma, 1, dimension=dimension, **terms)


def levels_of(problem, count, accuracy=1e-8):
    found = eigenstates(problem, count, accuracy=accuracy, budget=AMPLE)
    assert found.converged
    return found


def sums(count, *ladders):
    return np.sort([sum(each) for each in itertools.product(*ladders)])[:count]


def modes(count, *frequencies):
    return sums(count, *(frequency * (n + 0.5) for frequency in frequencies))


def springs(dimension, closed=False):
    """The matrix A of the chain's V = xᵀAx/2."""
    links = np.diff(
        np.eye(dimension), axis=0, **{"append": np.eye(dimension)[:1]} if closed else {}
    )
    return np.eye(dimension) + links.T @ links / 2


def frequencies(matrix):
    return np.sqrt(np.linalg.eigvalsh(matrix))


BOX, SQUARE_WELL = (np.pi * (n + 1)) ** 2 / 2, [-7.215805688641629, -4.938234861705208]
KNOWN = {
    "tilted": (posed("(x + y)^2/4 + 9*(x - y)^2/4"), modes(6, 1, 3)),
    "coupled in space": (posed(CHAIN, 3), modes(4, *frequencies(springs(3)))),
    "far, as a function": (posed(lambda X: 50 * (X[0] - 30) ** 2 + X[1] ** 2 / 2), modes(6, 10, 1)),
    "narrow": (posed("1e12*(x^2 + 4*y^2)/2"), modes(5, 1e6, 2e6)),
    "two wells": (posed("min((x-10)^2 + (y-10)^2, (x+10)^2 + (y+10)^2 + 1)/2"), [1, 1.5, 2, 2]),
    "a cube": (posed(0, 3, left=Wall(0), right=Wall(1)), sums(7, BOX, BOX, BOX)),
    "a pole at a wall": (
        posed("y^2/2 - 1/x", left=[Wall(0), None]),
        sums(2, [-0.5, -0.125], [0.5]),
    ),
    "a torus": (posed(0, periodic=(0, 2 * np.pi)), [0, 0.5, 0.5, 0.5, 0.5, 1]),
    "jumps": (posed("-8*(abs(x) < 1) - 8*(abs(y) < 1)"), sums(3, SQUARE_WELL, SQUARE_WELL)),
    "mean reversion": (posed(0, drift=["-x", "-2*y"]), sums(6, n, 2 * n)),
    "correlated": (posed("r^2/2", sigma=[[0.5, 0.25], [0.25, 0.5]]), modes(5, 1.5**0.5, 0.5**0.5)),
}


@pytest.mark.parametrize(("problem", "energies"), KNOWN.values(), ids=KNOWN)
def test_closed_forms(problem, energies):
    found = levels_of(problem, len(energies))
    assert gap(found.energies, energies) <= found.error + 1e-13
    assert not found.warnings


def test_a_round_well_has_the_bound_states_of_its_radial_equations():
    found = levels_of(posed("-5*exp(-r^2)"), 6)
    radial = {"sigma": 0.5, "T": 1, "drift": "0.5/x", "left": Wall(0, slope=0)}
    s, p = (eigenstates(Problem(f"{m}/2/x^2 - 5*exp(-x^2)", 1, **radial)).energies for m in (0, 1))
    assert gap(found.energies, np.sort([*s, *p, *p])) <= 1e-8
    assert "the continuum begins at E = 0" in found.warnings[0]


@pytest.mark.parametrize(("problem", "continuum"), [(posed(0, 5), 0), (posed("x^2/2"), 0.5)])
def test_free_motion_along_any_axis_leaves_no_level(problem, continuum):
    found = levels_of(problem, 1)
    assert (len(found), found.continuum) == (0, pytest.approx(continuum, abs=0.01))


@pytest.mark.parametrize(("dimension", "closed"), [(2, False), (6, True)])
def test_the_ground_state_is_the_gaussian_of_the_normal_modes(dimension, closed):
    potential = CHAIN + " + (x[1] - x[d])^2/4" * closed
    found = levels_of(posed(potential, dimension, initial="exp(-r^2/2)"), 1)
    values, vectors = np.linalg.eigh(springs(dimension, closed))
    root, (state,) = vectors * values**0.5 @ vectors.T, found
    height = np.linalg.det(root / np.pi) ** 0.25
    assert gap(found.energies, root.trace() / 2) <= found.error
    assert gap(state.u, height * np.exp(-np.sum(state.x * (root @ state.x), axis=0) / 2)) < 1e-4
    share = height / np.linalg.det((root + np.eye(dimension)) / (2 * np.pi)) ** 0.5
    assert found.overlaps[0] == pytest.approx(share, rel=1e-5)
    assert state.probability(0, found.window[0][1]) == pytest.approx(0.5, abs=1e-5)
    assert state.marginal(0).u.max() == pytest.approx(
        height / np.linalg.det(root[1:, 1:] / (2 * np.pi)) ** 0.5, rel=1e-4
    )
    assert len(found.ranks) == (dimension - 1 if dimension > 3 else 0)
    assert all(1 < rank < 30 for rank in found.ranks)


def test_a_curved_jump_says_that_it_falls_short():
    disc = eigenstates(posed("-20*(r < 1)"), 1, budget=0.5)
    radial = Problem("-20*(x < 1)", 1, 0.5, 1, drift="0.5/x", left=Wall(0, slope=0))
    assert not disc.converged
    assert gap(disc.energies, eigenstates(radial, 1).energies) <= disc.error
    assert "across the axes" in disc.warnings[-1]


@pytest.mark.parametrize(
    ("problem", "field", "words"),
    [
        (posed("r^2", 4), "count", "ground state"),
        (posed("r^2/2 + (x^2*y - y^3/3)/10"), "potential", "no lowest level"),
        (posed("r^2 + 3*x*y"), "potential", "no lowest level"),
        (posed("-1/r^2"), "potential", "no lowest level"),
        (posed("r^2*t"), "potential", "depends on t"),
        (posed("r^2", drift=["y", "-x"]), "drift", "couples the axes"),
        (posed(0, drift=1, periodic=(0, 1)), "drift", "not real"),
        (posed("r^2 + i*x", equation="schrodinger"), "potential", "complex"),
    ],
)
def test_refusals_name_their_cause(problem, field, words):
    with pytest.raises(ProblemError, match=words) as refusal:
        eigenstates(problem, 2)
    assert refusal.value.field == field
