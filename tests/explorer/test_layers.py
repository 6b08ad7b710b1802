"""The explorer's imports go one way, and reach only what other packages make public."""

from graphlib import TopologicalSorter

from tests.imports import imports

# Each may import only from those before it.
LAYERS = [
    *("files", "verdict", "state", "jobs", "plots", "widgets", "views", "tabs", "serving"),
    *("plotting", "app", "app_hooks", "cli", "main", "explorer"),
]
IMPORTS = imports("explorer")


def layer_of(module):
    return LAYERS.index(module.removeprefix("explorer.").split(".")[0])


def test_imports_go_one_way():
    for module, sources in IMPORTS.items():
        for source in sources & IMPORTS.keys():
            assert layer_of(source) <= layer_of(module), module
    TopologicalSorter(IMPORTS).prepare()  # raises on a cycle


def test_no_private_module_is_imported():
    assert not [source for sources in IMPORTS.values() for source in sources if "._" in source]
