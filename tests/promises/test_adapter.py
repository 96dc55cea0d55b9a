"""Only `_inputs/frames/` tells the libraries of containers apart."""

import ast

from support import ROOT

PACKAGE = ROOT / "python" / "equivar"
LIBRARIES = {"pandas", "polars", "pyarrow", "narwhals", "xarray", "dask", "anndata", "scipy.sparse"}
# The command reads files into Polars, and passes those on like any other caller.
LIBRARY_FOLDERS = ("_inputs", "_tasks", "_methods", "_engine", "_results", "_display")


def libraries_named(path):
    """Those that a file imports or spells as a string, unless as the default of an argument."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    defaults = [d for node in nodes if isinstance(node, ast.arguments) for d in node.kw_defaults]
    names = [
        node.value for node in nodes if isinstance(node, ast.Constant) and node not in defaults
    ]
    names += [node.name for node in nodes if isinstance(node, ast.alias)]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {own for own in LIBRARIES for name in names if f"{name}.".startswith(f"{own}.")}


def test_only_the_adapter_names_a_library_of_containers():
    paths = [path for folder in LIBRARY_FOLDERS for path in (PACKAGE / folder).rglob("*.py")]
    folders = {path.parent for path in paths if libraries_named(path)}
    assert folders == {PACKAGE / "_inputs" / "frames"}


def test_one_file_converts_whole_tables():
    """The others take single columns from it, or its `numbers`."""
    classes = ('"DataFrame"', '"LazyFrame"', '"Table"')
    texts = {p.name: p.read_text(encoding="utf-8") for p in PACKAGE.glob("_inputs/frames/*.py")}
    asking = {name for name, text in texts.items() if any(kind in text for kind in classes)}
    # The others only read its index, or recognise Dask.
    assert asking == {"tables.py", "indexes.py", "libraries.py"}
