"""Install equivar into a clean environment outside the checkout, and try it there.

The release workflow runs this on every platform, and .ci/check-release on this one. It needs only
Python with pip 22.3 or later, and it checks the version of Python that runs it.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

# The tests of the lowest dependencies need these too. Newer pandas and PyArrow need NumPy 2.
TEST_PACKAGES = [
    "pytest",
    "mpmath",
    "matplotlib",
    "xarray",
    "dask[dataframe]",
    "pandas<3",
    "pyarrow<18",
]
TESTS = [
    "tests/inputs",
    "tests/results",
    "tests/tasks/scan/test_scan.py",
    "tests/tasks/scan/test_wide.py",
    "tests/methods/test_reference.py",
    "tests/methods/test_scores.py",
    "tests/promises/test_releases.py::test_stored_results_open_whole",
]
# Old SciPy trims Levene's samples, not only their centres, and old PyArrow lacks views.
SELECTION = "not (enumeration or limits or agreement_with_scipy or arrow_views)"


class Environment:
    """A new virtual environment in `folder`, for a wheel, a source archive or a URL."""

    def __init__(self, folder: Path, package: str, emulator: list[str]) -> None:
        venv.create(folder / "env", symlinks=os.name != "nt")
        self.folder, self.package, self.emulator = folder, package, emulator
        self.programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")

    def run(self, *command: str | Path, **variables: str) -> None:
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        subprocess.run(command, check=True, cwd=self.folder, env=inherited | variables)

    def python(self, *arguments: str | Path, **variables: str) -> None:
        self.run(*self.emulator, self.programs / "python", *arguments, **variables)

    def install(self, *others: str, extra: str | None = None) -> None:
        wanted = f"equivar[{extra}] @ {self.package}" if extra else self.package
        # A wheel must need no compiler. And pip would reuse an earlier build of the same archive.
        how = "--only-binary=:all:" if self.package.endswith(".whl") else "--no-cache-dir"
        pip = [sys.executable, "-m", "pip", "--python", self.folder / "env", "install"]
        self.run(*pip, "--quiet", "--no-compile", how, wanted, *others)


def library(environment: Environment) -> None:
    """With no extra, run the demo and check the pinned results, also on the portable kernels."""
    environment.install()
    environment.python(ROOT / "examples/insect_sprays.py")
    environment.python(ROOT / "tests/pinned.py")
    if not environment.emulator:  # The emulated processor decides the kernels, and is slow.
        environment.python(ROOT / "tests/pinned.py", EQUIVAR_SIMD="portable")


def command(environment: Environment) -> None:
    """With the extra that each needs, and no other, run the command and have it draw a plot."""
    data = [ROOT / "examples/michelson.csv", "--value", "speed", "--group", "experiment"]
    environment.install(extra="cli")
    environment.run(environment.programs / "equivar", "test", *data, "--seed", "7")
    environment.install(extra="plot")
    environment.run(environment.programs / "equivar", "compare", *data, "--plot", "plot.png")


def lowest_requirements() -> list[str]:
    """Return the lowest versions that pyproject.toml allows for the library and the command."""
    declared = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cli"]
    return [requirement.replace(">=", "==") for requirement in declared]


def lowest(environment: Environment) -> None:
    """With the lowest dependencies, do both of those and run the tests of inputs and results."""
    environment.install(*lowest_requirements(), *TEST_PACKAGES)
    library(environment)
    command(environment)
    pytest = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "-W", "ignore::DeprecationWarning"]
    environment.python(*pytest, "-k", SELECTION, *(f"{ROOT}/{name}" for name in TESTS))


def main() -> None:
    checks = {check.__name__: check for check in (library, command, lowest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", help="a wheel, a source archive or a git URL")
    listed = " ".join(f"{name}: {check.__doc__}" for name, check in checks.items())
    parser.add_argument("checks", nargs="+", choices=checks, help=listed)
    parser.add_argument("--emulator", type=shlex.split, default=[], help="runs Python in this")
    arguments = parser.parse_args()
    given = arguments.package
    package = given if "://" in given else Path(given).resolve(strict=True).as_uri()
    with tempfile.TemporaryDirectory() as folder:
        environment = Environment(Path(folder), package, arguments.emulator)
        for name in arguments.checks:
            checks[name](environment)


if __name__ == "__main__":
    main()
