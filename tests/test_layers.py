"""The solver's imports go one way."""

from graphlib import TopologicalSorter

import pytest

from tests.imports import imports

IMPORTS = imports("solver")
ENGINES = ("_paper", "_grid", "_train", "_paths")
# A folder may import those in earlier layers, so no engine imports another.
LAYERS = [
    *(("_base",), ("_numerics",), ("_formula",), ("_model",), ("_step",), ("_analysis",)),
    *(("_mesh",), ("_space",), ENGINES, ("_levels",), ("_api",), ("",), ("studies",)),
]
LEVELS = {folder: level for level, layer in enumerate(LAYERS) for folder in layer}


def folder(module):
    return module.partition(".")[2].partition(".")[0]


def own(module):
    return {name for name in IMPORTS[module] if name.partition(".")[0] == "solver"}


def test_a_folder_imports_only_from_earlier_layers():
    pairs = {(folder(module), folder(name)) for module in IMPORTS for name in own(module)}
    assert not {(a, b) for a, b in pairs if a != b and LEVELS[b] >= LEVELS[a]}


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= set(IMPORTS)


def test_studies_see_the_public_calls_and_one_hook():
    seen = {name for module in IMPORTS if folder(module) == "studies" for name in own(module)}
    inner = {name for name in seen if folder(name) not in ("", "studies", "_base", "_numerics")}
    assert inner == {"solver._api.inside"}


@pytest.mark.parametrize("engine", ENGINES)
def test_no_engine_asks_which_form_a_term_came_in(engine):
    seen = {name for module in IMPORTS if folder(module) == engine for name in own(module)}
    assert not {name for name in seen if folder(name) == "_formula"}
