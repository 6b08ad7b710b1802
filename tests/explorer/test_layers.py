"""The explorer's imports go one way, and reach only what other packages make public."""

from graphlib import TopologicalSorter

from tests.imports import imports

# Each may import only from those before it.
LAYERS = [
    *("files", "verdict", "state", "jobs", "plots", "widgets", "views", "tabs", "serving"),
    *("app", "app_hooks", "cli", "main"),
]
IMPORTS = imports("explorer")


def test_imports_go_one_way():
    for module, sources in IMPORTS.items():
        for source in sources & IMPORTS.keys():
            assert LAYERS.index(source.split(".")[1]) <= LAYERS.index(module.split(".")[1]), module
    TopologicalSorter(IMPORTS).prepare()  # raises on a cycle


def test_no_private_module_is_imported():
    assert not [source for sources in IMPORTS.values() for source in sources if "._" in source]
