"""The layers forbid circles between packages. This forbids them between any two modules."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import bex

ROOT = Path(bex.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imported_by(path):
    """Imports inside functions and under TYPE_CHECKING count too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inside = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in inside)


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: MODULES.keys() & imported_by(path) for name, path in MODULES.items()}
    assert "bex.web.call" in graph["bex.web.page"]
    TopologicalSorter(graph).prepare()  # raises, and names the modules of a circle
