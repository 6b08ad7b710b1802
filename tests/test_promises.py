"""Programs and links that were made with a release keep working.

Each file in `releases/` was recorded from the commit that it names. Never change an entry.
"""

import dataclasses
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name
from urllib.parse import parse_qsl

import numpy as np
import pytest

from explorer.app import Explorer
from solver import converge, monte_carlo, presets, solve
from tests.solver.references import AMPLE

RELEASES = [
    json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("releases/*.json"))
]


def recorded(section):
    """Parametrize a test by the `name` of each entry of a section, and what it was `then`."""
    entries = [
        pytest.param(name, then, id=f"{release['commit']} {name}")
        for release in RELEASES
        for name, then in release.get(section, {}).items()
    ]
    return pytest.mark.parametrize(("name", "then"), entries)


def written(parameter):
    """As in the record: ``name=default``, after a star if it is for keywords only."""
    star = "*" if parameter.kind == parameter.KEYWORD_ONLY else ""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return f"{star}{parameter.name}{default}"


def named(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        written(each)
        for each in parameters
        if each.name != "self" and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]


def posed(settings):
    """What a page computes, in the terms of the record."""
    problem = settings.problem
    terms = [getattr(problem, name) for name in ("potential", "initial", "source", "drift")]
    walls = [wall and (wall.at, wall.value, wall.slope) for wall in (problem.left, problem.right)]
    numbers = problem.sigma, problem.T, problem.dimension, problem.equation, problem.order
    state = [terms, walls, numbers, dict(problem.parameters), settings.options]
    return json.loads(json.dumps(state, default=str))


def owner(explorer, key):
    """The form that holds a field of a link, and the field's name there."""
    tab, _, field = key.partition(".")
    if tab in explorer.tabs and field:
        return explorer.tabs[tab], field
    return explorer._address if key in explorer._address.field_names() else explorer.settings, key


@recorded("calls")
def test_arguments_keep_their_names_places_and_defaults(name, then):
    then, now = [text for text in then.split(" | ") if text], named(resolve_name(name))
    positional = [text for text in then if not text.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(then) <= set(now)
    assert all("=" in text for text in now if text not in then)


@recorded("exports")
def test_names_stay_exported(name, then):
    assert set(then.split()) <= set(resolve_name(name).__all__)


@recorded("members")
def test_classes_stay_exported_with_their_members(name, then):
    module, _, short = name.rpartition(".")
    assert short in resolve_name(module).__all__
    kind = resolve_name(name)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    assert set(then.split()) <= {*dir(kind), *(each.name for each in fields)}


@recorded("results")
def test_results_stay(name, then):
    """Complex values are recorded as text."""
    problem, window = presets[name].problem(), presets[name].window
    x, options = then.get("x", [0.25]), then.get("options", {})
    solution = solve(problem, then.get("n", 16), window=window, **options)
    assert solution(*x) == pytest.approx(complex(then["solve"]), rel=then.get("digits", 1e-8))
    if "converge" in then:
        accuracy = then.get("accuracy", 1e-8)
        answer = converge(problem, accuracy, window=window, budget=AMPLE)
        allowed = 2 * accuracy * np.abs(answer.u).max()
        assert answer(*x) == pytest.approx(complex(then["converge"]), abs=allowed)
    if "monte_carlo" in then:
        estimate = monte_carlo(problem, x[0], 8, paths=1000, seed=1)
        assert estimate.value == pytest.approx(then["monte_carlo"], rel=1e-11)


@recorded("links")
def test_links_open_whole(name, then):
    explorer = Explorer(then["query"])
    address = explorer._address
    assert not [form.complaints for form in address.forms if form.complaints]
    assert posed(explorer.settings) == then["posed"]
    for key, text in parse_qsl(then["query"]):
        form, name = owner(explorer, key)
        field = form.field(name)
        assert field.write(form.get(name)) == field.write(field.read(text)), key


@recorded("choices")
def test_a_link_may_still_name_each_choice(name, then):
    form, field = owner(Explorer(), name)
    assert set(then.split()) <= set(form.field(field).options)
