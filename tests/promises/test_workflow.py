"""The release workflow, which runs too seldom to show its own faults in time."""

import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def imported(path):
    """The packages that a file of tests needs to load, also through the tests' own modules."""
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [n.name for n in node.names]
            )
            for name in names:
                own = ROOT / "tests" / f"{name.replace('.', '/')}.py"
                yield from imported(own) if own.exists() else [name.partition(".")[0]]


def test_the_windows_step_installs_what_its_tests_import():
    workflow = (ROOT / ".github/workflows/release.yml").read_text()
    step = workflow.partition("Check the lowest dependencies")[2].partition("- name:")[0]
    install, _, tests = step.partition("-m pytest")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lowest = project["dependencies"] + project["optional-dependencies"]["cli"]
    installed = {"equivar", *re.findall(r"\w+", " ".join([install, *lowest]))}
    paths = [ROOT / name for name in re.findall(r"tests/\S+", tests)]
    assert all(path.exists() for path in paths)
    files = [file for path in paths for file in ([path] if path.is_file() else path.rglob("*.py"))]
    needed = {name for file in files for name in imported(file)} - sys.stdlib_module_names
    assert "pandas" in needed
    assert needed - installed == set()
