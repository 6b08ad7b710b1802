"""Problems in several dimensions whose solutions are known."""

import json
from pathlib import Path

import pytest

from tests.solver.references import check_case

CASES = [
    case
    for name in ("cases.json", "space.json")
    for case in json.loads(Path(__file__).with_name(name).read_text("utf-8"))
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_converge_gives_the_known_solution(case):
    check_case(case)
