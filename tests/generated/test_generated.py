"""A few of the generated problems. The benchmarks run thousands."""

import numpy as np
import pytest

from solver import evolve
from tests.generated import media, terms, waves
from tests.generated.cases import case, outcome
from tests.solver.references import AMPLE, gap

CASES = [*map(case, range(36)), *(case(seed, waves.FAMILIES) for seed in range(16))]
CASES += [case(seed, terms.FAMILIES) for seed in range(16)]
CASES += [case(seed, media.FAMILIES) for seed in range(36)]
CASES += [case(100454, [waves.rectangular_barrier])]  # a well whose bound state reaches the packet


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_converge_is_right(case):
    result = outcome(case, budget=AMPLE)
    assert result.converged
    assert result.is_honest


@pytest.mark.parametrize("case", CASES[::7], ids=lambda case: case.name)
def test_evolve_is_right_at_its_last_time(case):
    times = np.linspace(0, case.problem.T, 21)
    last = evolve(case.problem, times, case.accuracy, window=case.window, budget=1)[-1]
    allowed = case.accuracy if last.converged else last.error
    assert gap(last(case.x), case.u) <= allowed + case.noise
