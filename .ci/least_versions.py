"""Print, for pip, the least allowed version of each dependency, and of the extras named."""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [line for name in sys.argv[1:] for line in project["optional-dependencies"][name]]
for requirement in map(Requirement, project["dependencies"] + extras):
    least = [each.version for each in requirement.specifier if each.operator == ">="]
    if not least:
        sys.exit(f"{requirement} declares no minimum version. Add one, with >=.")
    print(f"{requirement.name}=={least[0]}")
