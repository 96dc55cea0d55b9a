"""Print the lowest dependencies that pyproject.toml allows, with the command's, as requirements."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cli"]:
    print(requirement.replace(">=", "=="))
