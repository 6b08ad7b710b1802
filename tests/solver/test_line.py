"""The ordinary problems of heat, transport, finance and quantum courses, on the line."""

import pytest

from tests.solver.references import cases, check_case, name_of


@pytest.mark.parametrize("case", cases("line"), ids=name_of)
def test_known_solutions(case):
    check_case(case)
