"""The shape of the source: imports run one way, and a name means one thing."""

import ast
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def modules(package):
    for path in sorted((ROOT / package).rglob("*.py")):
        parts = path.relative_to(ROOT).with_suffix("").parts
        yield parts[:-1] if parts[-1] == "__init__" else parts, ast.parse(path.read_text())


def imports(package):
    """Pairs of modules. A package's `__init__` only gathers names, so it is neither end of one."""
    known = dict(modules(package))
    for name, tree in known.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and (source := tuple((node.module or "").split("."))) in known:
                for alias in node.names:
                    yield name, (*source, alias.name) if (*source, alias.name) in known else source


@pytest.mark.parametrize("package", ["solver", "app"])
def test_neither_modules_nor_folders_import_in_a_circle(package):
    siblings = defaultdict(set)
    for importer, imported in imports(package):
        depth = next((k for k, (a, b) in enumerate(zip(importer, imported, strict=False), 1) if a != b), None)
        if depth:
            siblings[importer[:depth]].add(imported[:depth])
    assert len(list(TopologicalSorter(siblings).static_order())) > 50


def test_the_solver_knows_nothing_of_the_service():
    for name, tree in modules("solver"):
        sources = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        assert not [source for source in sources if source.split(".")[0] == "app"], name


def test_no_two_public_classes_share_a_name():
    # The classes of app/schemas only describe the JSON of others, and their names are those of the OpenAPI schema.
    trees = [tree for name, tree in (*modules("solver"), *modules("app")) if name[:2] != ("app", "schemas")]
    classes = (node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in Counter(classes).items() if count > 1 and name[0] != "_"] == []
