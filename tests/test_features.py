"""The manual's table of what works with what is true, in every cell."""

import re

import pytest

from solver import Problem, ProblemError, Wall, converge, eigenstates, evolve, monte_carlo, solve
from tests.manual import DOCS

SPACE = 4  # the fewest dimensions in which every call uses a tensor train
WAVE = {"equation": "schrodinger"}

# What each row changes in a plain problem. In space, its walls, drift and σ are the first axis's.
EXAMPLES = {
    "Diffusion in a steady V": {},
    "A V that changes in time": {"potential": "r^2*(1 + t)"},
    "A jump in V": {"potential": "r^2 + (x > 0)"},
    "A delta in V": {"potential": "r^2 + delta(x)"},
    "A delta in f": {"initial": "delta(x)"},
    "A source": {"source": "exp(-x^2)"},
    "A point source": {"source": "delta(x)"},
    "A constant drift": {"drift": 0.5},
    "A drift that varies": {"drift": "-x"},
    "A drift that jumps": {"drift": "-sign(x)"},
    "A σ that varies": {"sigma": "1 + x^2/9"},
    "A matrix σ": {"sigma": [[0.1 + 0.4 * (i == j) for i in range(SPACE)] for j in range(SPACE)]},
    "A capacity": {"capacity": 2},
    "A wall that holds 0": {"left": Wall(-1)},
    "A wall that holds another value": {"left": Wall(-1, value=1)},
    "A wall whose slope is a multiple of u": {"left": Wall(-1, slope="u")},
    "A drift at a wall that holds the value": {"left": Wall(-1), "drift": 0.5},
    "A drift at a wall that holds the slope": {"left": Wall(-1, slope=0), "drift": 0.5},
    "A ring": {"periodic": (-4, 4)},
    "Waves": WAVE,
    "Waves with a wall": WAVE | {"left": Wall(-4)},
    "Waves with a source": WAVE | {"source": "exp(-r^2)"},
    "Orders 4 and 6": {"order": 4},
}
OTHER_AXES = {"sigma": 0.5, "drift": 0, "left": None, "periodic": None}
CALLS = {
    "converge": lambda problem: converge(problem, 0.1),
    "evolve": lambda problem: evolve(problem, [problem.T], 0.1),
    "solve": lambda problem: solve(problem, 2, tolerance=0.01),
    "monte_carlo": lambda problem: monte_carlo(problem, 0.5, 2, paths=100, seed=1),
    "eigenstates": lambda problem: eigenstates(problem, 1, accuracy=0.1),
}
WORDS = {(True, True): "all", (True, False): "line", (False, True): "2+", (False, False): "no"}


def table():
    """``{feature: {call: word}}``, as the manual has it."""
    lines = re.findall(r"^\| (.*) \|$", (DOCS / "features.md").read_text("utf-8"), re.MULTILINE)
    (_, *heads), *rows = (line.split(" | ") for line in lines)
    columns = [re.findall(r"\w+", head) for head in heads]
    return {
        feature: {call: word for calls, word in zip(columns, words, strict=True) for call in calls}
        for feature, *words in rows
    }


def example(feature, dimension):
    terms = {"potential": "r^2", "initial": "exp(-r^2)", "sigma": 0.5, "T": 0.1}
    for name, term in (terms | EXAMPLES[feature]).items():
        if dimension == 1 and isinstance(term, str):
            term = term.replace("r^2", "x^2")
        elif dimension > 1 and name in OTHER_AXES and not isinstance(term, list):
            term = [term] + [OTHER_AXES[name]] * (dimension - 1)
        terms[name] = term
    return Problem(**terms, dimension=dimension)


def takes(call, feature, dimension):
    try:
        result = CALLS[call](example(feature, dimension))
    except ProblemError:
        return False
    assert getattr(result, "converged", True), (call, dimension, result.warnings)
    return True


def test_the_table_lists_these_features():
    assert list(table()) == list(EXAMPLES)


@pytest.mark.parametrize("feature", EXAMPLES)
def test_each_row_is_true(feature):
    found = {call: WORDS[takes(call, feature, 1), takes(call, feature, SPACE)] for call in CALLS}
    assert found == table()[feature]
