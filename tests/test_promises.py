"""Programs written against a release keep working: its names, arguments and results.

`released.json` was recorded from the commit that it names. Never change or remove an entry.
"""

import dataclasses
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

from solver import converge, monte_carlo, presets, solve
from tests.solver.references import AMPLE

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def written(parameter):
    """As in the record: ``name=default``, after a star if it is for keywords only."""
    star = "*" if parameter.kind == parameter.KEYWORD_ONLY else ""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return f"{star}{parameter.name}{default}"


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_arguments_keep_their_names_places_and_defaults(name):
    then = [text for text in RELEASED["calls"][name].split(" | ") if text]
    parameters = inspect.signature(resolve_name(name)).parameters.values()
    now = [written(each) for each in parameters if each.name != "self"]
    positional = [text for text in then if not text.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(then) <= set(now)
    required = (each for each in parameters if each.kind != each.VAR_KEYWORD)
    added = [text for text in map(written, required) if text not in (*then, "self")]
    assert all("=" in text for text in added)


@pytest.mark.parametrize("name", RELEASED["members"])
def test_classes_stay_exported_with_their_members(name):
    module, _, short = name.rpartition(".")
    assert short in resolve_name(module).__all__
    kind = resolve_name(name)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    assert set(RELEASED["members"][name].split()) <= {*dir(kind), *(each.name for each in fields)}


@pytest.mark.parametrize("name", RELEASED["results"])
def test_results_stay(name):
    then, problem, window = RELEASED["results"][name], presets[name].problem(), presets[name].window
    answer = converge(problem, 1e-8, window=window, budget=AMPLE)
    size = abs(answer.u).max()
    assert answer(0.25) == pytest.approx(then["converge"], abs=2e-8 * size)
    assert solve(problem, 16, window=window)(0.25) == pytest.approx(then["solve"], rel=1e-8)
    estimate = monte_carlo(problem, 0.25, 8, paths=1000, seed=1)
    assert estimate.value == pytest.approx(then["monte_carlo"], rel=1e-11)
