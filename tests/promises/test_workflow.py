"""The release workflow, which runs too seldom to show its own faults in time."""

import ast
import re
import runpy
import sys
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


def test_the_check_of_the_lowest_dependencies_installs_what_its_tests_import():
    script = runpy.run_path(str(ROOT / ".ci/check-install.py"))
    requirements = script["lowest_requirements"]() + script["TEST_PACKAGES"]
    installed = {"equivar", *re.findall(r"\w+", " ".join(requirements))}
    paths = [ROOT / name.partition("::")[0] for name in script["TESTS"]]
    assert all(path.exists() for path in paths)
    files = [file for path in paths for file in ([path] if path.is_file() else path.rglob("*.py"))]
    needed = {name for file in files for name in imported(file)} - sys.stdlib_module_names
    assert "pandas" in needed
    assert needed - installed == set()


def test_the_workflows_leave_installing_to_scripts_that_run_without_them():
    text = "".join(path.read_text() for path in (ROOT / ".github/workflows").iterdir())
    assert "pip " not in text
    scripts = set(re.findall(r"\.ci/[\w.-]*\w", text))
    assert {".ci/run", ".ci/check-install.py"} <= scripts
    assert all((ROOT / script).exists() for script in scripts)
