"""The two sides of a comparison: portfolios, or saved results."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from alm.io.loading import holds_portfolio, load
from alm.io.results import RESULT_FILE, read_result
from alm.model.portfolio import Portfolio
from alm.model.problems import InputError, Problem, refusal
from alm.model.result import Result
from solvency.rules_2027 import RULE_SETS

Side = Portfolio | Result


def read_sides(
    first: Path, second: Path | None, rules: str | None, changes: Mapping[str, object]
) -> tuple[Side, Side]:
    """`rules` names a rule set for each side. `changes` apply to every side that is a portfolio."""
    names = [name.strip() for name in rules.split(",")] if rules else []
    if second is None:
        second, names = first, names or list(RULE_SETS)
    if names and (len(names) != 2 or "rules" in changes):
        raise refusal("--rules", "takes two rule sets, as in 2015,2027, and no --set rules")
    saved = [_saved_result(path) for path in (first, second)]
    if (names and any(saved)) or (changes and all(saved)):
        raise refusal(next(filter(None, saved)), "is a saved result, which cannot be valued again")

    sides: list[Side] = []
    problems: list[Problem] = []
    for position, path in enumerate((first, second)):
        settings = {**changes, **({"rules": names[position]} if names else {})}
        try:
            sides.append(read_result(file) if (file := saved[position]) else load(path, settings))
        except InputError as error:
            in_folder = first != second and not saved[position] and path.is_dir()
            problems += [
                replace(problem, file=str(path / problem.file))
                if in_folder and (path / problem.file).is_file()
                else problem
                for problem in error.problems
            ]
    if problems:
        raise InputError(dict.fromkeys(problems))
    return sides[0], sides[1]


def _saved_result(path: Path) -> Path | None:
    if path.suffix.lower() == ".json":
        return path
    is_output = (path / RESULT_FILE).is_file() and not holds_portfolio(path)
    return path / RESULT_FILE if is_output else None
