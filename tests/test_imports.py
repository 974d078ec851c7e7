"""Every arrow between the modules is an import statement, and none leads back."""

import ast
import graphlib
import re

from masks import ROOT

SOURCE = ROOT / "src"
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_text())
    for path in SOURCE.rglob("*.py")
}


def imported_by(tree):
    """Inside functions and under TYPE_CHECKING too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


def test_no_import_leads_back_to_its_module():
    arrows = {name: set(imported_by(tree)) & MODULES.keys() for name, tree in MODULES.items()}
    assert len(list(graphlib.TopologicalSorter(arrows).static_order())) == len(MODULES)


def test_no_module_is_named_in_a_string():
    for name, tree in MODULES.items():
        assert "importlib" not in set(imported_by(tree)), name
        texts = [
            node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)
        ]
        assert not [text for text in texts if re.fullmatch(r"(maskfit)?\._\w+(\.\w+)*(:\w+)?", text)], name
