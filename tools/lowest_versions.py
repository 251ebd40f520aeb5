"""Print the lowest version that `pyproject.toml` allows of each dependency, as pip requirements.

The arguments name the extras to include. `make test-lowest` installs the result.
"""

import re
import sys
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"


def lowest(requirement: str) -> str:
    bound = re.fullmatch(r"([\w.\[\],-]+)>=([\d.]+)(,<[\d.]+)?", requirement)
    if bound is None:
        raise ValueError(f"{requirement!r} declares no lower bound: write NAME>=VERSION")
    return f"{bound[1]}=={bound[2]}"


def lowest_versions(extras: list[str]) -> list[str]:
    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    optional = [one for extra in extras for one in project["optional-dependencies"][extra]]
    return [lowest(requirement) for requirement in (*project["dependencies"], *optional)]


if __name__ == "__main__":
    print("\n".join(lowest_versions(sys.argv[1:])))
