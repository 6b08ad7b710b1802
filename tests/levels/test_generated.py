"""A few of the generated wells. The benchmark runs hundreds."""

import pytest

from tests.levels.test_line import levels_of, nodes
from tests.levels.wells import well
from tests.solver.references import gap


@pytest.mark.parametrize("case", [*map(well, range(20))], ids=lambda case: case.name)
def test_a_well_is_found_wherever_it_is(case):
    found = levels_of(case.problem, case.count, accuracy=1e-8)
    assert len(found) == len(case.energies)
    assert gap(found.energies, case.energies) <= 1e-8
    assert [*map(nodes, found)] == [*range(len(found))]
