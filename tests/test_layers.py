"""The solver's imports go one way."""

from graphlib import TopologicalSorter

import pytest

from tests.imports import imports

IMPORTS = imports("solver")
INTEGRAL_ENGINES = ("_integral.paper", "_integral.grid", "_integral.paths")
ENGINES = ("_elements", *INTEGRAL_ENGINES, "_train")
# A folder may import those in earlier layers, but not one beside it.
LAYERS = [
    *(("_base",), ("_numerics",), ("_formula",), ("_model",), ("_elements", "_integral")),
    *(("_integral.changes",), ("_integral.step",), ("_integral.survey",), ("_integral.mesh",)),
    (*INTEGRAL_ENGINES, "_space"),
    *(("_train",), ("_levels",), ("_api",), ("",), ("studies",)),
]
LEVELS = {folder: level for level, layer in enumerate(LAYERS) for folder in layer}


def folder(module):
    parts = module.split(".")[1:]
    return ".".join(parts[:2] if parts[:1] == ["_integral"] else parts[:1])


def used_by(name):
    """The folders that a folder imports."""
    return {folder(each) for module in IMPORTS if folder(module) == name for each in own(module)}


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
def test_an_engine_imports_no_other_and_reads_no_formula(engine):
    assert not used_by(engine) & {*ENGINES, "_formula"} - {engine}


def test_the_elements_share_nothing_with_the_path_integral_that_they_check():
    for name in LEVELS:
        assert not (name.startswith("_integral") and "_elements" in used_by(name))
    assert not [name for name in used_by("_elements") if name.startswith("_integral")]


def test_changes_of_variable_are_private_to_the_path_integral():
    """The studies draw the mirror images, through their one hook."""
    users = {module for module in IMPORTS if "_integral.changes" in map(folder, own(module))}
    assert {module for module in users if "._integral." not in module} <= {"solver._api.inside"}
