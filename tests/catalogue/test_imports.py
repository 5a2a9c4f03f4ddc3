"""The wrapper is small because the tools use it, and it uses none of them."""

import ast
from pathlib import Path

import partygraph

PACKAGE = Path(partygraph.__file__).parent
WRAPPER = {"api", "calls", "errors", "passwords"}


def parts_imported(source):
    """The parts of the package that this code imports, at any depth."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = "partygraph.(relative)" if node.level else node.module
            names += [f"{module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("partygraph.")}


def test_the_wrapper_imports_no_tool():
    tools = {
        str(path): parts_imported(path.read_text("utf-8")) - WRAPPER
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0].removesuffix(".py") in WRAPPER
    }
    assert len(tools) > len(WRAPPER)
    assert not {path: parts for path, parts in tools.items() if parts}


def test_an_import_is_found_in_any_form():
    source = "import partygraph.cli.log\ndef f():\n from partygraph import web\nfrom .. import x"
    assert parts_imported(source) == {"cli", "web", "(relative)"}
