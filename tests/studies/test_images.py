"""u behind its walls."""

import numpy as np
import pytest
from scipy.special import erf

from solver import Problem, Unsupported, Wall, solve
from solver.studies import mirror_images


def test_a_warm_bar_between_cold_walls():
    problem = Problem("0.5", "1", sigma=0.25, T=0.4, left=Wall(0), right=Wall(1))
    found = mirror_images(solve(problem, 4))

    def from_bar(start):
        scaled = (found.x - start) / np.sqrt(0.4), (found.x - start - 1) / np.sqrt(0.4)
        return np.exp(-0.2) * (erf(scaled[0]) - erf(scaled[1])) / 2

    assert found.x[[0, -1]].tolist() == [-2, 3]
    assert found.own == pytest.approx(from_bar(0), abs=1e-5)
    assert found.u == pytest.approx(sum((-1) ** k * from_bar(k) for k in range(-9, 10)), abs=1e-8)
    assert found.x[found.inside][[0, -1]] == pytest.approx([0, 1])


def test_images_in_one_cold_and_one_insulated_wall():
    problem = Problem("0", "2*delta(x - 0.25)", 0.1, 1, left=Wall(0), right=Wall(1, slope=0))
    images = sorted(mirror_images(solve(problem, 4)).images.tolist())
    assert images == [[-1.75, -2], [-0.25, -2], [1.75, 2], [2.25, -2]]


@pytest.mark.parametrize("term", [{"drift": 1}, {"source": "1"}, {"left": Wall(0, value=1)}])
def test_a_u_that_is_no_mirror_image_is_refused(term):
    solution = solve(Problem("0", "exp(-x^2)", 1, 1, **{"left": Wall(0)} | term), 4)
    with pytest.raises(Unsupported, match="mirror image only"):
        mirror_images(solution)
