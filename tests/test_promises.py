"""What must keep working: the manual's examples, the public names, and links that users saved.

Add to these lists, but never change or remove an entry.
"""

import inspect
import re
from pathlib import Path

import pytest

import solver
import solver.studies
from explorer.app import Explorer

ROOT = Path(__file__).parents[1]

ARGUMENTS = {
    "Problem": "potential initial sigma T drift parameters",
    "solve": "problem n tolerance window points method rule progress cancel",
    "converge": "problem accuracy window budget progress cancel",
    "monte_carlo": "problem x0 n paths seed rule sampler workers progress cancel",
    "split_error": "solution truth",
}
NAMES = {
    solver: "Answer Cancelled ErrorSplit Estimate Formula Preset ProblemError Profile Progress "
    "Solution Step presets",
    solver.studies: "Anatomy HermiteEstimate Ladder PaperTable Paths Replay Study StudyProgress "
    "hermite_estimate ladder race replay reproduce sample_paths sweep_block sweep_tolerance "
    "time_methods",
}
SAVED_LINK = (
    "http://localhost:5006/explorer?preset=impurity&potential=a%2Ax%5E2%2B1&initial=exp%28-x%5E2%29"
    "&parameter.a=0.75&sigma=0.3&T=2&drift=-0.5&n=48&tolerance=1e-8&rule=gradient&window=-1,3"
    "&points=200&x0=2.5&paths=5000&sampler=sobol&tab=solution&solution.step=7&theme=dark"
)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_examples_run(page, capsys):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    for example in examples:
        exec(example, {})
    assert capsys.readouterr().out


def test_public_names_and_arguments_stay():
    for name, arguments in ARGUMENTS.items():
        kept = arguments.split()
        assert list(inspect.signature(getattr(solver, name)).parameters)[: len(kept)] == kept
    for module, names in NAMES.items():
        assert set(names.split()) <= set(module.__all__)


def test_a_saved_link_opens_whole():
    explorer = Explorer(SAVED_LINK)
    settings = explorer.settings
    assert settings.problem == solver.Problem("a*x^2+1", "exp(-x^2)", 0.3, 2, -0.5, {"a": 0.75})
    assert settings.options == {
        "n": 48,
        "tolerance": 1e-8,
        "window": (-1, 3),
        "points": 200,
        "rule": "gradient",
    }
    assert (settings.x0, settings.paths, settings.sampler) == (2.5, 5000, "sobol")
    assert explorer.tabs["solution"].step == 7
