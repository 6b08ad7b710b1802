"""A few of the generated problems. The benchmarks run thousands."""

import pytest

from tests.generated.cases import case, outcome
from tests.solver.references import AMPLE


@pytest.mark.parametrize("case", [*map(case, range(36))], ids=lambda case: case.name)
def test_converge_is_right(case):
    result = outcome(case, budget=AMPLE)
    assert result.converged
    assert result.is_honest
