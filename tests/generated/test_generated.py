"""A few of the generated problems. The benchmarks run thousands."""

import pytest

from tests.generated import terms, waves
from tests.generated.cases import ALL, case, outcome
from tests.solver.references import AMPLE

CASES = [*map(case, range(36)), *(case(seed, waves.FAMILIES) for seed in range(16))]
CASES += [case(seed, terms.FAMILIES) for seed in range(14)]
CASES += [case(100454, ALL)]  # a shallow well, whose bound state reaches out to the packet


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_converge_is_right(case):
    result = outcome(case, budget=AMPLE)
    assert result.converged
    assert result.is_honest
