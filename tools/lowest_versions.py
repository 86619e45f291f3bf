"""Print the lower bound of each dependency in pyproject.toml as an exact requirement, for `make lowest`.

What those packages depend on is left open, so that pip takes its newest release, as it does for users.
"""

import re
import sys
import tomllib
from pathlib import Path


def lowest(requirement: str) -> str:
    bound = re.match(r"([^<>=!~;]+)>=([^,;\s]+)", requirement)
    if bound is None:
        sys.exit(f"pyproject.toml: '{requirement}' has no lower bound. Write it as name>=version.")
    return f"{bound[1]}=={bound[2]}"


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    print(*map(lowest, project["dependencies"] + project["optional-dependencies"]["cluster"]), sep="\n")
