"""The explorer's imports go one way, and reach only what other packages make public."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import solver.studies

ROOT = Path(__file__).parents[2]
# Each may import only from those before it.
LAYERS = [
    "files",
    "state",
    "jobs",
    "plots",
    "widgets",
    "views",
    "tabs",
    "serving",
    "app",
    "app_hooks",
    "cli",
    "main",
]


def imports():
    """Each module with a name that it imports, wherever in the module that is."""
    for path in (ROOT / "explorer").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                source = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((module, source + alias.name) for alias in node.names)


def test_imports_go_one_way():
    graph = {}
    for module, name in imports():
        if name.startswith("explorer."):
            assert LAYERS.index(name.split(".")[1]) <= LAYERS.index(module.split(".")[1]), module
            graph.setdefault(module, set()).update({name, name.rpartition(".")[0]})
    TopologicalSorter(graph).prepare()  # raises on a cycle


def test_only_public_names_are_imported():
    public = {
        f"{each.__name__}.{name}" for each in (solver, solver.studies) for name in each.__all__
    }
    for module, name in imports():
        assert "._" not in name, module
        assert name in public or not name.startswith("solver"), module
