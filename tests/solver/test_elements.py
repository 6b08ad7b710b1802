"""The basis of spectral elements and its banded solver, against closed forms."""

import numpy as np
import pytest
from scipy.linalg import eigh

from solver._numerics.banded import Band, Factors
from solver._numerics.elements import Basis

EDGES = np.array([0, 0.2, 0.3, 0.7, 1.0])
ONE, ZERO = np.ones(()), np.zeros(())


def test_a_ring_has_the_levels_of_its_sines_and_cosines():
    basis = Basis(EDGES, 14, periodic=True)
    levels = eigh(basis.dense(basis.stiffness(ONE, ZERO, ZERO)), basis.dense(basis.mass(ONE)))[0]
    assert levels[:5] == pytest.approx(4 * np.pi**2 * np.array([0, 1, 1, 4, 4]), abs=1e-9)


@pytest.mark.parametrize("periodic", [False, True])
def test_a_boundary_value_problem_is_solved_between_the_nodes(periodic):
    """−u″ − 3u′ + u = S, for u = cos 2πx."""
    basis, k = Basis(EDGES, 14, periodic), 2 * np.pi
    pinned = np.array([] if periodic else [0, basis.size - 1], np.intp)
    band = Band(basis, pinned)
    side = basis.load((k**2 + 1) * np.cos(k * basis.x) + 3 * k * np.sin(k * basis.x))
    side[pinned] = 1.0
    factors = Factors(band, band.stored(basis.stiffness(ONE, 3 * ONE, ONE))[None])
    (u,), x = factors.solve(side[None]), np.linspace(0, 1, 101)
    assert basis.curve(u)(x) == pytest.approx(np.cos(k * x), abs=1e-11)
    assert basis.interpolation(x) @ u == pytest.approx(np.cos(k * x), abs=1e-11)


def test_lobattos_rule_integrates():
    x, weights = Basis(EDGES, 8).lobatto()
    assert weights @ np.exp(x) == pytest.approx(np.e - 1, rel=1e-13)
