"""Fail unless a tag is "v" and the version in Cargo.toml. Usage: python .ci/check-tag.py TAG"""

import sys
import tomllib
from pathlib import Path

package = tomllib.loads((Path(__file__).parents[1] / "Cargo.toml").read_text())["package"]
if sys.argv[1] != f"v{package['version']}":
    sys.exit(f"the tag is {sys.argv[1]}, but Cargo.toml has the version {package['version']}")
